import type { Row } from '../../../catalog/types.js';
import { SqlError, SqlState } from '../../../errors.js';
import type { Column } from '../../../planner/expression.js';
import { nodesOf, rewritePlan } from '../../../planner/traverse.js';
import { unsupported } from '../../commit/refusals.js';
import type { Pool } from '../../relational/connect/pool.js';
import { type SqlQuery, selecting } from '../../relational/translate/query.js';
import type { CatalogTable } from '../../relational/write/catalog-table.js';
import { writeObject } from '../../relational/write/objects.js';
import { SqlRecords } from '../../relational/write/records.js';
import { SqlTransaction } from '../../relational/write/transaction.js';
import type { SchemaChange } from '../../schema.js';
import type { ReadContext, Source } from '../../source.js';
import type {
  CommitContext,
  NewRow,
  RowHandle,
  RowLock,
  RowUpdate,
  StoreTransaction,
  TransactionalWriter,
} from '../../writer.js';
import { catalogTableOn } from '../catalog-table.js';
import type { Field } from '../connect/connection.js';
import { errorNumber } from '../connect/errors.js';
import { serverOf } from '../server.js';
import { type MysqlTable, storedName } from '../table.js';
import { commitSchema } from './commit.js';
import { needsNewRows } from './draft.js';
import { alignOwnForeignKeys, unchecked } from './foreign-keys.js';
import { checkDeclared } from './origin.js';
import { isPending } from './pending.js';
import { RowWriter } from './rows.js';
import { type Connections, PendingSchema } from './schema.js';
import { inSession, STRICT } from './session.js';

const READ_COMMITTED = 'SET SESSION TRANSACTION ISOLATION LEVEL READ COMMITTED';

/** For the connections of transactions. Without autocommit, nothing is saved after the store has rolled one back. */
export const WRITER_SETUP = [`${STRICT}, autocommit = 0, completion_type = 0, sql_safe_updates = 0`, READ_COMMITTED];
export const RECORDS_SETUP = [STRICT, READ_COMMITTED];

const NO_SUCH_SAVEPOINT = 1305;
const ROLLED_BACK = new SqlError(SqlState.serializationFailure, 'the store has rolled back the whole transaction', {
  detail: 'MySQL does so to end a deadlock.',
});

export interface Store {
  readonly readers: Pool<Field>;
  readonly writers: Pool<Field>;
  /** On connections that no query or transaction can hold. */
  readonly catalog: CatalogTable;
  readonly tinyintAsBoolean: boolean;
  /** The source as it reads through a given pool. */
  sourceOn(pool: Pool<Field>): Source<MysqlTable, SqlQuery>;
}

export function createWriter(store: Store): TransactionalWriter<MysqlTable> {
  const { tinyintAsBoolean } = store;
  return {
    kind: 'transactional',
    keeper: {
      records: new SqlRecords(store.catalog),
      howToAlter: (change, changesValues) =>
        changesValues || needsNewRows(change, { server: change.table.server, tinyintAsBoolean })
          ? 'by rewriting'
          : 'in place',
    },
    begin: async (context) => new MysqlTransaction(store, await SqlTransaction.begin(store.writers, 'BEGIN', context)),
  };
}

class MysqlTransaction implements StoreTransaction<MysqlTable> {
  readonly source: Source<MysqlTable, SqlQuery>;
  readonly #schema = new PendingSchema();
  readonly #catalog: CatalogTable;
  #hasEffects = false;
  /** Reads may overlap, and only one of them may copy a table. It never rejects. */
  #copying: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly store: Store,
    private readonly transaction: SqlTransaction<Field>,
  ) {
    const inner = store.sourceOn(transaction.pool);
    const current = this.#current.bind(this);
    this.#catalog = catalogTableOn(transaction.pool);
    this.source = {
      ...inner,
      discover: async (signal) => this.#schema.show(await inner.discover(signal)),
      async *read(query, columns, context): AsyncGenerator<readonly Row[]> {
        yield* inner.read(await current(query, columns, context), columns, context);
      },
      readBlocks: undefined,
      estimate: async (query, context) => inner.estimate?.(await current(query, [], context), context),
    };
  }

  async insert(table: MysqlTable, rows: readonly NewRow[], returning: boolean, context: ReadContext): Promise<Row[]> {
    return (await this.#rowsOf(table, context)).insert(rows, returning);
  }

  async update(
    table: MysqlTable,
    updates: readonly RowUpdate[],
    returning: boolean,
    context: ReadContext,
  ): Promise<Row[]> {
    this.#schema.checkParent(table);
    return (await this.#rowsOf(table, context)).update(updates, returning);
  }

  async delete(table: MysqlTable, rows: readonly RowHandle[], context: ReadContext): Promise<void> {
    this.#schema.checkParent(table);
    await (await this.#rowsOf(table, context)).delete(rows);
  }

  /** The store's TRUNCATE commits. A DELETE does not, but would cascade where PostgreSQL's TRUNCATE refuses. */
  async truncate(tables: readonly MysqlTable[], context: ReadContext): Promise<void> {
    const { inside } = this.#connections(context);
    for (const given of tables) {
      const table = await this.#admit(given, context);
      const child = await this.#schema.stayingChild(table, tables, inside);
      if (child !== undefined) {
        throw unsupported(
          'cannot truncate a table referenced in a foreign key constraint',
          `"${child}" references it.`,
        );
      }
      await inside(unchecked(`DELETE FROM ${storedName(table)}`, table.server));
    }
  }

  async lockRows(
    table: MysqlTable,
    rows: readonly RowHandle[],
    lock: RowLock,
    context: ReadContext,
  ): Promise<string[]> {
    checkTransactional(table);
    return new RowWriter(this.transaction, await this.#writable(table, context), context).lock(rows, lock);
  }

  beforeRewrite(table: MysqlTable, context: ReadContext): Promise<void> {
    return this.#schema.beforeRewrite(table, this.#connections(context));
  }

  async changeSchema(changes: readonly SchemaChange<MysqlTable>[], context: ReadContext): Promise<void> {
    const connections = this.#connections(context);
    if (changes.some(({ kind }) => kind !== 'drop')) await this.store.catalog.prepare(context);
    const server = serverOf((await connections.inside('SELECT VERSION()'))[0]?.[0] ?? '');
    await this.#schema.change(changes, { server, tinyintAsBoolean: this.store.tinyintAsBoolean }, connections);
    for (const change of changes) {
      if (change.kind !== 'object') continue;
      this.#hasEffects = true;
      await writeObject(this.#catalog, change, context);
    }
  }

  async savepoint(context: ReadContext): Promise<(context: ReadContext) => Promise<void>> {
    const { changes } = this.#schema;
    const rollBack = await this.transaction.savepoint(context);
    return async (later) => {
      await rollBack(later).catch((error) =>
        Promise.reject(errorNumber(error) === NO_SUCH_SAVEPOINT ? ROLLED_BACK : error),
      );
      await this.#copying;
      this.#schema.changes = changes;
    };
  }

  async commit(context: CommitContext): Promise<void> {
    const commitRows = (): Promise<void> => this.transaction.commit(context);
    const committing = {
      ...this.#connections(context),
      catalog: this.#catalog,
      hasEffects: this.#hasEffects,
      commitRows,
    };
    try {
      await commitSchema(this.#schema, committing, context);
      // pgspan enforces them in any case.
      await this.#alignForeignKeys(context).catch(() => {});
    } finally {
      await this.rollBack();
    }
  }

  /** A pending table that cannot be dropped stays out of sight. */
  async rollBack(): Promise<void> {
    await this.transaction.rollBack();
    const { leftovers } = this.#schema;
    if (leftovers.size === 0) return;
    const statement = `DROP TABLE IF EXISTS ${[...leftovers]}`;
    leftovers.clear();
    await inSession(this.store.readers, (ask) => ask(statement)).catch(() => {});
  }

  async #alignForeignKeys({ signal }: ReadContext): Promise<void> {
    const changed = this.#schema.changes.tables;
    if (changed.length === 0) return;
    const tables = await this.store.sourceOn(this.store.readers).discover(signal);
    const names = changed.map(({ table }) => table.name);
    const isLinked = ({ constraints, ownRules }: MysqlTable): boolean =>
      [...constraints, ...ownRules].some((rule) => rule.kind === 'foreign');
    if (tables.some(isLinked)) await inSession(this.store.readers, (ask) => alignOwnForeignKeys(tables, names, ask));
  }

  /** The query over its tables as they now are. A row's handle must come from the table that will be written. */
  async #current(query: SqlQuery, columns: readonly Column[], context: ReadContext): Promise<SqlQuery> {
    if (this.#schema.changes.tables.length === 0) return query;
    for (const node of nodesOf(selecting(query, columns, () => false))) {
      if (node.kind !== 'scan' || !node.columns.some(({ field }) => field?.hidden)) continue;
      await this.#writable(node.table.native as MysqlTable, context);
    }
    return rewritePlan(query, (node) =>
      node.kind === 'scan'
        ? { ...node, table: { ...node.table, native: this.#schema.readable(node.table.native as MysqlTable) } }
        : node,
    );
  }

  #writable(table: MysqlTable, context: ReadContext): Promise<MysqlTable> {
    const writable = this.#copying.then(() => this.#schema.writable(table, this.#connections(context)));
    this.#copying = writable.catch(() => {});
    return writable;
  }

  async #rowsOf(table: MysqlTable, context: ReadContext): Promise<RowWriter> {
    return new RowWriter(this.transaction, await this.#admit(table, context), context);
  }

  async #admit(given: MysqlTable, context: ReadContext): Promise<MysqlTable> {
    checkTransactional(given);
    checkDeclared(given);
    const table = await this.#writable(given, context);
    this.#hasEffects ||= !isPending(table.nameInStore);
    return table;
  }

  /** DDL takes a reader's connection, because every one of the writers' may be held by a transaction that waits for it. */
  #connections(context: ReadContext): Connections {
    return {
      inside: (text) => this.transaction.run({ text }, context),
      outside: (work) => inSession(this.store.readers, work, context.signal),
    };
  }
}

function checkTransactional({ name, engine, hasTransactions }: MysqlTable): void {
  if (hasTransactions) return;
  const what = engine === undefined ? 'a view' : `a ${engine} table, which has no transactions`;
  throw unsupported(`cannot write to "${name}": it is ${what}`, 'Write to an InnoDB table.');
}
