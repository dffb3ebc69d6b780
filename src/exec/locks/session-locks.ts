import { createHash, randomBytes } from 'node:crypto';
import type { Table } from '../../catalog/table.js';
import { type SqlError, SqlState } from '../../errors.js';
import type { TableLockMode } from '../../pushdown/writer.js';
import { linkAbort } from '../../runtime/signals.js';
import type { QueryContext } from '../query.js';
import type { LockQuestion } from '../session-link.js';
import { type LockManager, type Request, TIMED_OUT } from './manager.js';
import type { Claim, Lock, LockMode, Sheet } from './sheet.js';

/** Beyond this many, a lock on rows is one on all the table's rows. */
const MAX_ROWS = 1000;

export type Waiting = Pick<QueryContext, 'signal' | 'lockTimeoutMs' | 'onNotice'>;

interface Held {
  readonly manager: LockManager;
  readonly claim: Claim;
}

export function tableLock(name: string, mode: TableLockMode): Lock {
  return { on: `table ${name}`, mode };
}

export function rowLock({ native }: Pick<Table, 'native'>, mode: LockMode, ids: readonly string[] | undefined): Lock {
  return { on: `rows ${native.name}`, mode, rows: ids && ids.length <= MAX_ROWS ? ids.map(hashOfRow) : undefined };
}

export function hashOfRow(id: string): string {
  return createHash('sha256').update(id).digest('base64url').slice(0, 10);
}

/** Runs a wait for a store's own lock under `lock_timeout`. */
export async function underLockTimeout<T>(
  { signal, lockTimeoutMs }: Waiting,
  wait: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  if (!lockTimeoutMs) return wait(signal);
  const waiting = new AbortController();
  const unlink = linkAbort(signal, waiting);
  const timer = setTimeout(() => waiting.abort(TIMED_OUT), lockTimeoutMs);
  return wait(waiting.signal).finally(() => {
    clearTimeout(timer);
    unlink();
  });
}

/** The locks that pgspan keeps for one session. */
export class SessionLocks {
  readonly holder = randomBytes(9).toString('base64url');
  /** Those of the transaction, in the order of their taking. */
  #held: Held[] = [];
  /** The advisory locks that outlast it, each as often as it was taken. */
  readonly #lasting = new Map<string, Held & { count: number }>();
  #releasing: Promise<unknown> = Promise.resolve();

  constructor(private readonly onLost: (error: SqlError) => void) {}

  /** What `releaseSince` takes. */
  get mark(): number {
    return this.#held.length;
  }

  holds(manager: LockManager, { on, mode }: Lock): boolean {
    const has = ({ locks }: Claim): boolean => locks.some((it) => it.on === on && it.mode === mode && !it.rows);
    return this.#held.some((it) => it.manager === manager && has(it.claim));
  }

  /** Until the transaction ends. See `LockManager.acquire`. */
  async acquire(
    manager: LockManager,
    locks: readonly Lock[],
    wait: Request['wait'],
    context: Waiting,
  ): Promise<{ claim: Claim; sheet: Sheet } | undefined> {
    const granted = await this.#acquire(manager, locks, wait, context);
    if (granted) this.#held.push({ manager, claim: granted.claim });
    return granted;
  }

  /** `changed`: the manager of a source whose schema the transaction has changed. Never fails. */
  releaseSince(mark: number, changed?: LockManager): Promise<unknown> {
    return this.#release(this.#held.splice(mark), changed);
  }

  releaseAdvisory(): Promise<unknown> {
    const held = [...this.#lasting.values()];
    this.#lasting.clear();
    return this.#release(held);
  }

  async confirm(signal: AbortSignal): Promise<void> {
    for (const manager of new Set([...this.#held, ...this.#lasting.values()].map((it) => it.manager)))
      await manager.confirm(signal);
  }

  /** The advisory functions. `home` gives the manager that all replicas use for them. */
  async answer(question: LockQuestion, home: () => LockManager, context: Waiting): Promise<boolean> {
    if (question.kind === 'unlockAll') return Boolean(await this.releaseAdvisory());
    const lock: Lock = { on: `advisory ${question.key}`, mode: question.isShared ? 'SHARE' : 'EXCLUSIVE' };
    const name = `${lock.mode} ${lock.on}`;
    const known = this.#lasting.get(name);
    if (question.kind === 'unlock') {
      const message = `you don't own a lock of type ${question.isShared ? 'ShareLock' : 'ExclusiveLock'}`;
      if (!known) context.onNotice?.({ severity: 'WARNING', code: SqlState.warning, message });
      else if (--known.count === 0 && this.#lasting.delete(name)) await this.#release([known]);
      return known !== undefined;
    }
    const [manager, wait] = [home(), question.kind === 'lock' ? 'wait' : 'fail'] as const;
    if (question.endsWithTransaction)
      return this.holds(manager, lock) || Boolean(await this.acquire(manager, [lock], wait, context));
    const claim = known?.claim ?? (await this.#acquire(manager, [lock], wait, context))?.claim;
    if (claim) this.#lasting.set(name, { manager, claim, count: (known?.count ?? 0) + 1 });
    return claim !== undefined;
  }

  async #acquire(
    manager: LockManager,
    locks: readonly Lock[],
    wait: Request['wait'],
    context: Waiting,
  ): ReturnType<LockManager['acquire']> {
    await this.#releasing;
    const request = { holder: this.holder, locks, wait, timeoutMs: context.lockTimeoutMs, onLost: this.onLost };
    const granted = await manager.acquire(request, context.signal);
    // The session may have closed in the meantime, and then nobody else would let go.
    if (granted && context.signal.aborted) await manager.release([granted.claim.id]);
    context.signal.throwIfAborted();
    return granted;
  }

  #release(held: readonly Held[], changed?: LockManager): Promise<unknown> {
    const managers = new Set([...held.map(({ manager }) => manager), ...(changed ? [changed] : [])]);
    const releases = [...managers].map((manager) =>
      manager.release(
        held.flatMap((it) => (it.manager === manager ? it.claim.id : [])),
        manager === changed,
      ),
    );
    if (releases.length > 0) this.#releasing = Promise.all([this.#releasing, ...releases]).then(() => undefined);
    return this.#releasing;
  }
}
