import { SqlError, SqlState } from '../../errors.js';
import type { RequestContext } from '../http/client.js';

const MAX_NAMED = 20;

const LABELS = {
  applied: 'Applied',
  doubtful: 'Perhaps applied',
  pending: 'Recorded, and to be finished as soon as the store allows',
  kept: 'Not applied, but kept',
  refused: 'Refused',
};

/** What came of each part of a commit. */
export type Outcome = Partial<Record<keyof typeof LABELS, readonly string[]>>;

/** The error of a commit that has changed the store, or may have. It must not look like one that a retry cures. */
export function partialCommit(cause: unknown, outcome: Outcome): SqlError {
  const lines = Object.entries(LABELS).flatMap(([key, label]) => {
    const items = outcome[key as keyof Outcome] ?? [];
    return items.length > 0 ? `${label}: ${items.join(', ')}.` : [];
  });
  return new SqlError(
    outcome.doubtful?.length || outcome.pending?.length ? SqlState.transactionResolutionUnknown : SqlState.systemError,
    `the commit failed part-way: ${SqlError.from(cause).message}`,
    { detail: [...lines, 'Nothing else was changed.'].join('\n') },
    { cause },
  );
}

/** What a commit has done so far in a store that cannot roll back, so that a failure can say just that. */
export class Progress {
  /** For requests that change the store. Like PostgreSQL's, a commit that has begun to write ignores a cancel. */
  readonly context: RequestContext;
  readonly #parts: Record<keyof Outcome, string[]> = { applied: [], doubtful: [], pending: [], kept: [], refused: [] };
  readonly #applied = new Map<string, number>();
  readonly #doubtful = new Map<string, number>();
  #refusals = 0;

  constructor(context: RequestContext) {
    this.context = { signal: new AbortController().signal, countRequest: () => context.countRequest?.() };
  }

  /** Whether the store has changed, or may have. */
  get hasBegun(): boolean {
    const { applied, doubtful, pending } = this.#parts;
    return this.#applied.size + this.#doubtful.size + applied.length + doubtful.length + pending.length > 0;
  }

  /** Runs a change of schema. `isTurnedAway` tells the errors after which the store is known to be unchanged. */
  async changing(
    what: string,
    change: () => Promise<unknown>,
    isTurnedAway: (error: unknown) => boolean,
  ): Promise<void> {
    try {
      await change();
      this.#parts.applied.push(what);
    } catch (error) {
      if (!isTurnedAway(error)) this.#parts.doubtful.push(what);
      throw error;
    }
  }

  /** `what` completes "3 rows …", as does `inserted into "t"`. */
  applied(what: string, rows: number): void {
    if (rows > 0) this.#applied.set(what, (this.#applied.get(what) ?? 0) + rows);
  }

  /** The rows of a request that was sent and got no answer for each of them. */
  doubtful(what: string, rows: number): void {
    if (rows > 0) this.#doubtful.set(what, (this.#doubtful.get(what) ?? 0) + rows);
  }

  refused(row: string): void {
    if (this.#refusals++ < MAX_NAMED) this.#parts.refused.push(row);
  }

  /** What became of the steps in a journal. */
  unfinished(fate: 'doubtful' | 'pending' | 'kept', what: string): void {
    this.#parts[fate].push(what);
  }

  /** The error as it is while nothing has changed, and else one that says what has. */
  failure(thrown: unknown): unknown {
    if (!this.hasBegun) return thrown;
    const counts = (rows: ReadonlyMap<string, number>): string[] =>
      Array.from(rows, ([what, count]) => `${count} ${count === 1 ? 'row' : 'rows'} ${what}`);
    const { applied, doubtful, refused } = this.#parts;
    const unnamed = this.#refusals - refused.length;
    return partialCommit(thrown, {
      ...this.#parts,
      applied: [...applied, ...counts(this.#applied)],
      doubtful: [...doubtful, ...counts(this.#doubtful)],
      refused: unnamed > 0 ? [...refused, `and ${unnamed} more`] : refused,
    });
  }
}
