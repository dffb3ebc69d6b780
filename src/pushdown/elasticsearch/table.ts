import type { SourceColumn, SourceTable } from '../../catalog/table.js';
import type { ScalarType } from '../../catalog/types.js';
import { ROW_ID, ROW_VERSION } from '../writer.js';
import type { Declaration } from './discover/declaration.js';
import type { Property } from './discover/mapping.js';
import type { Dsl } from './translate/dsl.js';

/** An index, an alias, a data stream or a configured pattern. */
export interface IndexTable extends SourceTable<IndexColumn> {
  readonly kind: 'index' | 'alias' | 'data stream' | 'pattern';
  /** What requests are addressed to. */
  readonly target: string;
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

export interface IndexFacts {
  /** Its UUID or, where the store withholds that, a digest of its mapping. It must be the same when a query runs. */
  readonly identity: string;
  readonly shards: number;
  /** Once the mapping is full, new fields are kept in `_source` without being mapped. */
  readonly dropsFields: boolean;
}

export interface IndexColumn extends SourceColumn, Access {
  /** How each shape of the table maps it. Empty for `_id`, `_index` and `_score`. */
  readonly fields: readonly (Field | Unmapped)[];
  /** A grouping by it had too many groups that the store could not form. */
  readonly hasTooManyGroups?: boolean;
}

/** `absent`: no document has it, or it would be mapped. `unmapped`: documents may have it all the same. */
export type Unmapped = 'absent' | 'unmapped';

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
}

/** The field or sub-field whose terms are a column's values. */
export interface Mirror {
  readonly field: string;
  readonly mapping: string;
  readonly searchable: boolean;
  readonly docValues: boolean;
  /** `loose`: a search for a value finds every document that has it, and perhaps others. */
  readonly fidelity: 'exact' | 'loose';
  readonly gap?: Gap;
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

export const ID: IndexColumn = { name: '_id', type: 'text', notNull: true, fields: [], mirror: exactly('_id') };
export const INDEX: IndexColumn = { ...ID, name: '_index', mirror: exactly('_index') };
export const SCORE: IndexColumn = { name: '_score', type: 'float4', hidden: true, fields: [] };

export const HANDLE: IndexColumn = { ...ROW_ID, fields: [] };
export const VERSION: IndexColumn = { ...ROW_VERSION, fields: [] };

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

export function shardsOf({ indices }: IndexTable): number {
  return Object.values(indices).reduce((sum, { shards }) => sum + shards, 0);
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
