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
    const lines = [
      ['Applied', [...this.#schema, ...counts(this.#applied)]],
      ['Perhaps applied', counts(this.#doubtful)],
      ['Refused', unnamed > 0 ? [...this.#refused, `and ${unnamed} more`] : this.#refused],
    ] as const;
    const detail = lines.flatMap(([label, items]) => (items.length > 0 ? `${label}: ${items.join(', ')}.` : []));
    return new SqlError(
      this.#doubtful.size > 0 ? SqlState.transactionResolutionUnknown : SqlState.systemError,
      `the commit failed part-way: ${SqlError.from(thrown).message}`,
      { detail: [...detail, 'Nothing else was changed.'].join('\n') },
      { cause: thrown },
    );
  }
}
