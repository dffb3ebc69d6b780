import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { SqlError, SqlState } from '../../errors.js';
import type { RequestContext } from '../http/client.js';
import { Progress } from './progress.js';

/** One commit in a journal. */
export interface Entry {
  readonly id: string;
  /** Only a `committed` one is finished by others. A `failed` one is kept for a person to look at. */
  readonly state: 'writing' | 'committed' | 'failed';
  /** The indices or measurements that it changes. */
  readonly targets: readonly string[];
  /** Those among them that it makes anew, and that are not to be read before it ends. */
  readonly filling?: readonly string[];
  readonly steps: number;
  readonly done: number;
  /** A random name for whoever works on it, who counts `heartbeat` up meanwhile. */
  readonly owner: string;
  readonly heartbeat: number;
}

/** Where a store keeps its journal, and how it takes a step. A step is plain data. */
export interface JournalStore<Step> {
  /** For messages, as in `the index "pgspan_journal"`. */
  readonly place: string;
  entries(context: RequestContext): Promise<readonly Entry[]>;
  /** Stores the entry, or removes it if it is null, provided that the present one passes. Atomic if the store can. */
  swap(
    id: string,
    test: (now: Entry | undefined) => boolean,
    next: Entry | null,
    context: RequestContext,
  ): Promise<boolean>;
  putStep(id: string, position: number, step: Step, context: RequestContext): Promise<void>;
  getStep(id: string, position: number, context: RequestContext): Promise<Step>;
  removeSteps(entry: Entry, context: RequestContext): Promise<void>;
  /** Taking a step again, after it was taken wholly or in part, must do no harm. */
  apply(step: Step, progress: Progress): Promise<void>;
  /** Whether the store would refuse the step however often it was asked. */
  isFinal(error: unknown): boolean;
}

const HEARTBEAT_MS = 1000;
/** An owner that has been silent for this long is taken for dead. If it is not, it finds out before its next step. */
const SILENCE_MS = 4000;
const FIRST_POLL_MS = 10;
const POLL_MS = 250;

/**
 * A redo log, for a commit that must destroy something before it can write what replaces it. All the steps are stored
 * before the first is taken, so whichever server next looks at the store can take the rest.
 */
export class Journal<Step> {
  /** The entries that this process is working on. */
  readonly #active = new Set<string>();
  /** Those that it has had to leave, with their owner and targets. */
  readonly #left = new Map<string, Entry>();

  constructor(private readonly store: JournalStore<Step>) {}

  /** Whether this process knows of a commit to the target that is half made. */
  isUnfinished(target: string): boolean {
    return [...this.#left.values()].some(({ targets }) => targets.includes(target));
  }

  async commit(
    targets: readonly string[],
    steps: AsyncIterable<Step> | Iterable<Step>,
    progress: Progress,
    filling?: readonly string[],
  ): Promise<void> {
    const { store } = this;
    const { context } = progress;
    const first = {
      id: randomUUID(),
      state: 'writing',
      targets,
      ...(filling && { filling }),
      steps: 0,
      done: 0,
    } as const;
    await this.#owning({ ...first, owner: randomUUID(), heartbeat: 0 }, context, async (lease) => {
      await lease.acquire((now) => now === undefined);
      try {
        for await (const step of steps) {
          await lease.update({ steps: lease.entry.steps + 1 });
          await store.putStep(first.id, lease.entry.steps - 1, step, context);
        }
      } catch (error) {
        await this.#discard(lease, context).catch(() => undefined);
        throw error;
      }
      await lease.update({ state: 'committed' }).catch((error) => {
        progress.unfinished('doubtful', 'the whole commit');
        throw error;
      });
      await this.#finish(lease, progress, true);
    });
  }

  /** Finishes the commits whose owners have stopped, among those that are this source's to finish. */
  async recover(isOwn: (target: string) => boolean, context: RequestContext): Promise<void> {
    await this.#recover(({ targets }) => targets.every(isOwn), context);
  }

  /** Finishes just those that touch one of these targets. If there was one, what has been read of them is outdated. */
  recoverAt(wanted: readonly string[], context: RequestContext): Promise<boolean> {
    const isInTheWay = ({ state, targets }: Entry): boolean =>
      state === 'committed' && targets.some((target) => wanted.includes(target));
    return this.#recover(isInTheWay, context);
  }

  async #recover(isWanted: (entry: Entry) => boolean, context: RequestContext): Promise<boolean> {
    const entries = await this.store.entries(context);
    for (const id of this.#left.keys()) if (!entries.some((entry) => entry.id === id)) this.#left.delete(id);
    const open = entries.filter((entry) => entry.state !== 'failed' && !this.#active.has(entry.id) && isWanted(entry));
    const abandoned = await this.#abandoned(open, context);
    for (const seen of abandoned) {
      if (this.#active.has(seen.id)) continue;
      const progress = new Progress(context);
      await this.#owning({ ...seen, owner: randomUUID() }, progress.context, async (lease) => {
        await lease.acquire((now) => isSameBeat(now, seen));
        await (seen.state === 'committed' ? this.#finish(lease, progress) : this.#discard(lease, progress.context));
      }).catch((error) => {
        // Its tables are half changed, so they must not be shown as if all were well.
        if (seen.state === 'committed' && error !== TAKEN_OVER && !this.store.isFinal(error)) throw error;
      });
    }
    return abandoned.length > 0;
  }

  /** Watches the entries until each has shown a sign of life or has been silent for too long. */
  async #abandoned(entries: readonly Entry[], context: RequestContext): Promise<Entry[]> {
    const own = entries.filter(({ id, owner }) => this.#left.get(id)?.owner === owner);
    let silent = entries.filter((entry) => !own.includes(entry));
    for (let waited = 0; silent.length > 0 && waited < SILENCE_MS; ) {
      const pause = Math.min(POLL_MS, FIRST_POLL_MS + waited);
      await sleep(pause);
      waited += pause;
      const now = await this.store.entries(context);
      silent = silent.filter((entry) => now.some((other) => isSameBeat(other, entry)));
    }
    return [...own, ...silent];
  }

  async #owning(entry: Entry, context: RequestContext, work: (lease: Lease) => Promise<void>): Promise<void> {
    const lease = new Lease(this.store, entry, context);
    this.#active.add(entry.id);
    try {
      await work(lease);
      this.#left.delete(entry.id);
    } catch (error) {
      if (lease.entry.state === 'failed') this.#left.delete(entry.id);
      else this.#left.set(entry.id, lease.entry);
      throw error;
    } finally {
      await lease.stop();
      this.#active.delete(entry.id);
    }
  }

  /** With `isFirstTry`, a refusal that comes before any change leaves nothing to keep. */
  async #finish(lease: Lease, progress: Progress, isFirstTry = false): Promise<void> {
    const { store } = this;
    const { id, steps } = lease.entry;
    try {
      for (let position = lease.entry.done; position < steps; position++) {
        const step = await store.getStep(id, position, progress.context);
        await lease.update({ done: position });
        await store.apply(step, progress);
      }
      // Until this is stored, the last step may be taken again, and so undo a later write.
      await lease.update({ done: steps });
    } catch (error) {
      const hasFailed =
        store.isFinal(error) &&
        (await lease.update({ state: 'failed' }).then(
          () => true,
          () => false,
        ));
      if (hasFailed && isFirstTry && !progress.hasBegun)
        await this.#discard(lease, progress.context).catch(() => undefined);
      else if (hasFailed) progress.unfinished('kept', `the rest of the commit, as ${id} in ${store.place}`);
      else progress.unfinished('pending', 'the rest of the commit');
      throw error;
    }
    await this.#discard(lease, progress.context).catch(() => undefined);
  }

  async #discard(lease: Lease, context: RequestContext): Promise<void> {
    await this.store.removeSteps(lease.entry, context);
    await lease.update(null);
  }
}

function isSameBeat(now: Entry | undefined, seen: Entry): boolean {
  return now?.id === seen.id && now.owner === seen.owner && now.heartbeat === seen.heartbeat;
}

const TAKEN_OVER = new SqlError(SqlState.systemError, 'another server has taken the commit over');

/** The right to work on an entry. Its changes reach the store one at a time. */
class Lease {
  #last: Promise<unknown> = Promise.resolve();
  #timer: NodeJS.Timeout | undefined;
  #waiting = 0;

  constructor(
    private readonly store: Pick<JournalStore<unknown>, 'swap'>,
    public entry: Entry,
    private readonly context: RequestContext,
  ) {}

  /** A request whose reply was lost is sent again, and then finds its own work. */
  async acquire(isFree: (now: Entry | undefined) => boolean): Promise<void> {
    const { id, owner } = this.entry;
    const test = (now: Entry | undefined): boolean => isFree(now) || now?.owner === owner;
    if (!(await this.store.swap(id, test, this.entry, this.context))) throw TAKEN_OVER;
    const beat = (): void => void (this.#waiting === 0 && this.update({}).catch(() => undefined));
    this.#timer = setInterval(beat, HEARTBEAT_MS);
  }

  /** Null removes the entry. */
  update(changes: Partial<Entry> | null): Promise<void> {
    this.#waiting++;
    const stored = this.#last.then(async () => {
      const { id, owner, heartbeat } = this.entry;
      const next = changes && { ...this.entry, ...changes, heartbeat: heartbeat + 1 };
      if (!(await this.store.swap(id, (now) => now?.owner === owner, next, this.context))) throw TAKEN_OVER;
      this.entry = next ?? this.entry;
    });
    this.#last = stored.catch(() => undefined).finally(() => this.#waiting--);
    return stored;
  }

  async stop(): Promise<void> {
    clearInterval(this.#timer);
    await this.#last;
  }
}
