import { SqlError, SqlState } from '../../errors.js';
import type { RequestContext } from '../http/client.js';
import type { SchemaChange } from '../writer.js';

const MAX_NAMED = 20;

/** What a commit has done so far in a store that cannot roll back, so that a failure can say just that. */
export class Progress {
  /** For requests that change the store. Like PostgreSQL's, a commit that has begun to write ignores a cancel. */
  readonly context: RequestContext;
  readonly #schema: string[] = [];
  readonly #applied = new Map<string, number>();
  readonly #doubtful = new Map<string, number>();
  readonly #refused: string[] = [];
  #refusals = 0;

  constructor(context: RequestContext) {
    this.context = { signal: new AbortController().signal, countRequest: () => context.countRequest?.() };
  }

  get hasChangedRows(): boolean {
    return this.#applied.size + this.#doubtful.size > 0;
  }

  changedSchema(change: SchemaChange): void {
    if (change.kind === 'create') this.#schema.push(`"${change.definition.name}" created`);
    else if (change.kind === 'drop') this.#schema.push(`"${change.table.name}" dropped`);
    else this.#schema.push(`"${change.column.name}" added to "${change.table.name}"`);
  }

  /** `what` completes "3 rows …", as does `inserted into "t"`. */
  applied(what: string, rows: number): void {
    if (rows > 0) this.#applied.set(what, (this.#applied.get(what) ?? 0) + rows);
  }

  /** The rows of a request that was sent and got no answer for each of them. */
  doubtful(what: string, rows: number): void {
    this.#doubtful.set(what, (this.#doubtful.get(what) ?? 0) + rows);
  }

  refused(row: string): void {
    if (this.#refusals++ < MAX_NAMED) this.#refused.push(row);
  }

  /** The error as it is while nothing has changed. After that it must not look like one that a retry cures. */
  failure(thrown: unknown): unknown {
    if (this.#schema.length === 0 && !this.hasChangedRows) return thrown;
    const counts = (rows: ReadonlyMap<string, number>): string[] =>
      Array.from(rows, ([what, count]) => `${count} ${count === 1 ? 'row' : 'rows'} ${what}`);
    const unnamed = this.#refusals - this.#refused.length;
    return partialCommit(thrown, {
      applied: [...this.#schema, ...counts(this.#applied)],
      doubtful: counts(this.#doubtful),
      refused: unnamed > 0 ? [...this.#refused, `and ${unnamed} more`] : this.#refused,
    });
  }
}

export interface Outcome {
  readonly applied: readonly string[];
  readonly doubtful: readonly string[];
  /** What the store has recorded, and the next look at its tables finishes. */
  readonly pending?: readonly string[];
  readonly refused?: readonly string[];
}

/** The error of a commit that has changed the store, or may have. */
export function partialCommit(cause: unknown, { applied, doubtful, pending = [], refused = [] }: Outcome): SqlError {
  const lines = Object.entries({
    Applied: applied,
    'Perhaps applied': doubtful,
    'To be finished as soon as the store allows': pending,
    Refused: refused,
  }).flatMap(([label, items]) => (items.length > 0 ? `${label}: ${items.join(', ')}.` : []));
  return new SqlError(
    doubtful.length > 0 ? SqlState.transactionResolutionUnknown : SqlState.systemError,
    `the commit failed part-way: ${SqlError.from(cause).message}`,
    { detail: [...lines, 'Nothing else was changed.'].join('\n') },
    { cause },
  );
}
