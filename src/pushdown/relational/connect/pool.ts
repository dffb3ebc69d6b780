import { SqlError, SqlState } from '../../../errors.js';
import { type Release, Semaphore } from '../../../runtime/semaphore.js';
import { inBackground, untilAborted } from '../../../runtime/signals.js';
import type { Settings } from '../options.js';
import type { Connection } from './connection.js';

const IDLE_MS = 60_000;
const CLOSED = new SqlError(SqlState.adminShutdown, 'the source is closed');

/** At most `maxConnections` sessions in one store. Those who find none free wait in order of arrival. */
export class Pool<Field> {
  readonly #permits: Semaphore;
  /** The most recently used comes last and is taken first, so that the spare ones age and are closed. */
  readonly #idle: { connection: Connection<Field>; since: number }[] = [];
  readonly #lent = new Map<Connection<Field>, Release>();
  readonly #sweeper = setInterval(() => this.#closeIdle(Date.now() - IDLE_MS), IDLE_MS).unref();
  #isClosed = false;

  constructor(
    readonly settings: Settings,
    private readonly connect: () => Promise<Connection<Field>>,
  ) {
    const { maxConnections, stallTimeoutMs, connectTimeoutMs } = settings.options;
    const timedOut = (): SqlError =>
      new SqlError(SqlState.configurationLimitExceeded, `all ${maxConnections} connections stayed in use`, {
        hint: 'Raise the source\'s option "maxConnections".',
      });
    this.#permits = new Semaphore(maxConnections, Math.max(stallTimeoutMs, 2 * connectTimeoutMs), timedOut);
  }

  /** Whether someone waits for a connection that another must give back. */
  get isContended(): boolean {
    return this.#permits.isContended;
  }

  /** The caller owes one `release` or `discard`. */
  async acquire(signal: AbortSignal): Promise<Connection<Field>> {
    const lending = this.#lend(await this.#permits.acquire(signal));
    return untilAborted(lending, signal).catch((error) => {
      void inBackground(lending.then((connection) => this.release(connection)));
      throw error;
    });
  }

  /** Takes back a connection that runs nothing and is in no transaction. */
  release(connection: Connection<Field>): void {
    const permit = this.#takeBack(connection);
    if (permit) this.#idle.push({ connection, since: Date.now() });
    permit?.();
  }

  /** Takes back a connection in any state, and closes it. */
  async discard(connection: Connection<Field>): Promise<void> {
    const permit = this.#takeBack(connection);
    if (permit) await connection.close().finally(permit);
  }

  /** One lost connection suggests that the idle ones are lost too. */
  discardIdle(): Promise<unknown> {
    return this.#closeIdle(Number.POSITIVE_INFINITY);
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    clearInterval(this.#sweeper);
    await Promise.all([this.discardIdle(), ...Array.from(this.#lent.keys(), (lent) => this.discard(lent))]);
  }

  async #lend(permit: Release): Promise<Connection<Field>> {
    try {
      if (this.#isClosed) throw CLOSED;
      const connection = this.#takeIdle() ?? (await this.connect());
      if (this.#isClosed) await connection.close().then(() => Promise.reject(CLOSED));
      this.#lent.set(connection, permit);
      return connection;
    } catch (error) {
      permit();
      throw error;
    }
  }

  #takeBack(connection: Connection<Field>): Release | undefined {
    const permit = this.#lent.get(connection);
    this.#lent.delete(connection);
    return permit;
  }

  #takeIdle(): Connection<Field> | undefined {
    for (let entry = this.#idle.pop(); entry; entry = this.#idle.pop()) {
      if (entry.connection.isOpen) return entry.connection;
      void entry.connection.close();
    }
    return undefined;
  }

  #closeIdle(usedBefore: number): Promise<unknown> {
    const count = this.#idle.filter(({ since }) => since < usedBefore).length;
    return Promise.all(this.#idle.splice(0, count).map(({ connection }) => connection.close()));
  }
}
