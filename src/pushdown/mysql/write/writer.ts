import type { Row } from '../../../catalog/types.js';
import { SqlError, SqlState } from '../../../errors.js';
import { unsupported } from '../../commit/refusals.js';
import type { Pool } from '../../relational/connect/pool.js';
import { type SqlQuery, tablesOf } from '../../relational/translate/query.js';
import { runOnce } from '../../relational/write/autocommit.js';
import { SqlTransaction } from '../../relational/write/transaction.js';
import type { SchemaChange } from '../../schema.js';
import type { ReadContext, Source } from '../../source.js';
import type { NewRow, RowHandle, RowUpdate, StoreTransaction, TransactionalWriter } from '../../writer.js';
import type { Field } from '../connect/connection.js';
import { isServerError } from '../connect/errors.js';
import { serverOf } from '../server.js';
import { type MysqlTable, storedName } from '../table.js';
import { type Ask, Journal } from './pending.js';
import { RowWriter } from './rows.js';
import { PendingSchema } from './schema.js';

const STRICT = `
  SET sql_mode = CONCAT(@@sql_mode, ',STRICT_ALL_TABLES,NO_AUTO_VALUE_ON_ZERO,NO_ENGINE_SUBSTITUTION')`;

/** For the connections of transactions. Without autocommit, nothing is saved after the store has rolled one back. */
export const WRITER_SETUP = [
  `${STRICT}, autocommit = 0, completion_type = 0, sql_safe_updates = 0`,
  'SET SESSION TRANSACTION ISOLATION LEVEL READ COMMITTED',
];

const NO_SUCH_SAVEPOINT = 1305;
const ROLLED_BACK = new SqlError(SqlState.serializationFailure, 'the store has rolled back the whole transaction', {
  detail: 'MySQL does so to end a deadlock.',
});

export interface Store {
  readonly readers: Pool<Field>;
  readonly writers: Pool<Field>;
  readonly tinyintAsBoolean: boolean;
  /** The source as it reads through a given pool, pending tables included. */
  sourceOn(pool: Pool<Field>): Source<MysqlTable, SqlQuery>;
}

export function createWriter(store: Store): TransactionalWriter<MysqlTable> {
  return {
    kind: 'transactional',
    begin: async (context) => new MysqlTransaction(store, await SqlTransaction.begin(store.writers, 'BEGIN', context)),
  };
}

/** A discovery waits for this, so it does not wait long for a table that is in use. The next one tries again. */
const IMPATIENT = 'SET lock_wait_timeout = 1';

/** The journals that the last discovery saw. One that is still there, and empty, is not just about to be written. */
const SEEN = new WeakMap<Pool<Field>, ReadonlySet<string>>();

/** Finishes the commits that were left between their rows and their renames. Gives whether there were any. */
export async function recover(pool: Pool<Field>, tables: readonly MysqlTable[], signal: AbortSignal): Promise<boolean> {
  const ask: Ask = (text) => runOnce(pool, IMPATIENT, text, signal);
  const journals = tables.filter(({ name }) => Journal.isOne(name)).map(({ name }) => new Journal(name));
  const earlier = SEEN.get(pool);
  SEEN.set(pool, new Set(journals.map(({ name }) => name)));
  const settle = async (journal: Journal): Promise<boolean> => {
    if (await journal.recover(ask)) return true;
    if (earlier?.has(journal.name)) await journal.discard(ask);
    return false;
  };
  const outcomes = await Promise.all(journals.map((journal) => settle(journal).catch(() => false)));
  return outcomes.includes(true);
}

class MysqlTransaction implements StoreTransaction<MysqlTable> {
  readonly source: Source<MysqlTable, SqlQuery>;
  readonly #schema = new PendingSchema();
  #wroteRows = false;

  constructor(
    private readonly store: Store,
    private readonly transaction: SqlTransaction<Field>,
  ) {
    const inner = store.sourceOn(transaction.pool);
    const usable = (query: SqlQuery): SqlQuery => {
      for (const table of tablesOf<MysqlTable>(query)) this.#schema.checkUsable(table);
      return query;
    };
    this.source = {
      ...inner,
      discover: async (signal) => this.#schema.show(await inner.discover(signal)),
      read: (query, columns, context) => inner.read(usable(query), columns, context),
      readBlocks: undefined,
      estimate: async (query, context) => inner.estimate?.(usable(query), context),
    };
  }

  async insert(table: MysqlTable, rows: readonly NewRow[], returning: boolean, context: ReadContext): Promise<Row[]> {
    return this.#rowsOf(table, context).insert(rows, returning);
  }

  async update(
    table: MysqlTable,
    updates: readonly RowUpdate[],
    returning: boolean,
    context: ReadContext,
  ): Promise<Row[]> {
    return this.#rowsOf(table, context).update(updates, returning);
  }

  async delete(table: MysqlTable, rows: readonly RowHandle[], context: ReadContext): Promise<void> {
    await this.#rowsOf(table, context).delete(rows);
  }

  /** The store's TRUNCATE commits. A DELETE does not, but would cascade where PostgreSQL's TRUNCATE refuses. */
  async truncate(table: MysqlTable, context: ReadContext): Promise<void> {
    this.#admit(table);
    const [child] = await this.#schema.referrersOf(table, this.#inside(context));
    if (child !== undefined) {
      throw unsupported('cannot truncate a table referenced in a foreign key constraint', `"${child}" references it.`);
    }
    await this.#inside(context)(`DELETE FROM ${storedName(table)}`);
  }

  async changeSchema(change: SchemaChange<MysqlTable>, context: ReadContext): Promise<void> {
    const inside = this.#inside(context);
    const server = serverOf((await inside('SELECT VERSION()'))[0]?.[0] ?? '');
    const target = { server, tinyintAsBoolean: this.store.tinyintAsBoolean };
    await this.#schema.change(change, target, inside, this.#outside(context.signal));
  }

  async savepoint(context: ReadContext): Promise<(context: ReadContext) => Promise<void>> {
    const { changes } = this.#schema;
    const rollBack = await this.transaction.savepoint(context);
    return async (later) => {
      await rollBack(later).catch((error) => Promise.reject(isLostSavepoint(error) ? ROLLED_BACK : error));
      this.#schema.changes = changes;
    };
  }

  async commit(context: ReadContext): Promise<void> {
    const outside = this.#outside(context.signal);
    try {
      await this.#schema.prepare(this.#inside(context), outside, this.#wroteRows);
      await this.transaction.commit(context).catch((error) => {
        if (SqlError.from(error).code === SqlState.transactionResolutionUnknown) this.#schema.handOver();
        throw error;
      });
      this.#schema.handOver();
      await this.#schema.apply(outside, this.#wroteRows);
    } finally {
      await this.rollBack();
    }
  }

  async rollBack(): Promise<void> {
    await this.transaction.rollBack();
    await this.#schema.cleanUp(this.#outside());
  }

  #rowsOf(table: MysqlTable, context: ReadContext): RowWriter {
    this.#admit(table);
    return new RowWriter(this.transaction, table, context);
  }

  #admit(table: MysqlTable): void {
    if (!table.hasTransactions) {
      const what = table.engine === undefined ? 'a view' : `a ${table.engine} table, which has no transactions`;
      throw unsupported(`cannot write to "${table.name}": it is ${what}`, 'Write to an InnoDB table.');
    }
    this.#schema.checkUsable(table);
    this.#wroteRows ||= table.pendingName === undefined;
  }

  #inside(context: ReadContext): Ask {
    return (text) => this.transaction.run({ text }, context);
  }

  /** On a reader's connection, because every one of the writers' may be held by a transaction that waits here. */
  #outside(signal = new AbortController().signal): Ask {
    return (text) => runOnce(this.store.readers, STRICT, text, signal);
  }
}

function isLostSavepoint(error: unknown): boolean {
  return error instanceof SqlError && isServerError(error.cause) && error.cause.errno === NO_SUCH_SAVEPOINT;
}
