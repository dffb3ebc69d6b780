import type { SourceColumn, SourceTable } from '../../catalog/table.js';
import type { Row } from '../../catalog/types.js';
import { fieldOf } from '../../planner/expression.js';
import type { Declaration } from './discover/declaration.js';

export type FieldType = 'float' | 'integer' | 'unsigned' | 'string' | 'boolean';

/** One way to name a column in InfluxQL. */
export interface Reference {
  readonly key: string;
  readonly type: FieldType | 'tag';
  /** Such as `"usage"::float`. Left untyped, a field that the shards in range lack is taken for an empty tag. */
  readonly text: string;
}

export interface InfluxColumn extends SourceColumn {
  /** The last two are the hidden columns that writing needs. */
  readonly role: 'time' | 'tag' | 'field' | 'handle' | 'version';
  /** A field whose type differs between shards. */
  readonly mixed?: boolean;
  /** None for time. A field has several when its type differs between shards, and a point has one of them at most. */
  readonly references: readonly Reference[];
}

export interface Policy {
  /** Undefined for the database's default, when its name does not matter. */
  readonly name: string | undefined;
  /** What stands before a measurement in InfluxQL, and before its name as a table. */
  readonly qualifier: string;
  readonly prefix: string;
}

/** What the store tells of a measurement in one retention policy. */
export interface Listing {
  /** The table's name. */
  readonly name: string;
  readonly measurement: string;
  readonly policy: Policy;
  readonly tagRows: readonly Row[];
  readonly fieldRows: readonly Row[];
  readonly declaration?: Declaration;
}

export interface Measurement extends SourceTable<InfluxColumn> {
  /** Its name in the store, without a retention policy. */
  readonly measurement: string;
  readonly listing: Listing;
  /** What follows FROM. */
  readonly from: string;
  /** Every point has at least one of these. */
  readonly fields: readonly Reference[];
  /** The fields that the config declares to be in every point. */
  readonly required: readonly Reference[];
  /** What SHOW FIELD KEYS said, as `fingerprint` puts it. */
  readonly fingerprint: string;
}

/** Equal for the same rows of SHOW FIELD KEYS, in any order. */
export function fingerprint(rows: readonly (readonly (string | null)[])[]): string {
  return [...new Set(rows.map((row) => JSON.stringify(row)))].sort().join();
}

export const columnOf = fieldOf<InfluxColumn>;

/** The reference by which the store can test, group or aggregate a column, where there is one. */
export function soleReference({ references }: InfluxColumn): Reference | undefined {
  // A condition holds one value for each name, whatever its types, and `_name` is the name of the measurement.
  return references.length === 1 && references[0]?.key !== '_name' ? references[0] : undefined;
}

/** A table of InfluxDB 3. */
export type SqlTable = SourceTable<InfluxColumn>;
