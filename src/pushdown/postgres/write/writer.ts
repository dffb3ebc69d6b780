import { visibleColumns } from '../../../catalog/keys.js';
import type { ObjectName } from '../../../catalog/objects.js';
import type { Row } from '../../../catalog/types.js';
import { present, SqlError, SqlState } from '../../../errors.js';
import { concurrentChange } from '../../commit/refusals.js';
import type { Pool } from '../../relational/connect/pool.js';
import type { CatalogTable } from '../../relational/write/catalog-table.js';
import { SqlRecords } from '../../relational/write/records.js';
import { byAssignment, inStatements } from '../../relational/write/rows.js';
import { SqlTransaction } from '../../relational/write/transaction.js';
import type { SchemaChange, Sequences } from '../../schema.js';
import type { ReadContext, Source } from '../../source.js';
import type {
  NewRow,
  RowHandle,
  RowLock,
  RowUpdate,
  SchemaContext,
  StoreTransaction,
  TableLockMode,
  TransactionalWriter,
} from '../../writer.js';
import { catalogOn } from '../connect/catalog.js';
import type { Field } from '../connect/connection.js';
import type { Schemas } from '../schemas.js';
import type { PostgresTable } from '../table.js';
import { qualifiedName } from '../translate/handles.js';
import { SchemaWriter } from './schema.js';
import { sequencesOn } from './sequences.js';
import { countUnchanged, deleteRows, insertRows, lockRows, maxRows, updateRows } from './statements.js';

export interface Store extends Readonly<Record<'readers' | 'writers' | 'records', Pool<Field>>> {
  readonly schemas: Schemas;
  /** The source as it reads through a transaction's pool. */
  sourceIn(pool: Pool<Field>): Source<PostgresTable>;
}

export function createWriter({
  readers,
  writers,
  records,
  schemas,
  sourceIn,
}: Store): TransactionalWriter<PostgresTable> {
  const catalog = catalogOn(records, schemas);
  return {
    kind: 'transactional',
    // A sequence waits for a transaction that alters it, so it stays off the connections of the records.
    keeper: { records: new SqlRecords(catalog), sequences: sequencesOn(readers, schemas) },
    async begin(context): Promise<StoreTransaction<PostgresTable>> {
      const store = await SqlTransaction.begin(writers, 'BEGIN ISOLATION LEVEL READ COMMITTED', context);
      return new PostgresTransaction(store, schemas, catalog, sourceIn(store.pool));
    },
  };
}

class PostgresTransaction implements StoreTransaction<PostgresTable> {
  readonly sequences: Sequences;
  readonly #schemaWriter: SchemaWriter;

  constructor(
    private readonly store: SqlTransaction<Field>,
    private readonly schemas: Schemas,
    catalog: CatalogTable,
    readonly source: Source<PostgresTable>,
  ) {
    this.sequences = sequencesOn(store.pool, schemas);
    this.#schemaWriter = new SchemaWriter(store, schemas, catalog, source);
  }

  async insert(
    table: PostgresTable,
    rows: readonly NewRow[],
    returning: boolean,
    context: ReadContext,
  ): Promise<Row[]> {
    const stored: Row[][] = [];
    for (const some of inStatements(rows, maxRows(visibleColumns(table).length), (row) => row)) {
      const answer = await this.store.run(insertRows(table, some, returning), context);
      if (countOf(answer, returning) !== some.length) throw skipped(table);
      if (returning) stored.push(answer);
    }
    return stored.flat();
  }

  async update(
    table: PostgresTable,
    updates: readonly RowUpdate[],
    returning: boolean,
    context: ReadContext,
  ): Promise<Row[]> {
    const stored: Row[][] = [];
    for (const { changed, rows } of byAssignment(updates)) {
      for (const some of inStatements(rows, maxRows(changed.length), ({ row }) => changed.map((at) => row[at]))) {
        const answer = await this.store.run(updateRows(table, changed, some, returning), context);
        await this.#checkCount(table, some, countOf(answer, returning), context);
        if (returning) stored.push(answer.sort(([a], [b]) => Number(a) - Number(b)).map((row) => row.slice(1)));
      }
    }
    return stored.flat();
  }

  async delete(table: PostgresTable, rows: readonly RowHandle[], context: ReadContext): Promise<void> {
    const answer = await this.store.run(deleteRows(table, rows), context);
    await this.#checkCount(table, rows, countOf(answer, false), context);
  }

  async truncate(tables: readonly PostgresTable[], context: ReadContext): Promise<void> {
    await this.store.run({ text: `TRUNCATE ${tables.map(qualifiedName).join(', ')}` }, context);
  }

  async hasChildren(table: PostgresTable, context: ReadContext): Promise<boolean> {
    const text = 'SELECT 1 FROM pg_catalog.pg_inherits WHERE inhparent = $1::regclass LIMIT 1';
    return (await this.store.run({ text, values: [qualifiedName(table)] }, context)).length > 0;
  }

  changeSchema(changes: readonly SchemaChange<PostgresTable>[], context: SchemaContext): Promise<void> {
    return this.#schemaWriter.change(changes, context);
  }

  async setConstraints(
    names: readonly ObjectName[] | undefined,
    mode: 'deferred' | 'immediate',
    context: ReadContext,
  ): Promise<void> {
    const list = names?.map((name) => this.schemas.qualified(name)).join(', ') ?? 'ALL';
    await this.store.run({ text: `SET CONSTRAINTS ${list} ${mode.toUpperCase()}` }, context);
  }

  async lockRows(
    table: PostgresTable,
    rows: readonly RowHandle[],
    lock: RowLock,
    context: ReadContext,
  ): Promise<string[]> {
    const locked = await this.store.run(lockRows(table, rows, lock), context);
    return locked.map(([position]) => present(rows[Number(position) - 1]).id);
  }

  async lockTable(
    table: PostgresTable,
    mode: TableLockMode,
    wait: 'wait' | 'fail',
    context: ReadContext,
  ): Promise<void> {
    const text = `LOCK TABLE ${qualifiedName(table)} IN ${mode} MODE${wait === 'fail' ? ' NOWAIT' : ''}`;
    await this.store.run({ text }, context);
  }

  async setLockTimeout(milliseconds: number, context: ReadContext): Promise<void> {
    await this.store.run({ text: `SET LOCAL lock_timeout = ${Math.round(milliseconds)}` }, context);
  }

  savepoint(context: ReadContext): Promise<(context: ReadContext) => Promise<void>> {
    return this.store.savepoint(context);
  }

  commit(context: ReadContext): Promise<void> {
    return this.store.commit(context);
  }

  rollBack(): Promise<void> {
    return this.store.rollBack();
  }

  /** A row that was passed over though nobody changed it would be passed over again, so that is no 40001. */
  async #checkCount(
    table: PostgresTable,
    rows: readonly RowHandle[],
    count: number,
    context: ReadContext,
  ): Promise<void> {
    if (count === rows.length) return;
    const unchanged = countOf(await this.store.run(countUnchanged(table, rows), context), false);
    throw unchanged > 0 ? skipped(table) : concurrentChange();
  }
}

function countOf(answer: readonly Row[], returning: boolean): number {
  return returning ? answer.length : Number(answer[0]?.[0]);
}

function skipped({ name }: PostgresTable): SqlError {
  return new SqlError(
    SqlState.featureNotSupported,
    `a trigger or a policy of "${name}" made the store skip some rows`,
    {
      detail: 'The count of the statement would be wrong, so it is undone.',
    },
  );
}
