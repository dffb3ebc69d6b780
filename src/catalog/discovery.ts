import { isDeepStrictEqual } from 'node:util';
import { SqlError, SqlState } from '../errors.js';
import { onAbort } from '../runtime/signals.js';
import type { SchemaObject } from './objects.js';
import type { SourceContents, SourceTable } from './table.js';

export interface Discoverable {
  discover(signal: AbortSignal): Promise<readonly SourceTable[]>;
  objects?(signal: AbortSignal): Promise<readonly SchemaObject[]>;
  study?(tables: readonly SourceTable[], signal: AbortSignal): Promise<readonly SourceTable[]>;
  tableNamed?(
    name: string,
    readable: ReadonlySet<string> | undefined,
    signal: AbortSignal,
  ): Promise<SourceTable | undefined>;
  hasChanged?(table: SourceTable): Promise<boolean>;
}

const TIMEOUT_MS = 120_000;

/** A source is not asked again sooner than this, nor for more than a twentieth of the time. */
const MIN_AGE_MS = 1000;
const REST_FACTOR = 20;

/** An error as the client sees it, saying which source it came from. */
export function sourceError(source: string, thrown: unknown): SqlError {
  const { code, message, fields } = SqlError.from(thrown);
  return new SqlError(code, `source "${source}": ${message}`, fields, { cause: thrown });
}

/** What is known of one source's tables. When it cannot be reached, the tables last seen remain. */
export class Discovery {
  contents: SourceContents = { tables: [], objects: [] };
  /** Why the last attempt failed, or that the first has yet to end. */
  failure: SqlError | undefined;
  #running: Promise<void> | undefined;
  #next: Promise<void> | undefined;
  #startedAt = 0;
  #freshUntil = 0;
  /** How many changes this server has made to the tables, and how many of those `contents` shows. */
  #changesMade = 0;
  #changesShown = 0;

  constructor(
    readonly name: string,
    readonly source: Discoverable,
    private readonly closed: AbortSignal,
    private readonly onChange: () => void,
    private readonly onFailure: (error: SqlError) => void,
  ) {
    this.failure = sourceError(name, new SqlError(SqlState.unableToConnect, 'its tables are still being discovered'));
  }

  /** Resolves when an attempt that began after this call has ended, well or badly. */
  refresh(): Promise<void> {
    if (!this.#running) return this.#start();
    this.#next ??= this.#running.then(() => {
      this.#next = undefined;
      return this.#running ?? this.#start();
    });
    return this.#next;
  }

  /** The tables have changed, so those last seen will not do even if this refresh fails. */
  invalidate(): Promise<void> {
    this.#changesMade++;
    return this.refresh();
  }

  get isOutdated(): boolean {
    return this.#changesShown < this.#changesMade;
  }

  /** Refreshes unless that was done lately. An attempt that is already slow is not worth waiting for. */
  async revalidate(): Promise<void> {
    if (this.#running) return Date.now() - this.#startedAt < MIN_AGE_MS ? this.#running : undefined;
    if (Date.now() >= this.#freshUntil) await this.#start();
  }

  /** Has provisional tables replaced by the true ones. Unlike a refresh, it fails if the source does. */
  async study(tables: readonly SourceTable[]): Promise<void> {
    const studied = await this.#asking(async (signal) => this.source.study?.(tables, signal));
    if (studied) this.#adopt({ ...this.contents, tables: studied });
  }

  tableNamed(name: string, readable: ReadonlySet<string> | undefined): Promise<SourceTable | undefined> {
    return this.#asking(async (signal) => this.source.tableNamed?.(name, readable, signal));
  }

  #start(): Promise<void> {
    this.#startedAt = Date.now();
    this.#running = this.#attempt().finally(() => {
      const rest = this.failure ? 0 : REST_FACTOR * (Date.now() - this.#startedAt);
      this.#freshUntil = Date.now() + Math.max(MIN_AGE_MS, rest);
      this.#running = undefined;
    });
    return this.#running;
  }

  async #attempt(): Promise<void> {
    const changesMade = this.#changesMade;
    try {
      const contents = this.closed.aborted
        ? this.contents
        : await this.#asking(async (signal) => ({
            tables: await this.source.discover(signal),
            objects: (await this.source.objects?.(signal)) ?? [],
          }));
      this.failure = undefined;
      this.#changesShown = changesMade;
      this.#adopt(contents);
    } catch (error) {
      const failure = SqlError.from(error);
      if (failure.message !== this.failure?.message && !this.closed.aborted) this.onFailure(failure);
      this.failure = failure;
    }
  }

  #adopt(contents: SourceContents): void {
    if (isDeepStrictEqual(contents, this.contents)) return;
    this.contents = contents;
    this.onChange();
  }

  /** What is found serves every session, so no query's cancel ends it. */
  async #asking<T>(ask: (signal: AbortSignal) => Promise<T>): Promise<T> {
    const attempt = new AbortController();
    const stop = (): void => attempt.abort(new SqlError(SqlState.unableToConnect, 'discovery took too long'));
    const timer = setTimeout(stop, TIMEOUT_MS).unref();
    const stopListening = onAbort(this.closed, stop);
    try {
      return await ask(attempt.signal);
    } catch (error) {
      throw sourceError(this.name, error);
    } finally {
      clearTimeout(timer);
      stopListening();
    }
  }
}
