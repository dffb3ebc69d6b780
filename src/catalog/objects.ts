import type { IntegerType } from './types.js';

/**
 * What a schema holds besides columns. All of it is plain JSON, so a store can write it down as it is.
 *
 * SQL here is as PostgreSQL prints it. Columns have their SQL names, with no table. A type or a sequence has no schema
 * if it is in the table's own or in the source's, so the text stays true when the source is given another name.
 */

export interface ObjectName {
  /** A schema that CREATE SCHEMA made in the source. Absent for the source's own. */
  readonly schema?: string;
  readonly name: string;
}

/** The name that tells a table, or any other object, from the rest of its source. */
export function storeName({ schema, name }: ObjectName): string {
  return schema === undefined ? name : `${schema}.${name}`;
}

interface Commented {
  readonly comment?: string;
}

interface Rule extends Commented {
  readonly name: string;
  /** The store enforces it. Otherwise pgspan does. */
  readonly isNative?: boolean;
}

interface Deferrable {
  /** Set if it is DEFERRABLE, to what it is initially. */
  readonly deferral?: 'immediate' | 'deferred';
}

/** Lists of columns hold their names in the store. */
export type Constraint = KeyConstraint | CheckConstraint | ForeignKey;

export interface KeyConstraint extends Rule, Deferrable {
  /** A primary one only gives a name to the table's `primaryKey`, which every store enforces. */
  readonly kind: 'primary' | 'unique';
  readonly columns: readonly string[];
  /** That of the index which has its name. */
  readonly indexComment?: string;
  /** NULLS NOT DISTINCT. */
  readonly nullsAreEqual?: boolean;
}

export interface CheckConstraint extends Rule {
  readonly kind: 'check';
  readonly expression: string;
  /** NOT VALID: older rows may break it. */
  readonly isUnverified?: boolean;
}

export type ReferentialAction = 'NO ACTION' | 'RESTRICT' | 'CASCADE' | 'SET NULL' | 'SET DEFAULT';

export interface ForeignKey extends Rule, Deferrable {
  readonly kind: 'foreign';
  readonly columns: readonly string[];
  /** A table of the same source, by its name in the store. */
  readonly parent: string;
  readonly parentColumns: readonly string[];
  readonly onUpdate: ReferentialAction;
  readonly onDelete: ReferentialAction;
  /** The columns that ON DELETE sets, if not all. */
  readonly setColumns?: readonly string[];
  readonly matchesFully?: boolean;
  readonly isUnverified?: boolean;
}

/** One that CREATE INDEX made. That of a key constraint is implied. */
export interface Index extends Rule {
  readonly isUnique?: boolean;
  /** All that follows the table's name, as in `USING btree (lower(email) DESC) WHERE active`. */
  readonly definition: string;
  /** Its columns and expressions, as SQL, with no order or operator class. */
  readonly keys: readonly string[];
  readonly predicate?: string;
  readonly nullsAreEqual?: boolean;
}

export interface Sequence extends ObjectName, Commented {
  readonly kind: 'sequence';
  readonly type: IntegerType;
  readonly start: string;
  readonly increment: string;
  readonly min: string;
  readonly max: string;
  readonly cache: string;
  readonly cycles?: boolean;
  /** The column that owns it, in the table that lists it. */
  readonly column?: string;
  /** It is that column's identity, and no default names it. */
  readonly isIdentity?: boolean;
  /** The id of the record that counts for it, where the store has no sequences. A restart gives it a new one. */
  readonly counter?: string;
  /** Set by a restart: the first value of that counter, in the place of `start`. */
  readonly restart?: string;
}

export interface EnumType extends ObjectName, Commented {
  readonly kind: 'enum';
  readonly labels: readonly string[];
}

/** Its query may read any source, so every name in it has its schema. */
export interface StoredView extends ObjectName, Commented {
  readonly kind: 'view';
  readonly sql: string;
  readonly columnComments?: Readonly<Record<string, string>>;
  /** Set for a materialized view, whose rows are in the source's table of the same name. */
  readonly contents?: 'filled' | 'unfilled';
}

export interface StoredSchema extends Commented {
  readonly kind: 'schema';
  readonly schema?: undefined;
  readonly name: string;
}

/** What a source keeps apart from its tables. A sequence is among these unless a column owns it. */
export type SchemaObject = StoredSchema | EnumType | Sequence | StoredView;

/** Different for any two objects of one source. */
export function keyOf({ kind, schema, name }: SchemaObject): string {
  return JSON.stringify([kind, schema ?? null, name]);
}
