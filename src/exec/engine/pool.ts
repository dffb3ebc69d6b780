import { SqlError, SqlState } from '../../errors.js';
import { EngineWorker, type WorkerOptions } from './engine-worker.js';

/** `brief` jobs validate or fold. `open` ones run queries, for as long as those take. */
export type JobLength = 'brief' | 'open';

interface Waiter {
  readonly length: JobLength;
  resolve(worker: EngineWorker): void;
  reject(error: unknown): void;
}

/** Another worker starts once all have been busy for this long, ahead of the query that will need it. */
const GROW_AFTER_MS = 200;
const SHRINK_AFTER_MS = 30_000;

/**
 * Hands out engine workers. Each costs about 250 MB, so the pool holds one at rest and grows under load. Open jobs
 * never take the last worker, which keeps validation from queuing behind them.
 */
export class WorkerPool {
  readonly #workers = new Set<EngineWorker>();
  readonly #idle: { worker: EngineWorker; since: number }[] = [];
  readonly #waiters: Waiter[] = [];
  readonly #shrinker = setInterval(() => this.#shrink(), SHRINK_AFTER_MS / 4).unref();
  #grower: NodeJS.Timeout | undefined;
  #starting = false;
  #openJobs = 0;
  #closed = false;

  constructor(
    private readonly options: WorkerOptions,
    private readonly maxWorkers: number,
  ) {}

  get size(): number {
    return this.#workers.size;
  }

  async use<T>(length: JobLength, signal: AbortSignal, job: (worker: EngineWorker) => Promise<T>): Promise<T> {
    const worker = await this.#acquire(length, signal);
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

  #acquire(length: JobLength, signal: AbortSignal): Promise<EngineWorker> {
    signal.throwIfAborted();
    let onAbort = (): void => {};
    return new Promise<EngineWorker>((resolve, reject) => {
      const waiter = { length, resolve, reject };
      onAbort = () => {
        if (remove(this.#waiters, (other) => other === waiter)) reject(signal.reason);
      };
      signal.addEventListener('abort', onAbort);
      this.#waiters.push(waiter);
      this.#dispatch();
    }).finally(() => signal.removeEventListener('abort', onAbort));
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
    const mayRun = (waiter: Waiter): boolean => waiter.length === 'brief' || this.#openJobs < this.maxWorkers - 1;
    // The most recently used worker goes first, so that the others can age and be retired.
    for (let spare = this.#idle.at(-1); spare; spare = this.#idle.at(-1)) {
      const waiter = remove(this.#waiters, mayRun);
      if (!waiter) return;
      this.#idle.pop();
      if (waiter.length === 'open') this.#openJobs++;
      waiter.resolve(spare.worker);
    }
    if (this.#workers.size === 0) this.#grow();
    else this.#grower ??= setTimeout(() => this.#grow(), GROW_AFTER_MS);
  }

  #grow(): void {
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
