import type { SchemaObject } from '../catalog/objects.js';
import type { RowBlock } from '../catalog/row-block.js';
import type { SourceTable } from '../catalog/table.js';
import type { Row } from '../catalog/types.js';
import { SqlError } from '../errors.js';
import type { Column, Expr, SortKey } from '../planner/expression.js';
import type { Grouping, Plan } from '../planner/plan.js';
import type { SchemaKeeper } from './schema.js';
import type { Writer } from './writer.js';

/**
 * The contract between pgspan and a store.
 *
 * `Query` is the store's own immutable description of a request. The planner starts one with `scan`, offers the
 * work above it piece by piece, and hands the result to `read`. Only `scan` and `explain` are required of a
 * translator: whatever it leaves out or declines, the engine does.
 *
 * Failures are `SqlError`s. They need not name the source, because the caller adds its name.
 */
export interface Source<Table extends SourceTable = SourceTable, Query = unknown> {
  readonly translator: Translator<Table, Query>;
  /** Absent unless the source is marked writable. */
  readonly writer?: Writer<Table>;
  /** For a source that is read-only: where to read the state of its sequences. Nothing is written through it. */
  readonly keeper?: Pick<SchemaKeeper, 'records' | 'sequences'>;

  /** The tables as they are now. It runs often, so it should be cheap, and equal when nothing changed. */
  discover(signal: AbortSignal): Promise<readonly Table[]>;

  /**
   * What has been committed apart from tables, in a stable order, whether or not the source is writable here. It is
   * called after each `discover`. It creates nothing, and gives none to a user who may not read their place.
   */
  objects?(signal: AbortSignal): Promise<readonly SchemaObject[]>;

  /** Finds out the true columns of provisional tables. It gives all tables, as `discover` does from then on. */
  study?(tables: readonly Table[], signal: AbortSignal): Promise<readonly Table[]>;

  /**
   * The table that a name stands for although `discover` does not list it, such as a pattern. It must show no row but
   * those of the `readable` tables, which are all if not given.
   */
  tableNamed?(name: string, readable: ReadonlySet<string> | undefined, signal: AbortSignal): Promise<Table | undefined>;

  /** For a name that is no table: how it could be made one, as a sentence. */
  adviceOn?(name: string): string | undefined;

  /** For a store that can tell at almost no cost. It is asked before each query that names the table is validated. */
  hasChanged?(table: Table): Promise<boolean>;

  /**
   * Streams batches of rows, with one value for each of `columns`, which are those of the scan or of the grouping
   * or some of them. The consumer may stop early, and then everything held in the store must be released.
   */
  read(query: Query, columns: readonly Column[], context: ReadContext): AsyncIterable<readonly Row[]>;

  /** The same rows as `read` gives, for a store that can have them ready for the wire without a string for each value. */
  readBlocks?(query: Query, columns: readonly Column[], context: ReadContext): AsyncIterable<RowBlock>;

  /** All the rows of a query from `aggregateInRounds`, or why the rounds proved nothing. They are few. */
  readInRounds?(query: Query, columns: readonly Column[], context: ReadContext): Promise<Row[] | Declined>;

  /** About how many rows `read` would give, by the store's own count. It decides which side of a join goes first. */
  estimate?(query: Query, context: ReadContext): Promise<number | undefined>;

  /** Runs a read-only request in the store's own language. Each row is one JSON value. */
  nativeQuery?(text: string, context: ReadContext): AsyncIterable<readonly Row[]>;

  /** What the store's user lacks, for `pgspan check`. It changes nothing, and is asked even if `discover` fails. */
  missingPrivileges?(signal: AbortSignal): Promise<readonly MissingPrivilege[]>;

  close?(): Promise<void>;
}

export interface MissingPrivilege {
  /** As the store's own roles name it. */
  readonly privilege: string;
  /** A table, or whatever else it is granted on. */
  readonly on: string;
  /** Completes "which is needed for …". */
  readonly neededFor: string;
  /** Without it the source can read nothing, or is writable and can write nothing. */
  readonly isEssential?: boolean;
}

export interface ReadContext {
  /** Aborted when the query is cancelled or abandoned. Its reason is the error to throw. */
  readonly signal: AbortSignal;
  /** To be called once for each request sent to the store. */
  countRequest(): void;
  /** For each piece of a reply as it arrives. */
  countBytes?(bytes: number): void;
  /** For rows that the store sent and `read` will not yield. It throws once the statement has fetched too many. */
  countExtraRows?(rows: number): void;
  /** Tells the client of a doubt about the rows, without failing the query. */
  reportDoubt?(doubt: SqlError): void;
}

/**
 * Pure functions from plan to request. Offers come in SQL's order: filters, a grouping, a sort, a limit; nothing
 * else is offered over a filter that was not exact, or over a partial grouping.
 *
 * Expressions arrive normalised. Constants are literals. NOT is pushed inward as far as inverses allow. A
 * comparison or IN has its column on the left and literals of that column's own type, none of them NULL.
 */
export interface Translator<Table extends SourceTable = SourceTable, Query = unknown> {
  /** `filter` is also offered predicates with subqueries on this source. Their plans have been split. */
  readonly takesSubqueries?: boolean;

  /** Every row of the table. */
  scan(table: Table): Query;

  /** Keeps the rows for which the predicate is true. Each term of an AND is offered by itself. */
  filter?(query: Query, predicate: Expr): Answer<Query>;

  /**
   * Groups the rows. When the whole grouping is declined, its keys and measures are offered one at a time to learn
   * what the store can do, and then a finer grouping of those is offered, which the engine finishes. Among those keys
   * may be calls of `bin`, which the operator table describes, and of `unnest`, under which a row counts once for each
   * element of a column.
   */
  aggregate?(query: Query, grouping: Grouping): Exact<Query> | PartialGroups<Query> | Declined;

  /**
   * Offered a grouping with a measure that cannot be merged from parts, such as a percentile or a count of distinct
   * values. Its query goes to `readInRounds`, which may still give up, and then the engine does the work.
   */
  aggregateInRounds?(query: Query, grouping: Grouping): Exact<Query> | Declined;

  /**
   * Offered over an exact grouping when only some of its groups are wanted, and the store has declined to pick them.
   * It may leave out any other group. The engine still filters and orders those that come.
   */
  narrowGroups?(query: Query, wanted: WantedGroups): Superset<Query> | Declined;

  /** The same over a partial grouping, whose groups are wanted by what they are once merged. A group must come whole. */
  narrowPartialGroups?(query: Query, wanted: WantedGroups): Superset<Query> | Declined;

  /** The same over rows that are not grouped: it may leave out any row that is not among the wanted ones. Undefined adds no reason to the plan. */
  narrowRows?(query: Query, wanted: WantedRows): Superset<Query> | Declined | undefined;

  /** Orders the rows. `limit` tells how many of the first will be needed, when that is known. */
  sort?(query: Query, keys: readonly SortKey[], limit: number | undefined): Exact<Query> | Declined;

  limit?(query: Query, count: number | undefined, offset: number): Exact<Query> | Declined;

  /**
   * For a store that speaks SQL: answers a whole subtree whose scans are all its own. It is offered each such
   * subtree from the largest down, before anything is offered piece by piece.
   */
  subtree?(plan: Plan): Exact<Query> | Declined;

  /** The native requests that `read` starts with, each ready to paste into the store's console. No secrets. */
  explain(query: Query, columns: readonly Column[]): readonly string[];
}

/** In terms of a grouping's own columns: the first `count` groups in an order, or those that pass a condition. */
export type WantedGroups =
  | { readonly kind: 'first'; readonly order: readonly SortKey[]; readonly count: number }
  | { readonly kind: 'passing'; readonly predicate: Expr };

/** The first `count` rows in an order, for each value of the keys. Of rows that tie, any will do. */
export interface WantedRows {
  readonly keys: readonly Expr[];
  readonly order: readonly SortKey[];
  readonly count: number;
}

/** What a store makes of a filter. */
export type Answer<Query> = Exact<Query> | Superset<Query> | Declined;

/** The store gives precisely what PostgreSQL would. */
export interface Exact<Query> {
  readonly kind: 'exact';
  readonly query: Query;
}

/** The store keeps every row that passes the filter and perhaps others, so the engine checks again. */
export interface Superset<Query> {
  readonly kind: 'superset';
  readonly query: Query;
  readonly reason: string;
}

/** A group may come as several rows, each over some of its input, and an empty one as none. The engine merges them. */
export interface PartialGroups<Query> {
  readonly kind: 'partial';
  readonly query: Query;
  readonly reason: string;
}

/** The reason is shown by EXPLAIN. */
export interface Declined {
  readonly kind: 'declined';
  readonly reason: string;
}

export function exact<Query>(query: Query): Exact<Query> {
  return { kind: 'exact', query };
}

export function superset<Query>(query: Query, reason: string): Superset<Query> {
  return { kind: 'superset', query, reason };
}

export function isDeclined(result: object): result is Declined {
  return 'kind' in result && result.kind === 'declined';
}

export function declined(reason: string): Declined {
  return { kind: 'declined', reason };
}

/**
 * Thrown by `read` when the store no longer fits what `discover` reported. If no row has reached the client, the
 * source is discovered again and the query is planned anew; otherwise the client sees the error.
 */
export class StaleSchemaError extends SqlError {}

/** As the hint of a StaleSchemaError. It is dropped unless the next discovery finds a change. */
export const RETRY_HINT = 'Run the query again.';

/** A source's entry in the config. */
export interface SourceConfig {
  readonly name: string;
  readonly url: string;
  readonly writable: boolean;
  /** The entry's other keys, which the store's folder validates. */
  readonly options: Readonly<Record<string, unknown>>;
}
