import { randomInt } from 'node:crypto';
import { SqlError, SqlState } from '../errors.js';
import type { Executor } from '../exec/executor.js';
import { isReservedUser } from '../exec/session-link.js';
import { atMost } from '../runtime/signals.js';
import type { Client, Login } from './client.js';
import type { Observer } from './observer.js';
import { DEFAULT_LIMITS, type Policy } from './policy.js';
import { Session } from './session.js';
import { SettingChecker } from './setting-checker.js';

export interface SessionsOptions {
  readonly executor: Executor;
  readonly policy?: Policy;
  readonly observer?: Observer;
  /** Told of each failure that is no client's fault, such as a bug that a client saw as XX000. */
  readonly onError?: (error: Error) => void;
}

export const CANCELED = new SqlError(SqlState.queryCanceled, 'canceling statement due to user request');
export const TERMINATED = new SqlError(SqlState.adminShutdown, 'terminating connection due to administrator command');
export const TOO_MANY = new SqlError(SqlState.tooManyConnections, 'sorry, too many clients already');
const SHUTTING_DOWN = new SqlError(SqlState.cannotConnectNow, 'the database system is shutting down');

/** The sessions of one server, and what they share. */
export class Sessions {
  readonly startedAt = new Date();
  readonly executor: Executor;
  readonly settingChecker: SettingChecker;
  readonly observer: Observer | undefined;
  readonly #byPid = new Map<number, Session>();
  #policy: Policy;
  #draining = false;

  constructor(private readonly options: SessionsOptions) {
    this.executor = options.executor;
    this.observer = options.observer;
    this.#policy = options.policy ?? { limits: DEFAULT_LIMITS };
    this.settingChecker = new SettingChecker(options.executor);
  }

  get all(): Session[] {
    return [...this.#byPid.values()];
  }

  get policy(): Policy {
    return this.#policy;
  }

  get draining(): boolean {
    return this.#draining;
  }

  /** Open sessions come under it from their next statement. Those of users whom it does not know end now. */
  adopt(policy: Policy): void {
    const gavePasswords = this.#policy.users !== undefined;
    this.#policy = policy;
    for (const session of this.all) {
      if (policy.users && !(gavePasswords && policy.users.has(session.login.user))) session.terminate(TERMINATED);
    }
  }

  /** Opens no more sessions, and ends each once it is between transactions. Settles when all have, or time is up. */
  async drain(): Promise<void> {
    this.#draining = true;
    const ended = this.all.map((session) => session.betweenTransactions().then(() => session.terminate(TERMINATED)));
    await atMost(this.#policy.limits.drainTimeoutMs, Promise.all(ended));
  }

  /** The session stays listed until it is closed. */
  open(login: Login, client: Client): Session {
    if (this.#draining) throw SHUTTING_DOWN;
    if (this.#byPid.size >= this.#policy.limits.maxConnections) throw TOO_MANY;
    if (isReservedUser(login.user)) {
      throw new SqlError(SqlState.invalidAuthorizationSpecification, `role name "${login.user}" is reserved`);
    }
    // Drawn at random, so that replicas behind one balancer seldom use the same number.
    let pid: number;
    do pid = randomInt(1000, 2 ** 22);
    while (this.#byPid.has(pid));
    const session = new Session(this, pid, login, client, () => this.#byPid.delete(pid));
    this.#byPid.set(pid, session);
    return session;
  }

  find(pid: number): Session | undefined {
    return this.#byPid.get(pid);
  }

  /** A CancelRequest. It gets no answer, right or wrong. */
  cancel(pid: number, secret: number): void {
    const session = this.find(pid);
    if (session?.secret === secret) session.interrupt(CANCELED);
  }

  /** What to tell a client of anything thrown. A bug is also reported to the operator. */
  blame(thrown: unknown): SqlError {
    const error = SqlError.from(thrown);
    if (error.code === SqlState.internalError) this.options.onError?.(error);
    return error;
  }
}
