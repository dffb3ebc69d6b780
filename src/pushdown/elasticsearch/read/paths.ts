import { isList, isObject, type Json, type JsonObject } from '../../kit/json/parse.js';

export type Finder = (source: JsonObject) => Json | undefined;

/**
 * Finds a field in `_source`, whether the document nests the keys of its path or dots them. The result is a list
 * when the path leads through one, or when the document spells the path in more than one way. An `object` field also
 * takes in the keys that continue its path with a dot.
 */
export function finderOf(path: string, kind: 'leaf' | 'object' = 'leaf'): Finder {
  const finders = new Map<string, Finder>();
  const finderFor = (rest: string): Finder => {
    const known = finders.get(rest);
    if (known) return known;
    const steps = Array.from(rest.matchAll(/\./g), ({ index }) => ({
      parent: own(rest.slice(0, index)),
      child: finderFor(rest.slice(index + 1)),
    }));
    const whole = kind === 'object' ? withDottedKeys(rest) : own(rest);
    const throughSteps: Finder = (source) => {
      let found = whole(source);
      for (const { parent, child } of steps) found = together(found, within(parent(source), child));
      return found;
    };
    const finder = steps.length === 0 ? whole : throughSteps;
    finders.set(rest, finder);
    return finder;
  };
  return finderFor(path);
}

/** The values of a field, with lists within lists made flat, as the store does. */
export function elementsOf(value: Json | undefined): readonly Json[] {
  if (value === undefined) return [];
  return isList(value) ? value.flatMap(elementsOf) : [value];
}

function own(key: string): Finder {
  if (key in Object.prototype) return (source) => (Object.hasOwn(source, key) ? source[key] : undefined);
  return (source) => source[key];
}

function withDottedKeys(key: string): Finder {
  const [find, prefix] = [own(key), `${key}.`];
  return (source) => {
    const value = find(source);
    const dotted = Object.entries(source).filter(([name]) => name.startsWith(prefix));
    if (dotted.length === 0) return value;
    const inner = Object.fromEntries(dotted.map(([name, item]) => [name.slice(prefix.length), item]));
    return isObject(value) ? { ...value, ...inner } : together(value, inner);
  };
}

function within(parent: Json | undefined, find: Finder): Json | undefined {
  if (!isList(parent)) return isObject(parent) ? find(parent) : undefined;
  const found = parent.map((element) => within(element, find)).filter((value) => value !== undefined);
  return found.length > 0 ? found : undefined;
}

function together(a: Json | undefined, b: Json | undefined): Json | undefined {
  if (a === undefined || b === undefined) return a === undefined ? b : a;
  return a === null || b === null ? (a ?? b) : [a, b];
}
