import type { ObjectName } from '../catalog/objects.js';
import type { SourceColumn, SourceTable } from '../catalog/table.js';
import type { Row, Value } from '../catalog/types.js';
import type { SchemaChange, SchemaKeeper, Sequences } from './schema.js';
import type { ReadContext, Source } from './source.js';

/**
 * The contract for writing. Every statement is first run as a query, which finds the rows and computes, casts and
 * checks their values, so a store only ever inserts, updates and deletes given rows.
 *
 * A store with transactions of its own begins one. For any other, pgspan holds the changes until COMMIT.
 */
export type Writer<Table extends SourceTable = SourceTable> = TransactionalWriter<Table> | BatchWriter<Table>;

/**
 * A table whose rows can be updated and deleted has these two among its columns. Their values mean something to
 * the store alone: the first finds a row again, and the second, which may be NULL, tells if it has changed since.
 */
export const ROW_ID: SourceColumn = { name: '_row_id', type: 'text', hidden: true };
export const ROW_VERSION: SourceColumn = { name: '_row_version', type: 'text', hidden: true };

/** A row to insert. `undefined` stands for the column's default in the store. */
export type NewRow = readonly (Value | undefined)[];

export interface RowHandle {
  readonly id: string;
  readonly version: Value;
}

export interface RowUpdate extends RowHandle {
  /** The whole new row. Rows here have one value for each column that is not hidden, in the table's order. */
  readonly row: Row;
  /** The positions that were assigned. The store must leave all else as it is. */
  readonly changed: readonly number[];
}

/** What spares a transaction that pgspan holds from asking the store, with the statement, if new keys are taken. */
export interface KeyHints {
  /** They are random ids from `BatchWriter.generate`. */
  readonly areRandom?: boolean;
  /** COMMIT is expected next, and asks in any case. Gives the `where` for an error about the row at a position. */
  readonly blameLater?: (position: number) => string;
}

export interface RowLock {
  readonly strength: 'KEY SHARE' | 'SHARE' | 'NO KEY UPDATE' | 'UPDATE';
  readonly wait: 'wait' | 'fail' | 'skip';
}

/** From the weakest, in the order of PostgreSQL's numbers for them. */
export const TABLE_LOCK_MODES = [
  'ACCESS SHARE',
  'ROW SHARE',
  'ROW EXCLUSIVE',
  'SHARE UPDATE EXCLUSIVE',
  'SHARE',
  'SHARE ROW EXCLUSIVE',
  'EXCLUSIVE',
  'ACCESS EXCLUSIVE',
] as const;
export type TableLockMode = (typeof TABLE_LOCK_MODES)[number];

export interface SchemaContext extends ReadContext {
  /** The client's, in which a time is to be converted to another type. */
  readonly timeZone: string;
}

export interface CommitContext extends ReadContext {
  /** Tells the client of a fault that came after everything was applied. An error would have it try again. */
  warn?(message: string): void;
  /** A part of the rows could break a constraint by itself, so an interrupted commit must be finished. */
  readonly isIndivisible?: boolean;
}

export interface TransactionalWriter<Table extends SourceTable = SourceTable> {
  readonly kind: 'transactional';
  readonly keeper?: SchemaKeeper<Table>;
  begin(context: ReadContext): Promise<StoreTransaction<Table>>;
}

/**
 * One transaction. Calls come one at a time, except that reads of `source` may overlap each other and may be left
 * open while later calls are made. After a failure the next call rolls back, wholly or to a savepoint.
 */
export interface StoreTransaction<Table extends SourceTable = SourceTable> {
  /** The store as this transaction sees it. Its `discover` is called after each change of schema. */
  readonly source: Source<Table>;

  /** With `returning`, gives the rows as stored, in order. */
  insert(
    table: Table,
    rows: readonly NewRow[],
    returning: boolean,
    context: ReadContext,
    keys?: KeyHints,
  ): Promise<readonly Row[]>;
  /** Fails with 40001 if a row has changed or gone since it was read. `returning` is as for `insert`. */
  update(
    table: Table,
    updates: readonly RowUpdate[],
    returning: boolean,
    context: ReadContext,
  ): Promise<readonly Row[]>;
  /** Fails with 40001 likewise. */
  delete(table: Table, rows: readonly RowHandle[], context: ReadContext): Promise<void>;
  /** All that one TRUNCATE empties, so no other table refers to them. Without it, rows are deleted one by one. */
  truncate?(tables: readonly Table[], context: ReadContext): Promise<void>;
  /** Whether the table shows the rows of others that inherit from it, or are its partitions. */
  hasChildren?(table: Table, context: ReadContext): Promise<boolean>;
  /** Precedes the reading of the rows for a rewrite, so that the store can notice what others write from now on. */
  beforeRewrite?(table: Table, context: ReadContext): Promise<void>;
  /** All that one statement changes. See `SchemaChange` for their order. */
  changeSchema(changes: readonly SchemaChange<Table>[], context: SchemaContext): Promise<void>;
  /** Has the store itself end each wait for a lock after so long, with 55P03. 0 is no limit. A savepoint covers it. */
  setLockTimeout?(milliseconds: number, context: ReadContext): Promise<void>;
  /** SET CONSTRAINTS, for the store's own. No names stand for all. */
  setConstraints?(
    names: readonly ObjectName[] | undefined,
    mode: 'deferred' | 'immediate',
    context: ReadContext,
  ): Promise<void>;
  /** The store's own, as this transaction sees them. */
  readonly sequences?: Sequences;

  /**
   * Locks rows until the transaction ends, or rolls back past this point. Gives the ids of those that it now holds. It
   * leaves out a row that has gone or has another id by now, and under `skip` one that someone else holds. Under
   * `fail` such a row is 55P03. The wait must end when the signal aborts. Without this method, pgspan keeps the locks.
   */
  lockRows?(table: Table, rows: readonly RowHandle[], lock: RowLock, context: ReadContext): Promise<readonly string[]>;
  /** LOCK TABLE, likewise. A store that has it must also take table locks for its own writes and changes of schema. */
  lockTable?(table: Table, mode: TableLockMode, wait: 'wait' | 'fail', context: ReadContext): Promise<void>;

  /** Gives the function that rolls back to this point. That may be called several times, or never. */
  savepoint(context: ReadContext): Promise<(context: ReadContext) => Promise<void>>;
  /** Either of these ends the transaction and frees what it holds, whether or not it succeeds. */
  commit(context: CommitContext): Promise<void>;
  rollBack(): Promise<void>;
}

/** What a transaction came to for one table. No row appears twice. Each list can be walked more than once. */
export interface TableChanges<Table extends SourceTable = SourceTable> {
  /** As it is once the schema changes are made. */
  readonly table: Table;
  /** As the transaction first changed it, unless it created it. */
  readonly original?: Table;
  readonly deletes: Iterable<readonly RowHandle[]>;
  readonly updates: Iterable<readonly RowUpdate[]>;
  /** A key here may be one that `deletes` or `updates` frees. */
  readonly inserts: Iterable<readonly Row[]>;
  /** The keys of `inserts` are random ids that no query has seen, so the store may make its own instead. */
  readonly keysAreUnseen: boolean;
}

export interface BatchWriter<Table extends SourceTable = SourceTable> {
  readonly kind: 'batch';
  /** Without one, the store is only asked to create and drop tables and to add columns, with no rule but a primary key. */
  readonly keeper?: SchemaKeeper<Table>;

  /**
   * The table as `discover` will report it after a `create` or an `alter`. It changes nothing, and throws 0A000 for a
   * change that the store cannot keep. `apply` may get several changes of one table, each of the last one's preview.
   */
  preview(change: SchemaChange<Table>): Table | undefined;

  /**
   * Throws unless the store can make this change so that the row reads back the same. It runs with the statement,
   * before anything is sent. `changed` is given for an update of a stored row, and no `row` for a delete.
   */
  check(table: Table, row: Row | undefined, changed?: readonly number[]): void;

  /** New values for a column whose default is `generated` with no sequence. They are never given twice. */
  generate?(table: Table, column: SourceColumn, count: number, context: ReadContext): Promise<readonly string[]>;

  /** The position of the key column that `generate` fills with random ids, if there is one. */
  randomKey?(table: Table): number | undefined;

  /**
   * Makes the changes, and returns once queries see them. Wherever it stops, each row must be as it was or as it is
   * meant to be, or become so by the next `discover`. A row changed by someone else is 40001 and a key taken is
   * 23505, but only while nothing has been applied: a failure after that must say exactly what was.
   */
  apply(
    schema: readonly SchemaChange<Table>[],
    rows: readonly TableChanges<Table>[],
    context: CommitContext,
  ): Promise<void>;
}
