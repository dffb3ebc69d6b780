import type { SqlError } from '../errors.js';
import type {
  Constraint,
  EnumType,
  Index,
  ObjectName,
  SchemaObject,
  Sequence,
  StoredSchema,
  StoredView,
} from './objects.js';
import type { SqlType, Value } from './types.js';

/** What an INSERT puts in a column that it does not name. Without one, that is NULL. */
export type ColumnDefault =
  /** An expression in PostgreSQL's SQL, which pgspan evaluates. `constant` is its value, if it is a literal. */
  | { readonly kind: 'sql'; readonly text: string; readonly constant?: Value }
  /** The next of the `sequence`, as for `serial` and an identity, or else a new document id. */
  | { readonly kind: 'generated'; readonly sequence?: ObjectName }
  /** Whatever a store with transactions puts there. `text` says what in PostgreSQL's SQL, if that is known. */
  | { readonly kind: 'store'; readonly text?: string; readonly sequence?: ObjectName };

/** Why a column has a type that its users may not expect, in whole sentences. It may quote the table's values. */
export interface ColumnNote {
  readonly detail: string;
  readonly hint?: string;
  /** The values that are the cause, by which a failed cast is traced to the column. */
  readonly values: readonly string[];
}

/** A column as its source reports it. A store extends this with what its translator needs to know. */
export interface SourceColumn {
  /** The name in the store. */
  readonly name: string;
  readonly type: SqlType;
  /** The type's modifiers, such as `[10, 2]` for `numeric(10,2)`. */
  readonly modifiers?: readonly number[];
  readonly notNull?: boolean;
  readonly default?: ColumnDefault;
  /** Its table lists the sequence. */
  readonly identity?: 'always' | 'default';
  /** SQL shows it as of this enum type of the same source. `type` is `text` or `text[]`, and its values are the labels. */
  readonly enum?: ObjectName;
  /** The name of its NOT NULL constraint, if that is not the one that PostgreSQL would choose today. */
  readonly notNullName?: string;
  /** One that a user or the store made. */
  readonly comment?: string;
  /** What it is in the store, such as its native type, in pgspan's words. `pgspan_remarks` shows it. */
  readonly remark?: string;
  /** Shown by `pgspan check`, and with an error that the column's type or one of the noted values causes. */
  readonly note?: ColumnNote;
  /** Readable through a function only, as `_score` is through `score()`. */
  readonly hidden?: boolean;
  /** Left out of the catalog, and of `*`. A query can still name it. */
  readonly unlisted?: boolean;
  /** A hint that it has far fewer distinct values than the table has rows, so that grouping by it is cheap. */
  readonly fewValues?: boolean;
}

/** A table as its source reports it. */
export interface SourceTable<C extends SourceColumn = SourceColumn> {
  /** The name in the store. With a `placement`, it is the `storeName` of that. */
  readonly name: string;
  /** Set if it is in a schema that CREATE SCHEMA made. */
  readonly placement?: Required<ObjectName>;
  readonly columns: readonly C[];
  /** Store names of the columns that identify a row. */
  readonly primaryKey?: readonly string[];
  /** With no primary key: the columns in which two rows cannot agree, NULLs being equal, as a point's time and tags. */
  readonly rowKey?: readonly string[];
  /** Its rows include those of partitions or child tables. */
  readonly hasChildren?: boolean;
  readonly constraints?: readonly Constraint[];
  readonly indexes?: readonly Index[];
  /** Those that its columns own. */
  readonly sequences?: readonly Sequence[];
  /** These two are as for a column. */
  readonly comment?: string;
  readonly remark?: string;
  readonly estimatedRows?: number;
  /** Why the table cannot be read. Its columns may then be incomplete. */
  readonly failure?: SqlError;
  /** Its columns are a guess. The source is asked to `study` it before a statement uses it. */
  readonly isProvisional?: boolean;
  /** The tables whose rows it shows. It is read-only, and may be read by just those who may read them all. */
  readonly derivedFrom?: readonly string[];
  /** The table that stands for it in the catalog's lists. A statement can still name it. */
  readonly foldedInto?: string;
  /** The table as it was before a read made some columns arrays, for the statements that were written for that. */
  readonly former?: SourceTable<C>;
}

export interface TableColumn {
  /** The store's name made legal: at most 63 bytes, unique, and not that of a system column. */
  readonly name: string;
  readonly native: SourceColumn;
}

/** A table as SQL sees it. */
export interface Table {
  readonly source: string;
  /** The source's name, unless CREATE SCHEMA made it. */
  readonly schema: string;
  readonly name: string;
  /** Derived from the names, so it is the same in every worker, refresh and replica. */
  readonly oid: number;
  readonly columns: readonly TableColumn[];
  /** The columns that it has only for a statement that names them. */
  readonly unlisted: readonly TableColumn[];
  readonly estimatedRows?: number;
  readonly native: SourceTable;
  /** Set if it holds the rows of this materialized view. */
  readonly view?: View;
}

/** It is expanded by the binder, so it pushes down as its query does. One from the config has no source. */
export interface View extends Partial<Pick<Placed<StoredView>, 'source' | 'native'>> {
  readonly schema: string;
  readonly name: string;
  readonly oid: number;
  readonly sql: string;
}

/** An object of a source, as SQL sees it. */
export interface Placed<Native extends SchemaObject> {
  readonly source: string;
  readonly schema: string;
  readonly name: string;
  readonly oid: number;
  readonly native: Native;
}

export interface PlacedSequence extends Placed<Sequence> {
  /** The table that owns it. */
  readonly owner?: Table;
}

export interface Schema {
  readonly name: string;
  readonly oid: number;
  /** Where its objects are stored. One that has only views from the config has none. */
  readonly source?: string;
  /** Set if CREATE SCHEMA made it. */
  readonly native?: StoredSchema;
  /** In one user's catalog: its source holds a materialized view of what they may not read. */
  readonly hidesRows?: boolean;
  readonly tables: ReadonlyMap<string, Table>;
  readonly views: ReadonlyMap<string, View>;
  readonly enums: ReadonlyMap<string, Placed<EnumType>>;
  readonly sequences: ReadonlyMap<string, PlacedSequence>;
}

/** All that one source holds. */
export interface SourceContents {
  readonly tables: readonly SourceTable[];
  readonly objects: readonly SchemaObject[];
}

/** The name of a session's temporary schema, and of the source behind it. */
export const TEMPORARY = 'pg_temp';

/** All schemas at one moment. A refresh that changes nothing keeps the object, so it can key a cache. */
export interface CatalogSnapshot {
  readonly schemas: ReadonlyMap<string, Schema>;
  /** In the catalog of one statement: the one that it amends. */
  readonly base?: CatalogSnapshot;
}

/** PostgreSQL's limit on the columns of a table. */
export const MAX_COLUMNS = 1600;

export function tablesIn({ schemas }: CatalogSnapshot): Table[] {
  return [...schemas.values()].flatMap(({ tables }) => [...tables.values()]);
}

export function viewsIn({ schemas }: CatalogSnapshot): View[] {
  return [...schemas.values()].flatMap(({ views }) => [...views.values()]);
}

/** A session's first `search_path`: the schemas that the config brings about. */
export function defaultPath({ schemas }: CatalogSnapshot): string[] {
  const configured = [...schemas.values()].filter(({ name, native }) => !native && name !== TEMPORARY);
  return [...new Set(['public', ...configured.map(({ name }) => name)])];
}

/** A view's names mean the same in every session. Those of a stored one have their schemas, unless they are temporary. */
export function pathOf(view: View, catalog: CatalogSnapshot): string[] {
  return view.native ? [TEMPORARY] : [...defaultPath(catalog), TEMPORARY];
}

/** Whether the table that stands for this one is in the catalog, which for a user with few grants it may not be. */
export function isFolded({ schema, native: { foldedInto } }: Table, { schemas }: CatalogSnapshot): boolean {
  return foldedInto !== undefined && schemas.get(schema)?.tables.has(foldedInto) === true;
}

const byStoreName = new WeakMap<CatalogSnapshot, Map<string, Table>>();

/** A table by its name in the store. */
export function tableOf(catalog: CatalogSnapshot, source: string, name: string): Table | undefined {
  const tables =
    byStoreName.get(catalog) ?? new Map(tablesIn(catalog).map((it) => [`${it.source}\0${it.native.name}`, it]));
  byStoreName.set(catalog, tables);
  return tables.get(`${source}\0${name}`);
}

/** The name that SQL shows for a column that the store knows by this one. */
export function sqlNameOf({ columns }: Table, name: string): string {
  return columns.find(({ native }) => native.name === name && !native.hidden)?.name ?? name;
}

/** PostgreSQL gives out the OID of an enum's array type first. */
export function enumWithOid(
  { schemas }: CatalogSnapshot,
  oid: number,
): { type: Placed<EnumType>; isArray: boolean } | undefined {
  const all = [...schemas.values()].flatMap(({ enums }) => [...enums.values()]);
  const type = all.find((it) => it.oid === oid || it.oid + 1 === oid);
  return type && { type, isArray: type.oid === oid };
}
