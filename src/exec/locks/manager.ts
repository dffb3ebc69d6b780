import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { SqlError, SqlState } from '../../errors.js';
import { unsupported } from '../../pushdown/commit/refusals.js';
import type { Records, StoredRecord } from '../../pushdown/schema.js';
import { atMost, untilAborted, Wakeup } from '../../runtime/signals.js';
import { blockersOf, type Claim, emptySheet, grantWaiting, type Lock, type Sheet, wouldDeadlock } from './sheet.js';

const RECORD = 'locks';
const HEARTBEAT_MS = 1000;
/** A replica that has been watched for this long, and has not beaten, is taken for dead. */
const SILENCE_MS = 8000;
/** One that cannot beat gives its locks up before others may take them. */
const GIVE_UP_MS = 6000;
const POLL_MS = { first: 4, last: 100 };
const REQUEST_MS = 30_000;

const LOST = new SqlError(SqlState.adminShutdown, 'terminating connection because its locks were lost', {
  detail: 'This server did not renew them in time, so another may have taken them.',
});

export const TIMED_OUT = new SqlError(SqlState.lockNotAvailable, 'canceling statement due to lock timeout');

export interface Request {
  readonly holder: string;
  readonly locks: readonly Lock[];
  /** Under `skip`, the claim is for the rows that are free. */
  readonly wait: 'wait' | 'fail' | 'skip';
  readonly timeoutMs?: number;
  /** Called if the locks are taken away. */
  onLost(error: SqlError): void;
}

interface Edit {
  /** It may be called several times, and must not fail. */
  change(sheet: Sheet): void;
  resolve(sheet: Sheet): void;
  reject(error: unknown): void;
}

/** Another replica's last beat, and when this one first and last saw it. */
interface Watch {
  readonly beat: number;
  readonly since: number;
  readonly seenAt: number;
  /** An earlier beat was seen too. */
  readonly hasBeaten: boolean;
}

const managers = new WeakMap<Records, LockManager>();

/** This replica's part in the locks of one source. Changes that come together reach the store as one. */
export class LockManager {
  /** The generation that the catalog shows. */
  generationSeen: number | undefined;
  /** When a query last made sure of that. */
  followedAt = 0;
  readonly #replica = newId();
  /** The claims that should be on the sheet. Any other of this replica's goes with its next change. */
  readonly #own = new Map<string, Request & { isGranted?: boolean }>();
  readonly #watched = new Map<string, Watch>();
  readonly #changed = new Wakeup();
  #last: StoredRecord<Sheet> | undefined;
  #edits: Edit[] = [];
  #editing: Promise<void> | undefined;
  #heart: NodeJS.Timeout | undefined;
  #beats = 0;
  #beatenAt = 0;
  #owesGeneration = false;

  private constructor(private readonly records: Records) {}

  static of(records: Records): LockManager {
    const manager = managers.get(records) ?? new LockManager(records);
    managers.set(records, manager);
    return manager;
  }

  /** Undefined if nobody has used locks here, or the store's user may not. */
  async read(signal: AbortSignal): Promise<Sheet | undefined> {
    try {
      return (await this.#fetch(signal))?.value;
    } catch (error) {
      if (SqlError.from(error).code === SqlState.insufficientPrivilege) return undefined;
      throw error;
    }
  }

  /** Gives the claim and the sheet as it was then, or undefined under `fail` if the locks are taken. */
  async acquire(request: Request, signal: AbortSignal): Promise<{ claim: Claim; sheet: Sheet } | undefined> {
    const id = newId();
    const own: Request & { isGranted?: boolean } = { ...request };
    const claimIn = (sheet: Sheet | undefined): Claim | undefined => sheet?.claims.find((it) => it.id === id);
    const deadline = performance.now() + (request.timeoutMs || Number.POSITIVE_INFINITY);
    this.#own.set(id, own);
    try {
      for (let pause = POLL_MS.first, sheet: Sheet | undefined; ; pause = Math.min(pause * 1.5, POLL_MS.last)) {
        let isDeadlock = false;
        if (!sheet || !claimIn(sheet) || this.#deadIn(sheet).length > 0) {
          const enter = (it: Sheet): void => {
            isDeadlock = this.#own.has(id) && !claimIn(it) && !this.#enter(it, id, request);
          };
          sheet = await untilAborted(this.#edit(enter), signal);
        }
        if (isDeadlock) throw new SqlError(SqlState.deadlockDetected, 'deadlock detected');
        const claim = claimIn(sheet);
        own.isGranted = claim && !claim.isWaiting;
        if (claim && own.isGranted) return { claim, sheet };
        // Whether a holder that seems dead is so can only be learnt by watching it.
        const isLate = ({ replica }: Claim): boolean =>
          Date.now() - (sheet?.replicas[replica]?.at ?? 0) > 3 * HEARTBEAT_MS && !this.#hasBeaten(replica);
        if (!claim && !blockersOf(sheet, { id, ...request }).some(isLate)) return void this.#own.delete(id);
        if (performance.now() > deadline) throw TIMED_OUT;
        await atMost(pause, this.#changed.wait(), signal);
        sheet =
          claimIn(this.#last?.value)?.isWaiting === undefined && claim
            ? this.#last?.value
            : (await this.#fetch(signal))?.value;
      }
    } catch (error) {
      await atMost(HEARTBEAT_MS, this.release([id]));
      throw error;
    }
  }

  /** Never fails: what cannot be stored now is tried again with each heartbeat. */
  async release(ids: readonly string[], hasChangedSchema = false): Promise<void> {
    for (const id of ids) this.#own.delete(id);
    this.#owesGeneration ||= hasChangedSchema;
    await this.#edit(() => {}).catch(() => undefined);
  }

  /** Throws if this replica's claims may have been taken over. */
  async confirm(signal: AbortSignal): Promise<void> {
    if (this.#own.size === 0 || performance.now() - this.#beatenAt < 2 * HEARTBEAT_MS) return;
    await untilAborted(
      this.#edit((sheet) => this.#beat(sheet)),
      signal,
    );
  }

  /** Waits for the changes under way. */
  async settle(): Promise<void> {
    await this.#editing;
    this.#stopHeart();
  }

  /** Gives false for a deadlock. */
  #enter(sheet: Sheet, id: string, { holder, locks, wait }: Request): boolean {
    const isFree = (lock: Lock): boolean => blockersOf(sheet, { id, holder, locks: [lock] }).length === 0;
    const free = (lock: Lock): Lock => ({
      ...lock,
      rows: lock.rows?.filter((row) => isFree({ ...lock, rows: [row] })),
    });
    const claim = { id, replica: this.#replica, holder, locks: wait === 'skip' ? locks.map(free) : locks };
    if (claim.locks.every((lock) => lock.rows?.length === 0 || isFree(lock))) sheet.claims.push(claim);
    else if (wait !== 'fail' && wouldDeadlock(sheet, claim)) return false;
    else if (wait !== 'fail') sheet.claims.push({ ...claim, isWaiting: true });
    return true;
  }

  #edit(change: Edit['change']): Promise<Sheet> {
    return new Promise((resolve, reject) => {
      this.#edits.push({ change, resolve, reject });
      this.#editing ??= this.#flush();
    });
  }

  async #flush(): Promise<void> {
    await Promise.resolve();
    for (let edits = this.#edits.splice(0); edits.length > 0; edits = this.#edits.splice(0)) {
      await this.#store(edits).then(
        (sheet) => edits.map(({ resolve }) => resolve(sheet)),
        (error) => edits.map(({ reject }) => reject(error)),
      );
      this.#changed.notify();
    }
    this.#editing = undefined;
  }

  /** The sheet that was last seen is tried first, which saves a request while no other replica is at work. */
  async #store(edits: readonly Edit[]): Promise<Sheet> {
    const signal = AbortSignal.timeout(REQUEST_MS);
    for (let attempt = 0, old = this.#last; ; old = await this.#fetch(signal), attempt++) {
      const [startedAt, owed] = [performance.now(), this.#owesGeneration];
      const sheet = this.#tidied(old?.value, attempt > 0);
      for (const { change } of edits) change(sheet);
      if (owed) sheet.generation++;
      if (sheet.claims.some(({ replica }) => replica === this.#replica)) this.#heart ??= this.#startHeart();
      else delete sheet.replicas[this.#replica];
      if (isDeepStrictEqual(sheet, old?.value ?? emptySheet())) {
        if (attempt > 0) return sheet;
        continue;
      }
      if (sheet.claims.some(({ replica }) => replica === this.#replica)) this.#beat(sheet);
      const stored = await this.records.swap(RECORD, old, sheet, { signal });
      if (stored) {
        if (owed && this.generationSeen === (old?.value.generation ?? undefined))
          this.generationSeen = sheet.generation;
        [this.#last, this.#beatenAt, this.#owesGeneration] = [stored, startedAt, this.#owesGeneration && !owed];
        return sheet;
      }
      if (attempt > 0) await sleep(Math.random() * Math.min(attempt * 2, 30));
    }
  }

  /** A copy without the claims of the dead, and those that this replica has let go. */
  #tidied(old: Sheet | undefined, isFresh: boolean): Sheet {
    const sheet = structuredClone(old ?? emptySheet());
    const dead = this.#deadIn(sheet);
    for (const replica of dead) delete sheet.replicas[replica];
    // One may have died in a commit, which a refresh of the catalog finishes.
    if (dead.length > 0) sheet.generation++;
    sheet.claims = sheet.claims.filter(({ id, replica }) =>
      replica === this.#replica ? this.#own.has(id) : !dead.includes(replica),
    );
    if (isFresh) this.#lose((id) => !sheet.claims.some((it) => it.id === id));
    grantWaiting(sheet);
    return sheet;
  }

  #beat(sheet: Sheet): void {
    sheet.replicas[this.#replica] = { beat: ++this.#beats, at: Date.now() };
  }

  #startHeart(): NodeJS.Timeout {
    let isBeating = false;
    return setInterval(async () => {
      const isListed = this.#last?.value.claims.some(({ replica }) => replica === this.#replica);
      if (this.#own.size === 0 && !isListed && !this.#owesGeneration) return this.#stopHeart();
      if (isBeating) return;
      isBeating = true;
      const beaten = this.#edit((sheet) => this.#beat(sheet)).catch(() => undefined);
      await atMost(GIVE_UP_MS, beaten);
      if (performance.now() - this.#beatenAt > GIVE_UP_MS) this.#lose(() => true);
      await beaten;
      isBeating = false;
    }, HEARTBEAT_MS).unref();
  }

  #stopHeart(): void {
    clearInterval(this.#heart);
    this.#heart = undefined;
  }

  #lose(isLost: (id: string) => boolean): void {
    for (const [id, { isGranted, onLost }] of this.#own)
      if (isGranted && isLost(id) && this.#own.delete(id)) onLost(LOST);
  }

  async #fetch(signal: AbortSignal): Promise<StoredRecord<Sheet> | undefined> {
    const before = this.#last;
    const record = await this.records.get<Sheet>(RECORD, { signal });
    if (record && record.value.format !== 1)
      throw unsupported(`the locks are in format ${record.value.format}`, 'Upgrade pgspan.');
    if (this.#last === before) this.#last = record;
    const replicas = record?.value.replicas ?? {};
    for (const replica of this.#watched.keys()) if (!replicas[replica]) this.#watched.delete(replica);
    for (const [replica, { beat }] of Object.entries(replicas)) {
      const known = this.#watched.get(replica);
      const seenAt = performance.now();
      this.#watched.set(
        replica,
        known?.beat === beat ? { ...known, seenAt } : { beat, since: seenAt, seenAt, hasBeaten: known !== undefined },
      );
    }
    return record;
  }

  #hasBeaten(replica: string): boolean {
    const known = this.#watched.get(replica);
    return replica === this.#replica || (known?.hasBeaten === true && known.seenAt - known.since < 3 * HEARTBEAT_MS);
  }

  #deadIn({ replicas }: Sheet): string[] {
    return Object.keys(replicas).filter((replica) => {
      const known = this.#watched.get(replica);
      return (
        replica !== this.#replica &&
        known?.beat === replicas[replica]?.beat &&
        known &&
        known.seenAt - known.since > SILENCE_MS
      );
    });
  }
}

function newId(): string {
  return randomBytes(9).toString('base64url');
}
