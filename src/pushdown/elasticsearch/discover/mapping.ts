import type { ScalarType } from '../../../catalog/types.js';
import { matchesGlob } from '../options.js';
import type { Field } from '../table.js';
import { accessOf, constantOf } from './access.js';

/** An entry of a mapping, or the mapping itself, as the store prints it. */
export interface Property {
  readonly type?: string;
  readonly properties?: Readonly<Record<string, Property>>;
  readonly fields?: Readonly<Record<string, Property>>;
  readonly runtime?: Readonly<Record<string, unknown>>;
  readonly derived?: Readonly<Record<string, unknown>>;
  readonly _source?: { enabled?: boolean; includes?: readonly string[]; excludes?: readonly string[] };
  readonly _routing?: { required?: boolean };
  readonly _meta?: Readonly<Record<string, unknown>>;
  readonly dynamic?: string | boolean;
  readonly enabled?: boolean;
  readonly path?: string;
  readonly format?: string;
  readonly index?: boolean;
  readonly doc_values?: boolean;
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
  /** By column name. */
  readonly fields: ReadonlyMap<string, Field>;
  /** Whether documents may hold fields that it does not list. */
  readonly lax: boolean;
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

export function readMapping(root: Property, defaults: Defaults): Mapping {
  const everything = [root, ...descendants(root)];
  const copied = new Set(everything.flatMap((property) => property.copy_to ?? []));
  const leaves = new Map(leavesOf(root, ''));
  const fields = new Map<string, Field>();
  for (const [name, leaf] of leaves) {
    const path = leaf.type === 'alias' ? (leaf.path ?? name) : name;
    const property = leaves.get(path);
    if (!property || (!isKeptInSource(root, path) && constantOf(property) === undefined)) continue;
    const mapping = property.type ?? 'object';
    if (defaults.omitsVectors && VECTORS.includes(mapping)) continue;
    const type = TYPES.get(mapping) ?? 'jsonb';
    const lenient = property.ignore_malformed ?? defaults.ignoreMalformed;
    const shadowed = Object.hasOwn(root.runtime ?? root.derived ?? {}, path);
    fields.set(name, {
      path,
      mapping,
      type,
      lenient,
      constant: constantOf(property),
      dateFormat: type === 'timestamptz' ? (property.format ?? DEFAULT_DATE_FORMAT) : undefined,
      ...accessOf({ path, property, type, lenient, shadowed, copiedTo: copied.has(path) }, defaults),
    });
  }
  return { root, fields, lax: everything.some(isLax), dropsFields: defaults.dropsFields };
}

/** The types that Elasticsearch 9 leaves out of `_source` unless it is asked for them. */
const VECTORS = ['dense_vector', 'sparse_vector', 'rank_vectors'];

export function hasVectors(root: Property): boolean {
  return descendants(root).some(({ type = '' }) => VECTORS.includes(type));
}

function descendants(property: Property): Property[] {
  return Object.values(property.properties ?? {}).flatMap((child) => [child, ...descendants(child)]);
}

function leavesOf(parent: Property, prefix: string): [string, Property][] {
  return Object.entries(parent.properties ?? {}).flatMap(([name, property]): [string, Property][] =>
    hasColumns(property) ? leavesOf(property, `${prefix}${name}.`) : [[prefix + name, property]],
  );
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
