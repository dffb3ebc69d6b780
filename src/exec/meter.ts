import { present, SqlError, SqlState } from '../errors.js';
import type { Plan } from '../planner/plan.js';
import { nodesOf } from '../planner/traverse.js';
import type { QueryContext } from './query.js';

/** What one statement asked of one source. */
export interface SourceUsage {
  requests: number;
  rows: number;
  /** Fetched besides `rows`: strays that were merged into them, and documents that failed a second test. */
  extraRows: number;
  /** Of all replies, with the guards' and those that led to another round. */
  bytes: number;
  /** Spent waiting for the source. Reads that overlap each count in full. */
  milliseconds: number;
}

/** A statement that has been fetching rows for this long tells its client why. */
const SLOW_MS = 3000;
const MAX_REASONS = 5;

/** Keeps count of what a statement fetches, explains it when that takes long, and ends it past the session's limit. */
export class Meter {
  readonly usage = new Map<string, SourceUsage>();
  readonly #plans = new Set<Plan>();
  #rows = 0;
  #startedAt: number | undefined;
  #hasExplained = false;

  constructor(private readonly context: Pick<QueryContext, 'maxRowsFetched' | 'onNotice'>) {}

  of(source: string): SourceUsage {
    if (!this.usage.has(source))
      this.usage.set(source, { requests: 0, rows: 0, extraRows: 0, bytes: 0, milliseconds: 0 });
    return present(this.usage.get(source));
  }

  /** The rows that follow are for this plan, whose notes say what was not pushed. */
  watch(plan: Plan): void {
    this.#plans.add(plan);
    this.#startedAt ??= performance.now();
  }

  count(source: string, kind: 'rows' | 'extraRows', rows: number): void {
    this.of(source)[kind] += rows;
    this.#rows += rows;
    const { maxRowsFetched, onNotice } = this.context;
    if (maxRowsFetched && this.#rows > maxRowsFetched) {
      throw new SqlError(
        SqlState.configurationLimitExceeded,
        `the statement fetched more than ${maxRowsFetched} rows`,
        {
          detail: this.#reasons(),
          hint: 'Narrow the query, or raise pgspan.max_rows_fetched or limits.maxRowsFetched.',
        },
      );
    }
    // One batch at the end of a long wait is a slow store, and no long fetch.
    const isSlow = this.#rows > rows && performance.now() - (this.#startedAt ?? Number.NaN) > SLOW_MS;
    if (!isSlow || this.#hasExplained) return;
    this.#hasExplained = true;
    const detail = this.#reasons();
    if (!detail) return;
    const message = `the statement has fetched ${this.#rows} rows so far, for work that the stores cannot do`;
    onNotice?.({ severity: 'NOTICE', code: '00000', message, detail, hint: 'EXPLAIN shows the whole plan.' });
  }

  /** They quote the query's constants, so they belong in a detail, which is never logged. */
  #reasons(): string | undefined {
    const notes = [...this.#plans].flatMap((plan) => nodesOf(plan).flatMap((node) => node.notes ?? []));
    const extra = [...this.usage].flatMap(([source, { extraRows }]) =>
      extraRows > 0
        ? `source "${source}" cannot filter or group ${extraRows} of its rows exactly, so they are fetched`
        : [],
    );
    return [...new Set([...notes, ...extra])].slice(0, MAX_REASONS).join('\n') || undefined;
  }
}
