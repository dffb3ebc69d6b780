import { isList, isObject, type Json, type JsonObject } from '../../kit/json/parse.js';

export type Finder = (source: JsonObject) => Json | undefined;

/**
 * Finds a field in `_source`, whether the document nests the keys of its path or dots them. The result is a list
 * when the path leads through one, or when the document spells the path in more than one way. Each object of a list keeps
 * its position, as a null if it lacks the field, so that the leaves of one list line up. An `object` field also
 * takes in the keys that continue its path with a dot. In a `nested` one, the store makes an object of each such key.
 */
export function finderOf(path: string, kind: 'leaf' | 'object' | 'nested' = 'leaf'): Finder {
  const finders = new Map<string, Search>();
  const finderFor = (rest: string): Search => {
    const known = finders.get(rest);
    if (known) return known;
    const steps = Array.from(rest.matchAll(/\./g), ({ index }) => ({
      parent: own(rest.slice(0, index)),
      child: finderFor(rest.slice(index + 1)),
    }));
    const whole = kind === 'leaf' ? own(rest) : withDottedKeys(rest, kind === 'nested');
    const throughSteps: Search = (source) => {
      let found: Found = whole(source);
      for (const { parent, child } of steps) found = together(found, within(parent(source), child, kind !== 'leaf'));
      return found;
    };
    const finder = steps.length === 0 ? whole : throughSteps;
    finders.set(rest, finder);
    return finder;
  };
  const find = finderFor(path);
  return path.includes('.') ? (source) => settled(find(source)) : (find as Finder);
}

/** What a path leads to within each object of a list. */
class Positions {
  constructor(readonly items: readonly Found[]) {}
}

type Found = Json | Positions | undefined;
type Search = (source: JsonObject) => Found;

/** A field that no object has is missing altogether. */
function settled(found: Found): Json | undefined {
  if (!(found instanceof Positions)) return found;
  const isThere = (item: Found): boolean => (item instanceof Positions ? item.items.some(isThere) : item !== undefined);
  const filled = (item: Found): Json => (item instanceof Positions ? item.items.map(filled) : (item ?? null));
  return isThere(found) ? filled(found) : undefined;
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

function withDottedKeys(key: string, isEachApart: boolean): Finder {
  const [find, prefix] = [own(key), `${key}.`];
  return (source) => {
    const value = find(source);
    const dotted = Object.entries(source).filter(([name]) => name.startsWith(prefix));
    if (dotted.length === 0) return value;
    if (isEachApart)
      return settled(
        together(
          value,
          dotted.map(([name, item]) => ({ [name.slice(prefix.length)]: item })),
        ),
      );
    const inner = Object.fromEntries(dotted.map(([name, item]) => [name.slice(prefix.length), item]));
    return isObject(value) ? { ...value, ...inner } : settled(together(value, inner));
  };
}

function within(parent: Json | undefined, find: Search, keepsEmpty: boolean): Found {
  if (!isList(parent)) return isObject(parent) ? find(parent) : undefined;
  const items = parent.map((element) => within(element, find, keepsEmpty));
  // An empty list in a leaf would take no position once the lists are made flat.
  return new Positions(items.map((item) => (keepsEmpty || !Array.isArray(item) || item.length > 0 ? item : null)));
}

function together(first: Found, second: Found): Found {
  if (first === undefined || second === undefined) return first === undefined ? second : first;
  const [a, b] = [settled(first), settled(second)];
  if (a === undefined || b === undefined) return a === undefined ? second : first;
  return a === null || b === null ? (a ?? b) : [a, b];
}
