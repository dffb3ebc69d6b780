import type { SourceColumn, SourceTable } from '../../catalog/table.js';
import { elementType, type ScalarType } from '../../catalog/types.js';
import { ROW_ID, ROW_VERSION } from '../writer.js';
import type { Declaration } from './discover/declaration.js';
import type { Property } from './discover/mapping.js';
import type { Dsl } from './translate/dsl.js';

/** An index, an alias, a data stream or a pattern, or the objects of a list in one of those. */
export interface IndexTable extends SourceTable<IndexColumn> {
  readonly kind: 'index' | 'alias' | 'data stream' | 'pattern';
  readonly former?: IndexTable;
  /** What requests are addressed to. */
  readonly target: string;
  /** Where a new index of the table would show, if the target spells out what a pattern matched. */
  readonly scope?: Scope;
  /** For each index that it reaches through aliases alone, those aliases. */
  readonly aliases?: Readonly<Record<string, readonly string[]>>;
  /** Its indices cannot be asked apart, by their own names. */
  readonly isIndivisible?: boolean;
  /** Set if a row is not a document, but an object within one. */
  readonly objects?: Objects;
  /** The indices behind it, by name. */
  readonly indices: Readonly<Record<string, IndexFacts>>;
  /** Its indices, in groups that share a mapping. */
  readonly shapes: readonly (readonly string[])[];
  /** The mapping of each shape, as the store prints it. */
  readonly mappings: readonly Property[];
  /** Only for an index that CREATE TABLE made. */
  readonly declaration?: Declaration;
  /** The most hits that one reply may hold. */
  readonly maxHits: number;
  /** How many hits make a reply of a good size. */
  readonly pageSize: number;
  readonly maxTerms: number;
  /** It had so few documents that one reply is likely to hold them. */
  readonly isTiny?: boolean;
}

export interface Scope {
  readonly pattern: string;
  /** The indices that it is known to match, and that are not the table's. */
  readonly others: ReadonlySet<string>;
}

export interface Objects {
  readonly path: string;
  /** The table of the documents. */
  readonly parent: string;
  /** For each shape: `path` itself where it is `nested`, or else the `nested` field around it, if there is one. */
  readonly nested: readonly (string | undefined)[];
  /** The indices whose mappings lack it. */
  readonly lacking: readonly string[];
}

export interface IndexFacts {
  /** Its UUID or, where the store withholds that, a digest of its mapping. It must be the same when a query runs. */
  readonly identity: string;
  readonly shards: number;
  /** Once the mapping is full, new fields are kept in `_source` without being mapped. */
  readonly dropsFields: boolean;
}

export interface IndexColumn extends SourceColumn, Access {
  /** The name by which the store knows it. */
  readonly path: string;
  /** It stays a scalar even if a read meets a list in it. */
  readonly isPinned?: boolean;
  /** How each shape of the table maps it. Empty for `_id`, `_index`, `_position` and `_score`. */
  readonly fields: readonly (Field | Unmapped)[];
  /** In a part of a table whose own indices may not map it: how others do. */
  readonly borrowed?: Field;
  /** A grouping by it had too many groups that the store could not form. */
  readonly hasTooManyGroups?: boolean;
}

/**
 * - `absent`: no document has it, or it would be mapped.
 * - `unmapped`: documents may have it all the same.
 * - `void`: it is NULL in every document, though a search for its name could find something, such as an object.
 */
export type Unmapped = 'absent' | 'unmapped' | 'void';

/** A leaf of one mapping. */
export interface Field extends Access {
  /** Where `_source` holds it. */
  readonly path: string;
  /** The store's name for its type. */
  readonly mapping: string;
  readonly type: ScalarType;
  readonly dateFormat?: string;
  /** `ignore_malformed`: a value that does not fit the type is NULL. */
  readonly lenient: boolean;
  /** The value of a `constant_keyword`, which every document has whether `_source` says so or not. */
  readonly constant?: string;
  /** It holds a column of CREATE TABLE, and so any value of that column's type. */
  readonly declared?: boolean;
  /** The option `types` has it read as if it had this mapping. */
  readonly isRetyped?: boolean;
  /** The innermost `nested` field that it lies in. */
  readonly nested?: string;
  /** Set if the value is not to be found in `_source`. */
  readonly origin?: Origin;
  /** The mapping keeps `_source`, but leaves this field out of it. */
  readonly isWithheld?: boolean;
}

/** The part of a search that asks for a value, and the field to name there. */
export interface Origin {
  readonly request: 'docvalue_fields' | 'stored_fields' | 'fields' | 'none';
  readonly field: string;
  /** Matches the documents whose value that lacks. */
  readonly lacks?: Dsl;
  /** `_source` may have the value after all, and then comes first. */
  readonly isFallback?: boolean;
}

/** What the index can tell about the values that `_source` holds. */
export interface Access {
  readonly mirror?: Mirror;
  /** Why the mirror is missing or less than exact, for EXPLAIN. */
  readonly flaw?: string;
  /** Matches just the documents that have a value. */
  readonly present?: Dsl;
  /** Whether a full-text query on it finds anything. */
  readonly matchable?: boolean;
  /** The field that has the value's words, as the standard analyzer makes them. */
  readonly words?: string;
  readonly sieve?: Sieve;
  readonly contents?: Contents;
}

/** How the values inside a `jsonb` column are indexed. */
export type Contents =
  /** Each as a term under the keys that lead to it, if it has fewer UTF-16 units than this. */
  | { readonly kind: 'flattened'; readonly field: string; readonly fromLength: number }
  /** Each in a field of its own, by its full name. */
  | { readonly kind: 'nested'; readonly field: string; readonly leaves: Readonly<Record<string, Field>> };

/** A field whose terms are not quite the values, and yet rule out most documents. pgspan tests those that are left. */
export type Sieve =
  /** A number is off by at most `relative` times its size, plus `absolute`. That holds for sizes up to `largest`. */
  | {
      readonly kind: 'rounded';
      readonly field: string;
      readonly relative: number;
      readonly absolute: number;
      readonly largest: number;
    }
  | { readonly kind: 'wildcard'; readonly field: string }
  /** A search for a value finds every document that has it, but for those in the mirror's gap. */
  | { readonly kind: 'terms'; readonly mirror: Mirror };

/** The field or sub-field whose terms are a column's values. */
export interface Mirror {
  readonly field: string;
  readonly mapping: string;
  readonly searchable: boolean;
  readonly docValues: boolean;
  /** `loose`: a search for a value finds every document that has it, and perhaps others. */
  readonly fidelity: 'exact' | 'loose';
  readonly gap?: Gap;
  /** A search has to visit each document, for its doc values or to run a script. The store may be set to refuse that. */
  readonly isCostly?: boolean;
  /** Where the indices map it as integers of several sizes: the indices of each. `mapping` is then the largest. */
  readonly sizes?: Readonly<Record<string, readonly string[]>>;
}

/** Values that `_source` holds and the mirror may not. */
export interface Gap {
  /** Matches every document with such a value, and none that the mirror has a term for. */
  readonly documents: Dsl;
  /** Every string of fewer UTF-16 units is in the mirror. */
  readonly fromLength: number;
}

const exactly = (field: string): Mirror => ({
  field,
  mapping: field,
  searchable: true,
  docValues: field === '_index',
  fidelity: 'exact',
});

export const ID: IndexColumn = {
  name: '_id',
  path: '_id',
  type: 'text',
  notNull: true,
  fields: [],
  mirror: exactly('_id'),
};
export const INDEX: IndexColumn = { ...ID, name: '_index', path: '_index', mirror: exactly('_index') };
export const POSITION: IndexColumn = { name: '_position', path: '_position', type: 'int4', notNull: true, fields: [] };
export const SCORE: IndexColumn = { name: '_score', path: '_score', type: 'float4', hidden: true, fields: [] };

export const HANDLE: IndexColumn = { ...ROW_ID, path: ROW_ID.name, fields: [] };
export const VERSION: IndexColumn = { ...ROW_VERSION, path: ROW_VERSION.name, fields: [] };

export function isMetadata(column: IndexColumn, which: IndexColumn): boolean {
  return column.name === which.name && column.fields.length === 0;
}

export function isMapped(field: Field | Unmapped | undefined): field is Field {
  return typeof field === 'object';
}

/** Whether each index has one value of the column for all its documents. */
export function isConstant({ type, fields }: IndexColumn): boolean {
  return (
    type === 'text' && fields.length > 0 && fields.every((field) => isMapped(field) && field.constant !== undefined)
  );
}

/** Where some indices map it as an integer and others as text. The terms are then equal as the values are, but in another order. */
export function holdsTextAsIntegers({ type }: IndexColumn, { mapping }: Mirror): boolean {
  return elementType(type) === 'text' && INTEGER_MAPPINGS.has(mapping);
}

export function shardsOf({ indices }: IndexTable): number {
  return Object.values(indices).reduce((sum, { shards }) => sum + shards, 0);
}

/** The store reads a request's first line only up to 4 kB. */
const MAX_TARGET_LENGTH = 2500;

export function isAddressable(target: string): boolean {
  return encodeURIComponent(target).length <= MAX_TARGET_LENGTH;
}

/** The names, in lists of which each can be the target of a request. */
export function inTargets(names: readonly string[], most = Number.POSITIVE_INFINITY): string[][] {
  const targets: string[][] = [];
  let length = Number.POSITIVE_INFINITY;
  for (const name of names) {
    const own = encodeURIComponent(`${name},`).length;
    if (length + own > MAX_TARGET_LENGTH || targets.at(-1)?.length === most) {
      targets.push([]);
      length = 0;
    }
    targets.at(-1)?.push(name);
    length += own;
  }
  return targets;
}

/** The path of an endpoint under an index, an alias or a pattern. */
export function pathOf(target: string, endpoint: string): string {
  return `/${encodeURIComponent(target).replaceAll('%2C', ',')}/${endpoint}`;
}

export const INTEGER_MAPPINGS: ReadonlyMap<string, readonly [bigint, bigint]> = new Map([
  ['byte', [-128n, 127n]],
  ['short', [-32_768n, 32_767n]],
  ['integer', [-(2n ** 31n), 2n ** 31n - 1n]],
  ['long', [-(2n ** 63n), 2n ** 63n - 1n]],
  ['unsigned_long', [0n, 2n ** 64n - 1n]],
]);
