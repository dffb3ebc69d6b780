import type { Row } from '../../../catalog/types.js';
import { SqlError, SqlState } from '../../../errors.js';
import type { ReadContext } from '../../source.js';
import { type Connection, LostConnectionError } from '../connect/connection.js';
import { Pool } from '../connect/pool.js';
import { allRows, type Request } from '../read/stream.js';

const ENDED = new SqlError(SqlState.noActiveSqlTransaction, "the store's transaction has ended");

/**
 * A transaction in a store, on a connection that it keeps to the end.
 *
 * Its reads and writes take turns through `pool`, a pool of that one connection. So a read that is left open moves
 * its rows to disk when a write waits, as it would for any other query.
 */
export class SqlTransaction<Field> {
  readonly pool: Pool<Field>;
  /** The running statement. It never rejects. */
  #running: Promise<unknown> | undefined;
  #isAbandoned = false;
  #interrupting: Promise<void> | undefined;
  #savepoints = 0;
  #hasEnded = false;

  private constructor(
    private readonly owner: Pool<Field>,
    private readonly connection: Connection<Field>,
  ) {
    const { settings } = owner;
    this.pool = new Pool({ ...settings, options: { ...settings.options, maxConnections: 1 } }, async () =>
      this.#loan(),
    );
  }

  /** Takes a connection of `owner`, and sends it the statement that begins a transaction. */
  static async begin<Field>(owner: Pool<Field>, text: string, context: ReadContext): Promise<SqlTransaction<Field>> {
    for (let attempt = 1; ; attempt++) {
      const transaction = new SqlTransaction(owner, await owner.acquire(context.signal));
      try {
        await transaction.run({ text }, context);
        return transaction;
      } catch (error) {
        await transaction.rollBack();
        // The store, or a firewall, may have dropped the connection while it was idle.
        if (!(error instanceof LostConnectionError) || attempt > 1) throw error;
        owner.discardIdle();
      }
    }
  }

  async run(request: Request<Field>, context: ReadContext): Promise<Row[]> {
    try {
      return await allRows(this.pool, request, context);
    } catch (error) {
      this.#interruptAbandoned();
      throw error;
    }
  }

  async savepoint(context: ReadContext): Promise<(context: ReadContext) => Promise<void>> {
    const name = `pgspan_${++this.#savepoints}`;
    await this.run({ text: `SAVEPOINT ${name}` }, context);
    return async (later) => {
      this.#interruptAbandoned();
      await this.run({ text: `ROLLBACK TO SAVEPOINT ${name}` }, later);
    };
  }

  /** Once it is sent a COMMIT is not cancelled, so that the client learns what came of it. */
  async commit(context: ReadContext): Promise<void> {
    try {
      // In PostgreSQL, COMMIT succeeds by rolling back if a statement has failed. Any other statement says so.
      await this.run({ text: 'SELECT 1' }, context);
    } catch (error) {
      await this.rollBack();
      throw error;
    }
    try {
      await this.run({ text: 'COMMIT' }, { ...context, signal: new AbortController().signal });
      await this.#end(true);
    } catch (error) {
      await this.#end(false);
      if (!(error instanceof SqlError) || error.code !== SqlState.connectionFailure) throw error;
      const detail = 'The store may or may not have committed the transaction.';
      throw new SqlError(SqlState.transactionResolutionUnknown, error.message, { detail });
    }
  }

  /** Never rejects: a connection that cannot roll back is closed, which does the same. */
  async rollBack(): Promise<void> {
    const signal = AbortSignal.timeout(this.owner.settings.options.connectTimeoutMs);
    const canAsk = !this.#running && !this.#hasEnded;
    await this.#end(canAsk && (await allRows(this.pool, { text: 'ROLLBACK' }, { signal }).then(Boolean, () => false)));
  }

  async #end(isClean: boolean): Promise<void> {
    if (this.#hasEnded) return;
    this.#hasEnded = true;
    if (isClean && !this.#running) this.owner.release(this.connection);
    else this.owner.discard(this.connection);
    void this.pool.close();
  }

  #interruptAbandoned(): void {
    if (this.#running && this.#isAbandoned) this.#interrupting ??= this.connection.interrupt();
  }

  /** The connection as the pool sees it. To close it is to skip the rest of a result: a cancel would fail the transaction. */
  #loan(): Connection<Field> {
    const { connection } = this;
    const isOpen = (): boolean => connection.isOpen && !this.#hasEnded;
    if (this.#hasEnded) throw ENDED;
    if (!connection.isOpen)
      throw new LostConnectionError(this.owner.settings, new Error('its transaction went with it'));
    return {
      get isOpen(): boolean {
        return isOpen();
      },
      send: (text, receiver, values) => {
        const sent = connection.send(text, receiver, values);
        const done = (): void => {
          this.#running = undefined;
        };
        this.#running = sent.then(done, done);
        return sent;
      },
      pause: () => connection.pause(),
      resume: () => connection.resume(),
      interrupt: () => connection.interrupt(),
      close: async () => {
        this.#isAbandoned = true;
        await this.#running;
        // A cancel that is still on its way would hit the next statement.
        await this.#interrupting;
        [this.#isAbandoned, this.#interrupting] = [false, undefined];
      },
    };
  }
}
