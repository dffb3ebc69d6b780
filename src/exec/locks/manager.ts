import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { SqlError, SqlState } from '../../errors.js';
import { unsupported } from '../../pushdown/commit/refusals.js';
import type { Records, StoredRecord } from '../../pushdown/schema.js';
import type { RowLock } from '../../pushdown/writer.js';
import { atMost, untilAborted, Wakeup } from '../../runtime/signals.js';
import { HEARTBEAT_MS, Pulses } from './pulses.js';
import { blockersOf, type Claim, emptySheet, enter, grantWaiting, type Lock, type Sheet } from './sheet.js';

const RECORD = 'locks';
/** One that cannot beat gives its locks up before others may take them. */
const GIVE_UP_MS = 6000;
const POLL_MS = { first: 4, last: 100 };
const REQUEST_MS = 30_000;

const LOST = new SqlError(SqlState.adminShutdown, 'terminating connection because its locks were lost', {
  detail: 'This server did not renew them in time, so another may have taken them.',
});

const UNANSWERED = new SqlError(SqlState.connectionFailure, 'the store did not answer a request about locks');

export const TIMED_OUT = new SqlError(SqlState.lockNotAvailable, 'canceling statement due to lock timeout');

export interface Request {
  readonly holder: string;
  readonly locks: readonly Lock[];
  /** Under `skip`, the claim is for the rows that are free. */
  readonly wait: RowLock['wait'];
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
  readonly #pulses = new Pulses(this.#replica);
  readonly #changed = new Wakeup();
  #last: StoredRecord<Sheet> | undefined;
  #edits: Edit[] = [];
  #editing: Promise<void> | undefined;
  #heart: NodeJS.Timeout | undefined;
  #beats = 0;
  #beatenAt = 0;
  #generationsOwed = 0;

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
    const claimIn = (sheet: Sheet | undefined): Claim | undefined => sheet?.claims.find((it) => it.id === id);
    const deadline = performance.now() + (request.timeoutMs || Number.POSITIVE_INFINITY);
    this.#own.set(id, request);
    try {
      let sheet = await untilAborted(this.#claim(id, request), signal);
      for (let pause = POLL_MS.first; ; pause = Math.min(pause * 1.5, POLL_MS.last)) {
        const claim = claimIn(sheet);
        if (claim && !claim.isWaiting) {
          this.#own.set(id, { ...request, isGranted: true });
          return { claim, sheet };
        }
        const isInDoubt = ({ replica }: Claim): boolean => this.#pulses.isInDoubt(replica, sheet);
        if (!claim && !blockersOf(sheet, { id, ...request }).some(isInDoubt)) return void this.#own.delete(id);
        if (performance.now() > deadline) throw TIMED_OUT;

        await atMost(pause, this.#changed.wait(), signal);
        // Whoever lets go of a lock grants it to the next in line, so one who waits need only read.
        const isKnown = claimIn(this.#last?.value) && !claimIn(this.#last?.value)?.isWaiting;
        const now = (isKnown ? this.#last : await this.#fetch(signal))?.value;
        const isInLine = now && claimIn(now) && this.#pulses.deadIn(now).length === 0;
        sheet = isInLine ? now : await untilAborted(this.#claim(id, request), signal);
      }
    } catch (error) {
      await atMost(HEARTBEAT_MS, this.release([id]));
      throw error;
    }
  }

  /** Never fails: what cannot be stored now is tried again with each heartbeat. */
  async release(ids: readonly string[], hasChangedSchema = false): Promise<void> {
    for (const id of ids) this.#own.delete(id);
    if (hasChangedSchema) this.#generationsOwed++;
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

  /** Puts the claim on the sheet, unless it is there, or it would have to wait and must not. */
  async #claim(id: string, request: Request): Promise<Sheet> {
    let isDeadlock = false;
    const sheet = await this.#edit((it) => {
      const isNew = this.#own.has(id) && !it.claims.some((claim) => claim.id === id);
      isDeadlock = isNew && enter(it, { id, replica: this.#replica, ...request }, request.wait) === 'deadlock';
    });
    if (isDeadlock) throw new SqlError(SqlState.deadlockDetected, 'deadlock detected');
    return sheet;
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
      const signal = AbortSignal.timeout(REQUEST_MS);
      await this.#store(edits, signal).then(
        (sheet) => edits.map(({ resolve }) => resolve(sheet)),
        (error) => edits.map(({ reject }) => reject(signal.aborted ? UNANSWERED : error)),
      );
      this.#changed.notify();
    }
    this.#editing = undefined;
  }

  /** The sheet that was last seen is tried first, which saves a request while no other replica is at work. */
  async #store(edits: readonly Edit[], signal: AbortSignal): Promise<Sheet> {
    for (let attempt = 0, old = this.#last; ; old = await this.#fetch(signal), attempt++) {
      const [startedAt, owed] = [performance.now(), this.#generationsOwed];
      const sheet = this.#tidied(old?.value, attempt > 0);
      for (const { change } of edits) change(sheet);
      sheet.generation += owed;
      const hasClaims = sheet.claims.some(({ replica }) => replica === this.#replica);
      if (hasClaims) this.#heart ??= this.#startHeart();
      else delete sheet.replicas[this.#replica];
      if (isDeepStrictEqual(sheet, old?.value ?? emptySheet())) {
        if (attempt > 0) return sheet;
        continue;
      }
      if (hasClaims) this.#beat(sheet);
      const stored = await this.records.swap(RECORD, old, sheet, { signal });
      if (stored) {
        // The catalog already shows this replica's own changes.
        if (owed > 0 && this.generationSeen === old?.value.generation)
          this.generationSeen = (this.generationSeen ?? 0) + owed;
        [this.#last, this.#beatenAt, this.#generationsOwed] = [stored, startedAt, this.#generationsOwed - owed];
        return sheet;
      }
      if (attempt > 0) await sleep(Math.random() * Math.min(attempt * 2, 30));
    }
  }

  /** A copy without the claims of the dead, and those that this replica has let go. */
  #tidied(old: Sheet | undefined, isFresh: boolean): Sheet {
    const sheet = structuredClone(old ?? emptySheet());
    const dead = this.#pulses.deadIn(sheet);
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
      if (this.#own.size === 0 && !isListed && this.#generationsOwed === 0) return this.#stopHeart();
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
    if (record) this.#pulses.watch(record.value);
    return record;
  }
}

function newId(): string {
  return randomBytes(9).toString('base64url');
}
