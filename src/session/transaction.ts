import { SqlError, SqlState } from '../errors.js';
import type { WriteTransaction } from '../exec/write/transaction.js';
import type { Session } from './session.js';
import type { SettingsState } from './settings.js';

/** As ReadyForQuery tells it. */
export type TransactionStatus = 'idle' | 'open' | 'failed';

/** A point to roll back to. */
interface Mark {
  readonly savepoint?: string;
  readonly undoWrites?: (signal: AbortSignal) => Promise<void>;
  readonly settings: SettingsState;
  /** How many portals the session had opened by then. */
  readonly portals: number;
}

/** A session's transaction. Outside BEGIN there is an implicit one, which ends with the query string or at Sync. */
export class Transaction {
  status: TransactionStatus = 'idle';
  /** The value of `now()`. */
  startedAt = Date.now();
  /** Several statements came in one query string, which makes their implicit transaction a block of sorts. */
  grouped = false;
  /** A query has run, so the isolation level is settled. */
  queried = false;
  /** The transaction's start, then its savepoints. Empty between transactions. */
  #marks: Mark[] = [];

  readonly writes: WriteTransaction;

  constructor(
    private readonly session: Pick<
      Session,
      'settings' | 'portals' | 'executor' | 'server' | 'warn' | 'context' | 'terminate'
    >,
  ) {
    this.writes = session.executor.writes.newTransaction((error) => session.terminate(error));
  }

  get started(): boolean {
    return this.#marks.length > 0;
  }

  get inBlock(): boolean {
    return this.status !== 'idle' || this.grouped;
  }

  ensureStarted(): void {
    if (this.started) return;
    this.startedAt = Date.now();
    this.#mark();
  }

  /** After an error, a block takes only the statements that end it or roll it back. */
  admit(recovers: boolean | undefined): void {
    if (this.status !== 'failed' || recovers) return;
    const message = 'current transaction is aborted, commands ignored until end of transaction block';
    throw new SqlError(SqlState.inFailedSqlTransaction, message);
  }

  begin(): void {
    this.ensureStarted();
    this.status = 'open';
  }

  async commit(signal: AbortSignal): Promise<void> {
    // A commit that fails ends the transaction too.
    this.status = 'idle';
    await this.session.portals.commit(signal);
    if (!this.writes.isIdle)
      await this.writes.commit(this.session.context('', signal), (message) =>
        this.session.warn(SqlState.warning, message),
      );
    this.session.settings.commit();
    this.#end();
  }

  async finishImplicit(signal: AbortSignal): Promise<void> {
    this.grouped = false;
    if (this.status === 'idle') await this.commit(signal);
  }

  /** Takes effect at once, and settles when other sessions can tell. */
  rollBack(): Promise<unknown> {
    this.#restore(this.#marks[0]);
    this.#end();
    return this.writes.rollBack();
  }

  /** What an error does: it ends an implicit transaction, and spoils a block as far back as its last savepoint. */
  fail(): void {
    this.grouped = false;
    this.session.portals.close('');
    if (this.status === 'idle') void this.rollBack();
    else {
      this.session.settings.state = this.#marks.at(-1)?.settings ?? this.session.settings.state;
      this.session.portals.stopSince(this.#marks.at(-1)?.portals ?? 0);
      this.status = 'failed';
      // With no savepoint to return to, the store's locks need not wait for ROLLBACK.
      if (this.#marks.length === 1) void this.writes.rollBack();
    }
  }

  async savepoint(name: string, signal: AbortSignal): Promise<void> {
    const { maxSavepoints: most } = this.session.server.policy.limits;
    if (this.#marks.length > most) {
      throw new SqlError(SqlState.configurationLimitExceeded, `a transaction may hold at most ${most} savepoints`, {
        hint: 'Release those that are no longer needed, or raise limits.maxSavepoints.',
      });
    }
    this.#mark(name, await this.writes.savepoint(signal));
  }

  release(name: string): void {
    this.#marks.length = this.#find(name);
  }

  async rollBackTo(name: string, signal: AbortSignal): Promise<void> {
    this.#marks.length = this.#find(name) + 1;
    this.#restore(this.#marks.at(-1));
    await this.#marks.at(-1)?.undoWrites?.(signal);
    this.status = 'open';
  }

  /** Refuses a change of the transaction's modes that comes too late. */
  checkChange(name: string, value: string): void {
    const nested = this.#marks.length > 1;
    if (!(this.queried || nested) || value === this.session.settings.get(name)) return;
    const refuse = (message: string): never => {
      throw new SqlError(SqlState.activeSqlTransaction, message);
    };
    if (name === 'transaction_isolation') {
      const when = this.queried ? 'must be called before any query' : 'must not be called in a subtransaction';
      refuse(`SET TRANSACTION ISOLATION LEVEL ${when}`);
    }
    if (name === 'transaction_read_only' && value === 'off') {
      if (nested) refuse('cannot set transaction read-write mode inside a read-only transaction');
      refuse('transaction read-write mode must be set before any query');
    }
  }

  #mark(savepoint?: string, undoWrites?: Mark['undoWrites']): void {
    this.#marks.push({
      savepoint,
      undoWrites,
      settings: this.session.settings.state,
      portals: this.session.portals.opened,
    });
  }

  #find(name: string): number {
    const index = this.#marks.findLastIndex((mark) => mark.savepoint === name);
    if (index < 0) throw new SqlError(SqlState.invalidSavepointSpecification, `savepoint "${name}" does not exist`);
    return index;
  }

  #restore(mark: Mark | undefined): void {
    if (!mark) return;
    this.session.settings.state = mark.settings;
    this.session.portals.closeSince(mark.portals);
  }

  #end(): void {
    this.#marks = [];
    this.status = 'idle';
    this.queried = false;
  }
}
