import { present, SqlError, SqlState } from '../errors.js';
import { onAbort } from '../runtime/signals.js';
import { EngineWorker, type WorkerOptions } from './engine-worker.js';

/** `brief` jobs validate or fold. `open` ones run queries, for as long as those take. */
export type JobLength = 'brief' | 'open';

interface Waiter {
  readonly length: JobLength;
  readonly audience: string | undefined;
  /** It would still rather wait for a worker of its audience than take another's. */
  patient: boolean;
  resolve(worker: EngineWorker): void;
  reject(error: unknown): void;
}

/** Another worker starts once all have been busy for this long, ahead of the query that will need it. */
const GROW_AFTER_MS = 200;
const SHRINK_AFTER_MS = 30_000;
const PATIENCE_MS = 100;

/**
 * Hands out engine workers. Each costs about 250 MB, so the pool holds one at rest and grows under load. Open jobs
 * never take the last worker, which keeps validation from queuing behind them.
 *
 * A worker holds the tables that one audience sees, and changing them is slow, so each audience keeps to its own
 * workers for as long as there are enough.
 */
export class WorkerPool {
  readonly #workers = new Set<EngineWorker>();
  readonly #idle: { worker: EngineWorker; since: number }[] = [];
  readonly #waiters: Waiter[] = [];
  readonly #shrinker = setInterval(() => this.#shrink(), SHRINK_AFTER_MS / 4).unref();
  #grower: NodeJS.Timeout | undefined;
  #starting = false;
  #openJobs = 0;
  #lastOpenedAt = 0;
  #closed = false;

  constructor(
    private readonly options: WorkerOptions,
    private readonly maxWorkers: number,
  ) {}

  get size(): number {
    return this.#workers.size;
  }

  /** While a query waits because open jobs hold all the workers that they may: the time since one last started. */
  get starvedForMs(): number {
    const isStarved = this.#openJobs >= this.maxWorkers - 1 && this.#waiters.some(({ length }) => length === 'open');
    return isStarved ? Date.now() - this.#lastOpenedAt : 0;
  }

  get waiting(): number {
    return this.#waiters.length;
  }

  async use<T>(
    length: JobLength,
    audience: string | undefined,
    signal: AbortSignal,
    job: (worker: EngineWorker) => Promise<T>,
  ): Promise<T> {
    const worker = await this.#acquire(length, audience, signal);
    try {
      signal.throwIfAborted();
      return await job(worker);
    } finally {
      if (length === 'open') this.#openJobs--;
      this.#release(worker);
    }
  }

  async close(): Promise<void> {
    this.#closed = true;
    clearInterval(this.#shrinker);
    clearTimeout(this.#grower);
    this.#dispatch();
    for (const worker of this.#workers) worker.stop();
    await Promise.all([...this.#workers].map((worker) => worker.exited));
  }

  #acquire(length: JobLength, audience: string | undefined, signal: AbortSignal): Promise<EngineWorker> {
    signal.throwIfAborted();
    let stopListening = (): void => {};
    let patience: NodeJS.Timeout | undefined;
    return new Promise<EngineWorker>((resolve, reject) => {
      const waiter = { length, audience, patient: audience !== undefined, resolve, reject };
      const losePatience = (): void => {
        waiter.patient = false;
        this.#dispatch();
      };
      if (waiter.patient) patience = setTimeout(losePatience, PATIENCE_MS);
      stopListening = onAbort(signal, () => {
        if (remove(this.#waiters, (other) => other === waiter)) reject(signal.reason);
      });
      this.#waiters.push(waiter);
      this.#dispatch();
    }).finally(() => {
      clearTimeout(patience);
      stopListening();
    });
  }

  #release(worker: EngineWorker): void {
    if (worker.fit) {
      this.#idle.push({ worker, since: Date.now() });
      clearTimeout(this.#grower);
      this.#grower = undefined;
    } else worker.stop();
    this.#dispatch();
  }

  #dispatch(): void {
    if (this.#closed) {
      this.#failWaiters(new SqlError(SqlState.adminShutdown, 'the server is shutting down'));
      return;
    }
    for (let next = 0; next < this.#waiters.length && this.#idle.length > 0; ) {
      const waiter = present(this.#waiters[next]);
      const mayRun = waiter.length === 'brief' || this.#openJobs < this.maxWorkers - 1;
      const worker = mayRun ? this.#spareFor(waiter) : undefined;
      if (worker) this.#assign(waiter, worker);
      else next++;
    }
    if (this.#idle.length > 0) return;
    if (this.#workers.size === 0) this.#grow();
    else this.#grower ??= setTimeout(() => this.#grow(), GROW_AFTER_MS);
  }

  /** The most recently used worker goes first, so that the others can age and be retired. */
  #spareFor({ audience, patient }: Waiter): EngineWorker | undefined {
    const idle = this.#idle.map(({ worker }) => worker);
    const own = idle.findLast((worker) => worker.audience === audience);
    if (own || (patient && [...this.#workers].some((worker) => worker.audience === audience))) return own;
    return idle.find((worker) => worker.audience === undefined) ?? idle[0];
  }

  #assign(waiter: Waiter, worker: EngineWorker): void {
    remove(this.#waiters, (other) => other === waiter);
    remove(this.#idle, (spare) => spare.worker === worker);
    if (waiter.length === 'open') {
      this.#openJobs++;
      this.#lastOpenedAt = Date.now();
    }
    // The audience that loses its worker will want another.
    if (worker.audience !== undefined && worker.audience !== waiter.audience) this.#grow();
    worker.audience = waiter.audience;
    waiter.resolve(worker);
  }

  #grow(): void {
    clearTimeout(this.#grower);
    this.#grower = undefined;
    if (this.#starting || this.#workers.size >= this.maxWorkers) return;
    const worker = new EngineWorker(this.options);
    let started = false;
    this.#starting = true;
    this.#workers.add(worker);
    worker.ready.then(
      () => {
        started = true;
        this.#starting = false;
        this.#release(worker);
      },
      (error) => {
        this.#starting = false;
        this.#workers.delete(worker);
        if (this.#workers.size === 0) this.#failWaiters(error);
      },
    );
    void worker.exited.then(() => {
      this.#workers.delete(worker);
      remove(this.#idle, (spare) => spare.worker === worker);
      if (started) this.#dispatch();
    });
  }

  #shrink(): void {
    const [oldest] = this.#idle;
    if (!oldest || this.#idle.length < 2 || Date.now() - oldest.since < SHRINK_AFTER_MS) return;
    this.#idle.shift();
    oldest.worker.stop();
  }

  #failWaiters(error: unknown): void {
    for (const waiter of this.#waiters.splice(0)) waiter.reject(error);
  }
}

function remove<T>(items: T[], test: (item: T) => boolean): T | undefined {
  const index = items.findIndex(test);
  return index < 0 ? undefined : items.splice(index, 1)[0];
}
