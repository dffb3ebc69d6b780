import { SqlError, SqlState } from '../../errors.js';
import type { Connection } from './connection.js';
import type { Settings } from './options.js';

const IDLE_MS = 60_000;

interface Waiter<Field> {
  resolve(connection: Connection<Field>): void;
  reject(error: unknown): void;
}

/** At most `maxConnections` sessions in one store. Those who find none free wait in order of arrival. */
export class Pool<Field> {
  /** The most recently used comes last and is taken first, so that the spare ones age and are closed. */
  readonly #idle: { connection: Connection<Field>; since: number }[] = [];
  readonly #lent = new Set<Connection<Field>>();
  readonly #waiting = new Set<Waiter<Field>>();
  readonly #sweeper = setInterval(() => this.#closeIdle(Date.now() - IDLE_MS), IDLE_MS).unref();
  /** Connections that are idle, lent, opening or closing. */
  #size = 0;
  #opening = 0;
  #closed = false;

  constructor(
    readonly settings: Settings,
    private readonly connect: () => Promise<Connection<Field>>,
  ) {}

  /** Whether someone waits for a connection that another must give back. */
  get isContended(): boolean {
    return this.#waiting.size > this.#opening;
  }

  /** The caller owes one `release` or `discard`. */
  async acquire(signal: AbortSignal): Promise<Connection<Field>> {
    signal.throwIfAborted();
    if (this.#closed) throw CLOSED;
    return this.#takeIdle() ?? this.#wait(signal);
  }

  /** Takes back a connection that runs nothing and is in no transaction. */
  release(connection: Connection<Field>): void {
    if (!this.#lent.delete(connection)) return;
    this.#idle.push({ connection, since: Date.now() });
    this.#serve();
  }

  /** Takes back a connection in any state, and closes it. */
  discard(connection: Connection<Field>): void {
    if (this.#lent.delete(connection)) void this.#close(connection);
  }

  /** One lost connection suggests that the idle ones are lost too. */
  discardIdle(): void {
    this.#closeIdle(Number.POSITIVE_INFINITY);
  }

  async close(): Promise<void> {
    this.#closed = true;
    clearInterval(this.#sweeper);
    for (const waiter of this.#waiting) waiter.reject(CLOSED);
    const all = [...this.#idle.splice(0).map(({ connection }) => connection), ...this.#lent];
    this.#lent.clear();
    await Promise.all(all.map((connection) => this.#close(connection)));
  }

  #takeIdle(): Connection<Field> | undefined {
    for (let entry = this.#idle.pop(); entry; entry = this.#idle.pop()) {
      if (entry.connection.isOpen) {
        this.#lent.add(entry.connection);
        return entry.connection;
      }
      void this.#close(entry.connection);
    }
    return undefined;
  }

  #wait(signal: AbortSignal): Promise<Connection<Field>> {
    const { maxConnections, stallTimeoutMs, connectTimeoutMs } = this.settings.options;
    return new Promise((resolve, reject) => {
      const leaving =
        <T>(settle: (outcome: T) => void) =>
        (outcome: T): void => {
          this.#waiting.delete(waiter);
          clearTimeout(timer);
          signal.removeEventListener('abort', abort);
          settle(outcome);
        };
      const waiter: Waiter<Field> = { resolve: leaving(resolve), reject: leaving(reject) };
      const abort = (): void => waiter.reject(signal.reason);
      const giveUp = (): void =>
        waiter.reject(
          new SqlError(SqlState.configurationLimitExceeded, `all ${maxConnections} connections stayed in use`, {
            hint: 'Raise the source\'s option "maxConnections".',
          }),
        );
      const timer = setTimeout(giveUp, Math.max(stallTimeoutMs, 2 * connectTimeoutMs));
      signal.addEventListener('abort', abort);
      this.#waiting.add(waiter);
      this.#serve();
    });
  }

  #serve(): void {
    for (const waiter of this.#waiting) {
      const connection = this.#takeIdle();
      if (!connection) break;
      waiter.resolve(connection);
    }
    while (this.isContended && this.#size < this.settings.options.maxConnections) void this.#open();
  }

  async #open(): Promise<void> {
    this.#size++;
    this.#opening++;
    try {
      const connection = await this.connect();
      if (this.#closed) await this.#close(connection);
      else this.#idle.push({ connection, since: Date.now() });
    } catch (error) {
      this.#size--;
      const [first] = this.#waiting;
      first?.reject(error);
    }
    this.#opening--;
    this.#serve();
  }

  #closeIdle(usedBefore: number): void {
    const count = this.#idle.filter(({ since }) => since < usedBefore).length;
    for (const { connection } of this.#idle.splice(0, count)) void this.#close(connection);
  }

  async #close(connection: Connection<Field>): Promise<void> {
    await connection.close();
    this.#size--;
    this.#serve();
  }
}

const CLOSED = new SqlError(SqlState.adminShutdown, 'the source is closed');
