import { SqlError, SqlState } from '../errors.js';
import type { WorkerPool } from './pool.js';
import type { Spool } from './spool.js';

/** A result with less than this waiting may be about to end, which frees its worker at no cost. */
const MIN_BACKLOG_BYTES = 16 << 20;

const GAVE_WAY = new SqlError(
  SqlState.insufficientResources,
  'the query was stopped because its rows were not being read and other queries needed its worker',
  { hint: 'Read the result sooner, or ask for fewer rows.' },
);

/**
 * A spool frees a worker only when its query ends, which for a huge result is late or never. So while no waiting
 * query can start, those that nobody reads give way, one at a time. Their clients still get the rows that are ready.
 */
export class UnreadResults {
  readonly #running = new Map<Spool, AbortController>();
  readonly #timer: NodeJS.Timeout;
  #stoppedAt = 0;

  constructor(
    private readonly pool: WorkerPool,
    private readonly timeoutMs: number,
  ) {
    this.#timer = setInterval(() => this.#makeRoom(), timeoutMs / 4).unref();
  }

  async watch(spool: Spool, running: AbortController, job: Promise<void>): Promise<void> {
    this.#running.set(spool, running);
    await job.finally(() => this.#running.delete(spool));
  }

  close(): void {
    clearInterval(this.#timer);
  }

  #makeRoom(): void {
    // A query that was stopped takes a moment to free its worker.
    if (Math.min(this.pool.starvedForMs, Date.now() - this.#stoppedAt) < this.timeoutMs) return;
    const isUnread = (spool: Spool): boolean =>
      spool.backlogBytes >= MIN_BACKLOG_BYTES && Date.now() - spool.readAt >= this.timeoutMs;
    const [longest] = [...this.#running].filter(([spool]) => isUnread(spool)).sort(([a], [b]) => a.readAt - b.readAt);
    if (!longest) return;
    this.#stoppedAt = Date.now();
    longest[1].abort(GAVE_WAY);
  }
}
