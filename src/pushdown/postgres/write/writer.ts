import { visibleColumns } from '../../../catalog/keys.js';
import type { Row } from '../../../catalog/types.js';
import { SqlError, SqlState } from '../../../errors.js';
import { concurrentChange } from '../../commit/refusals.js';
import type { Pool } from '../../relational/connect/pool.js';
import { byAssignment, inStatements } from '../../relational/write/rows.js';
import { SqlTransaction } from '../../relational/write/transaction.js';
import type { SchemaChange } from '../../schema.js';
import type { ReadContext, Source } from '../../source.js';
import type { NewRow, RowHandle, RowUpdate, StoreTransaction, TransactionalWriter } from '../../writer.js';
import type { Field } from '../connect/connection.js';
import type { PostgresTable } from '../table.js';
import { qualifiedName } from '../translate/handles.js';
import { schemaStatement } from './schema.js';
import { countUnchanged, deleteRows, insertRows, maxRows, updateRows } from './statements.js';

/** `sourceOn` gives the source as it reads through a given pool. */
export function createWriter(
  pool: Pool<Field>,
  schema: string,
  sourceOn: (pool: Pool<Field>) => Source<PostgresTable>,
): TransactionalWriter<PostgresTable> {
  return {
    kind: 'transactional',
    async begin(context): Promise<StoreTransaction<PostgresTable>> {
      const store = await SqlTransaction.begin(pool, 'BEGIN ISOLATION LEVEL READ COMMITTED', context);
      return new PostgresTransaction(store, schema, sourceOn(store.pool));
    },
  };
}

class PostgresTransaction implements StoreTransaction<PostgresTable> {
  constructor(
    private readonly store: SqlTransaction<Field>,
    private readonly schema: string,
    readonly source: Source<PostgresTable>,
  ) {}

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

  async truncate(table: PostgresTable, context: ReadContext): Promise<void> {
    await this.store.run({ text: `TRUNCATE ${qualifiedName(table)}` }, context);
  }

  async hasChildren(table: PostgresTable, context: ReadContext): Promise<boolean> {
    const text = 'SELECT 1 FROM pg_catalog.pg_inherits WHERE inhparent = $1::regclass LIMIT 1';
    return (await this.store.run({ text, values: [qualifiedName(table)] }, context)).length > 0;
  }

  async changeSchema(change: SchemaChange<PostgresTable>, context: ReadContext): Promise<void> {
    await this.store.run({ text: schemaStatement(change, this.schema) }, context);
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
