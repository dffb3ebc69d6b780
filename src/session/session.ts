import { randomInt } from 'node:crypto';
import { getEventListeners } from 'node:events';
import { loadModule } from 'libpg-query';
import type { Grants } from '../access/grants.js';
import { defaultPath } from '../catalog/table.js';
import { type Notice, SqlError, SqlState } from '../errors.js';
import type { Executor } from '../exec/executor.js';
import { snapshotFor } from '../exec/services.js';
import type { WriteContext } from '../exec/write/transaction.js';
import { Activity } from './activity.js';
import type { Client, Login } from './client.js';
import { receiveNotice, settingsFor } from './engine-link.js';
import type { FinishedQuery } from './observer.js';
import { stricter } from './policy.js';
import { Portals } from './portals.js';
import type { Sessions } from './sessions.js';
import { Settings } from './settings.js';
import { PreparedStatements } from './statements.js';
import { Transaction } from './transaction.js';

/** From the least grave. `INFO` is always sent, and the engine keeps back its own `DEBUG`. */
const MESSAGE_LEVELS = ['log', 'notice', 'warning', 'error'];

const STATEMENT_TIMEOUT = new SqlError(SqlState.queryCanceled, 'canceling statement due to statement timeout');
const IDLE_TIMEOUTS = {
  idle_session_timeout: new SqlError(SqlState.idleSessionTimeout, 'terminating connection due to idle-session timeout'),
  idle_in_transaction_session_timeout: new SqlError(
    SqlState.idleInTransactionSessionTimeout,
    'terminating connection due to idle-in-transaction timeout',
  ),
};

/** What one connection means: its settings, transaction, statements and portals. It does one thing at a time. */
export class Session {
  readonly secret = randomInt(2 ** 32);
  readonly activity = new Activity();
  readonly statements = new PreparedStatements(this);
  readonly portals = new Portals(this);
  readonly executor: Executor;
  readonly settings: Settings;
  readonly transaction: Transaction;
  #running: AbortController | undefined;
  /** A signal is costly to make, so one that nothing listens to any more serves the next step. */
  #spare: AbortController | undefined;
  #idleTimer: NodeJS.Timeout | undefined;
  #closedBy: SqlError | undefined;
  readonly #awaitingRest: (() => void)[] = [];

  constructor(
    readonly server: Sessions,
    readonly pid: number,
    readonly login: Login,
    readonly client: Client,
    private readonly onClose: () => void,
  ) {
    this.executor = server.executor;
    this.settings = new Settings(this.executor.builtins.settings, login.user);
    this.transaction = new Transaction(this);
  }

  get closed(): boolean {
    return this.#closedBy !== undefined;
  }

  get grants(): Grants | undefined {
    return this.server.policy.users?.grantsOf(this.login.user);
  }

  /** Applies the settings of the startup packet, which become the values that RESET returns to. */
  async start(settings: readonly (readonly [name: string, value: string])[]): Promise<void> {
    await loadModule();
    this.settings.searchSchemas(defaultPath(snapshotFor(this.executor, { grants: this.grants })));
    await this.work(async (signal) => {
      for (const [name, value] of settings) await this.set(name, value, false, signal);
      await this.transaction.finishImplicit(signal);
    });
    this.settings.keepAsInitial();
  }

  /** Runs one step inside a transaction. Cancelling, `statement_timeout` and closing all abort its signal. */
  async work<T>(step: (signal: AbortSignal) => Promise<T>): Promise<T> {
    if (this.#closedBy) throw this.#closedBy;
    clearTimeout(this.#idleTimer);
    this.transaction.ensureStarted();
    const running = this.#spare ?? new AbortController();
    const timeout = stricter(
      this.settings.milliseconds('statement_timeout'),
      this.server.policy.limits.statementTimeoutMs,
    );
    const timer = timeout > 0 ? setTimeout(() => running.abort(STATEMENT_TIMEOUT), timeout) : undefined;
    [this.#running, this.#spare] = [running, undefined];
    try {
      return await step(running.signal);
    } finally {
      clearTimeout(timer);
      this.#running = undefined;
      if (!running.signal.aborted && getEventListeners(running.signal, 'abort').length === 0) this.#spare = running;
      // The step may have opened a portal after the session was closed.
      if (this.#closedBy) this.portals.closeAll();
    }
  }

  /** Commits the transaction, unless BEGIN opened it. */
  sync(): Promise<void> {
    return this.work((signal) => this.transaction.finishImplicit(signal));
  }

  /** Marks the start of a wait for the client's next query. */
  rest(): void {
    this.activity.end();
    clearTimeout(this.#idleTimer);
    const { limits } = this.server.policy;
    const [name, limit] =
      this.transaction.status === 'idle'
        ? (['idle_session_timeout', limits.idleSessionTimeoutMs] as const)
        : (['idle_in_transaction_session_timeout', limits.idleInTransactionTimeoutMs] as const);
    const timeout = stricter(this.settings.milliseconds(name), limit);
    if (!this.transaction.started) for (const wake of this.#awaitingRest.splice(0)) wake();
    if (timeout > 0 && !this.closed) this.#idleTimer = setTimeout(() => this.terminate(IDLE_TIMEOUTS[name]), timeout);
  }

  /** Settles once the session has told its client that the transaction under way, if any, is over. */
  async betweenTransactions(): Promise<void> {
    if (this.closed || !(this.transaction.started || this.activity.active)) return;
    await new Promise<void>((wake) => this.#awaitingRest.push(wake));
  }

  /** Tells the logs and the metrics how the current query ended, once its client has the reply. */
  report(outcome: Pick<FinishedQuery, 'milliseconds' | 'tag' | 'error'>): void {
    const { pid, login, activity } = this;
    const application = this.settings.get('application_name');
    const query = { pid, login, application, text: activity.query, ...outcome };
    setImmediate(() => this.server.observer?.queryFinished(query));
  }

  /** What the executor needs to run `sql` for this session. */
  context(sql: string, signal: AbortSignal): WriteContext {
    const { writes, inBlock } = this.transaction;
    const context: WriteContext = {
      user: this.login.user,
      grants: this.grants,
      settings: settingsFor(this, sql),
      transactionStart: this.transaction.startedAt,
      maxRowsFetched: stricter(
        Number(this.settings.get('pgspan.max_rows_fetched')),
        this.server.policy.limits.maxRowsFetched,
      ),
      signal,
      lockTimeoutMs: this.settings.milliseconds('lock_timeout'),
      overlay: writes.overlay,
      transaction: writes,
      isReadOnly: this.settings.get('transaction_read_only') === 'on',
      commitsNext: !inBlock,
      answer: (question) => writes.answer(question, context),
      onNotice: (notice) => {
        if (!signal.aborted) receiveNotice(this, notice);
      },
    };
    return context;
  }

  /** The same for a statement that is about to run, which settles the transaction's modes. */
  runContext(sql: string, signal: AbortSignal): WriteContext {
    this.transaction.queried = true;
    this.transaction.writes.lockTimeoutMs = this.settings.milliseconds('lock_timeout');
    return this.context(sql, signal);
  }

  /** Checks a value as PostgreSQL does, and keeps it as PostgreSQL prints it. */
  async set(name: string, value: string, local: boolean, signal: AbortSignal): Promise<void> {
    this.assign(name, await this.server.settingChecker.canonical(name, value, this, signal), local);
  }

  /** Keeps a value that has been checked. */
  assign(name: string, value: string, local: boolean): void {
    this.transaction.checkChange(name.toLowerCase(), value);
    this.settings.set(name.toLowerCase(), value, local);
  }

  warn(code: string, message: string): void {
    this.notify({ severity: 'WARNING', code, message });
  }

  /** Tells the client, unless it has asked for only graver messages. */
  notify(notice: Notice): void {
    const level = MESSAGE_LEVELS.indexOf(notice.severity.toLowerCase());
    const least = MESSAGE_LEVELS.indexOf(this.settings.get('client_min_messages') ?? 'notice');
    if (level < 0 || level >= least) this.client.notice(notice);
  }

  /** Ends the running step, if there is one, with this error. */
  interrupt(reason: SqlError): void {
    this.#running?.abort(reason);
  }

  terminate(reason: SqlError): void {
    this.client.end(reason);
    this.close(reason);
  }

  close(reason: SqlError): void {
    if (this.#closedBy) return;
    this.#closedBy = reason;
    clearTimeout(this.#idleTimer);
    this.interrupt(reason);
    void this.transaction.rollBack();
    this.transaction.writes.close();
    this.portals.closeAll();
    for (const wake of this.#awaitingRest.splice(0)) wake();
    this.onClose();
  }
}
