import type { ScalarType } from '../../../catalog/types.js';
import { matchesGlob } from '../options.js';
import type { Field } from '../table.js';
import { accessOf, constantOf, type Leaf } from './access.js';
import { ownAccessOf, remoteAccessOf, scriptedAccessOf } from './origins.js';

/** An entry of a mapping, or the mapping itself, as the store prints it. */
export interface Property {
  readonly type?: string;
  readonly properties?: Readonly<Record<string, Property>>;
  readonly fields?: Readonly<Record<string, Property>>;
  readonly runtime?: Readonly<Record<string, Property>>;
  readonly derived?: Readonly<Record<string, Property>>;
  readonly _source?: { enabled?: boolean; includes?: readonly string[]; excludes?: readonly string[] };
  readonly _routing?: { required?: boolean };
  readonly _meta?: Readonly<Record<string, unknown>>;
  readonly dynamic?: string | boolean;
  readonly enabled?: boolean;
  readonly path?: string;
  readonly format?: string;
  readonly index?: boolean;
  readonly doc_values?: boolean;
  readonly store?: boolean;
  readonly subobjects?: boolean | string;
  readonly scaling_factor?: number;
  readonly coerce?: boolean;
  readonly ignore_above?: number;
  readonly ignore_malformed?: boolean;
  readonly analyzer?: string;
  readonly normalizer?: string;
  readonly null_value?: unknown;
  readonly value?: unknown;
  readonly script?: unknown;
  readonly copy_to?: string | readonly string[];
  /** pgspan's own mark on a mapping that it put together from its leaves, which therefore lacks `_meta`. */
  readonly isRebuilt?: boolean;
  /** Its mark on a mapping of another cluster, of which only the fields' names and types are known. */
  readonly isRemote?: boolean;
}

/** What an index's settings add to its mapping. */
export interface Defaults {
  readonly ignoreAbove?: number;
  readonly ignoreMalformed: boolean;
  readonly coerce: boolean;
  /** Whether `_ignored` names the fields whose values were too long. */
  readonly marksOverlong: boolean;
  /** Whether vectors are left out of `_source`. */
  readonly omitsVectors: boolean;
  /** `ignore_dynamic_beyond_limit`. */
  readonly dropsFields: boolean;
  /** Whether the analyzers `default` and `standard` are known to be the store's own. */
  readonly isStandard?: boolean;
  /** Whether a field with `index: false` can be searched by its doc values. */
  readonly searchesDocValues?: boolean;
}

export const STOCK_DEFAULTS: Defaults = {
  ignoreMalformed: false,
  coerce: true,
  marksOverlong: false,
  omitsVectors: false,
  dropsFields: false,
};

export interface Mapping {
  readonly root: Property;
  /** By their full names, those within `nested` fields included. */
  readonly leaves: ReadonlyMap<string, Field>;
  /** The paths of its objects, each with itself if it is `nested`, or else with the `nested` field around it. */
  readonly objects: ReadonlyMap<string, string | undefined>;
  /** Whether documents may hold fields that it does not list. */
  readonly lax: boolean;
  /** Whether a name can be a value's and, with more after a dot, another's. */
  readonly allowsDottedLeaves: boolean;
  readonly dropsFields: boolean;
}

const TYPES: ReadonlyMap<string, ScalarType> = new Map([
  ['keyword', 'text'],
  ['text', 'text'],
  ['match_only_text', 'text'],
  ['wildcard', 'text'],
  ['constant_keyword', 'text'],
  ['byte', 'int2'],
  ['short', 'int2'],
  ['integer', 'int4'],
  ['long', 'int8'],
  ['unsigned_long', 'numeric'],
  ['half_float', 'float4'],
  ['float', 'float4'],
  ['double', 'float8'],
  ['scaled_float', 'float8'],
  ['boolean', 'bool'],
  ['ip', 'inet'],
  ['binary', 'bytea'],
  ['date', 'timestamptz'],
  ['date_nanos', 'timestamptz'],
]);

export const DEFAULT_DATE_FORMAT = 'strict_date_optional_time||epoch_millis';

/** Equal fields of several mappings are one object if these share `interned`, which makes them quick to compare. */
export function readMapping(root: Property, defaults: Defaults, interned = new Map<string, Field>()): Mapping {
  const everything = [root, ...descendants(root)];
  const copied = new Set(everything.flatMap((property) => property.copy_to ?? []));
  const entries = new Map(entriesOf(root, '', undefined).map((entry) => [entry.path, entry]));
  const scripted = { ...root.runtime, ...root.derived };
  const leaves = new Map<string, Field>();
  const intern = (name: string, field: Field): void => {
    const key = JSON.stringify(field);
    leaves.set(name, interned.get(key) ?? (interned.set(key, field) && field));
  };

  for (const [name, entry] of entries) {
    if (hasColumns(entry.property)) continue;
    const { path, property, nested, subField } = resolved(entry, entries) ?? {};
    if (!path || !property) continue;
    const type = TYPES.get(property.type ?? '') ?? 'jsonb';
    const lenient = property.ignore_malformed ?? defaults.ignoreMalformed;
    const leaf: Leaf = {
      path: subField ?? path,
      property,
      type,
      lenient,
      shadowed: Object.hasOwn(scripted, path),
      copiedTo: copied.has(path),
    };
    // `_ignored` is a field of the whole document.
    const own = nested ? { ...defaults, marksOverlong: false } : defaults;
    const isOmitted = defaults.omitsVectors && VECTORS.includes(property.type ?? '');
    const isInSource =
      constantOf(property) !== undefined || (isKeptInSource(root, path) && !isOmitted && !property.script);
    intern(name, {
      ...plainField(path, property, type),
      lenient,
      nested,
      constant: constantOf(property),
      isWithheld: !isInSource && !property.script && root._source?.enabled !== false,
      ...(root.isRemote
        ? remoteAccessOf(leaf, nested)
        : isInSource
          ? accessOf(leaf, own)
          : ownAccessOf(leaf, own, nested)),
    });
  }
  for (const [name, field] of [...leaves].filter(([, { mapping, origin }]) => mapping === 'nested' && !origin)) {
    const inner = [...leaves].filter(([each, { path }]) => each.startsWith(`${name}.`) && each === path);
    intern(name, { ...field, contents: { kind: 'nested', field: name, leaves: Object.fromEntries(inner) } });
  }
  for (const [name, property] of Object.entries(scripted)) {
    const type = TYPES.get(property.type ?? '');
    if (!type || entries.has(name)) continue;
    intern(name, {
      ...plainField(name, property, type),
      ...scriptedAccessOf(name, property, root.derived !== undefined),
    });
  }

  const objects = [...entries.values()].flatMap(({ path, property, nested }) =>
    property.type === 'nested' ? [[path, path] as const] : hasColumns(property) ? [[path, nested] as const] : [],
  );
  // A rebuilt mapping dots the names of its leaves, and has no entry for a plain object.
  const implied = root.isRebuilt ? [...leaves].flatMap(([name, { nested }]) => (nested ? [] : ancestorsOf(name))) : [];
  return {
    root,
    leaves,
    objects: new Map([...implied.map((path) => [path, undefined] as const), ...objects]),
    lax: everything.some(isLax),
    allowsDottedLeaves: everything.some(
      ({ subobjects = true, type }) => String(subobjects) !== 'true' || type === 'passthrough',
    ),
    dropsFields: defaults.dropsFields,
  };
}

/** The leaves of the documents, or with `path` those of its objects. A `nested` field among them is one leaf. */
export function leavesIn({ leaves, objects }: Mapping, path?: string): [string, Field][] {
  if (path !== undefined && !objects.has(path)) return [];
  const [prefix, nested] = path === undefined ? ['', undefined] : [`${path}.`, objects.get(path)];
  return [...leaves].filter(([name, field]) => field.nested === nested && name.startsWith(prefix));
}

export function ancestorsOf(name: string): string[] {
  return Array.from(name.matchAll(/\./g), ({ index }) => name.slice(0, index));
}

function plainField(path: string, { type: mapping = 'object', format }: Property, type: ScalarType): Field {
  return {
    path,
    mapping,
    type,
    lenient: false,
    dateFormat: type === 'timestamptz' ? (format ?? DEFAULT_DATE_FORMAT) : undefined,
  };
}

interface Entry {
  readonly path: string;
  readonly property: Property;
  readonly nested: string | undefined;
  /** The property is that of this sub-field of `path`. */
  readonly subField?: string;
}

/** What an alias stands for. A sub-field has the values of its field, so one that is text is just that field. */
function resolved(entry: Entry, entries: ReadonlyMap<string, Entry>): Entry | undefined {
  const { type, path = '' } = entry.property;
  if (type !== 'alias') return entry;
  const dot = path.lastIndexOf('.');
  const parent = entries.get(path.slice(0, dot));
  const property = parent?.property.fields?.[path.slice(dot + 1)];
  if (!parent || !property) return entries.get(path);
  const isText = (each: Property): boolean => TYPES.get(each.type ?? '') === 'text';
  if (isText(property) && isText(parent.property)) return parent;
  return TYPES.has(property.type ?? '') ? { ...parent, property, subField: path } : undefined;
}

/** The types that Elasticsearch 9 leaves out of `_source` unless it is asked for them. */
const VECTORS = ['dense_vector', 'sparse_vector', 'rank_vectors'];

export function hasVectors(root: Property): boolean {
  return descendants(root).some(({ type = '' }) => VECTORS.includes(type));
}

function descendants(property: Property): Property[] {
  return Object.values(property.properties ?? {}).flatMap((child) => [child, ...descendants(child)]);
}

function entriesOf(parent: Property, prefix: string, nested: string | undefined): Entry[] {
  return Object.entries(parent.properties ?? {}).flatMap(([name, property]) => {
    const path = prefix + name;
    const isNested = property.type === 'nested';
    const inner = isNested || hasColumns(property) ? entriesOf(property, `${path}.`, isNested ? path : nested) : [];
    return [{ path, property, nested }, ...inner];
  });
}

/** An object whose contents the mapping does not describe is one value. */
function hasColumns(property: Property): boolean {
  const isObject = property.type === undefined || property.type === 'object' || property.type === 'passthrough';
  return isObject && property.enabled !== false && (property.properties !== undefined || !isLax(property));
}

function isLax({ dynamic = true }: Property): boolean {
  return !/^(?:true|strict)/.test(String(dynamic));
}

function isKeptInSource({ _source: source = {} }: Property, path: string): boolean {
  const covers = (glob: string): boolean => matchesGlob(glob, path) || matchesGlob(`${glob}.*`, path);
  if (source.enabled === false || source.excludes?.some(covers)) return false;
  return !source.includes?.length || source.includes.some(covers);
}
