import type { RowBlock } from '../catalog/row-block.js';
import { SqlError, SqlState } from '../errors.js';
import type { Format } from '../exec/query.js';
import { linkAbort } from '../runtime/signals.js';
import type { RowSource } from './commands/command.js';
import { type Footprint, RowStore } from './row-store.js';
import { sliceRows } from './rows.js';

const CLOSED = new SqlError(SqlState.queryCanceled, 'the portal was closed');

/** A block of this size is likely to have more behind it, of which a query keeps up to so much in memory. */
const FULL_BLOCK_BYTES = 32 << 10;
const READ_AHEAD_BYTES = 4 << 20;

/** The rows of one query by their number, from 0. They are read on demand, and forgotten once passed unless kept. */
export class ResultRows {
  failed = false;
  /** Known once the end has been read. */
  total: number | undefined;
  /** The query outlives each read, so it has a signal of its own. */
  readonly #running = new AbortController();
  readonly #source: RowSource;
  #blocks: AsyncGenerator<RowBlock> | undefined;
  #latest: RowBlock | undefined;
  /** How many rows the source has given. */
  #count = 0;
  #store: RowStore | undefined;

  constructor(
    bind: (signal: AbortSignal) => RowSource,
    private formats: readonly Format[],
    keep: boolean,
    private readonly maxDiskBytes: number,
    /** Told what the rows take after each change. It throws if that is too much. */
    private readonly account: (footprint: Footprint) => void,
  ) {
    this.#source = bind(this.#running.signal);
    if (keep) this.#store = new RowStore(0, maxDiskBytes);
  }

  /** Takes these formats unless the query has already started. Gives those that the rows come in. */
  prefer(formats: readonly Format[]): readonly Format[] {
    if (!this.#blocks) this.formats = formats;
    return this.formats;
  }

  /** Between one and `limit` rows from `first` on, or undefined past the end. */
  async read(first: number, limit: number, signal: AbortSignal): Promise<RowBlock | undefined> {
    signal.throwIfAborted();
    while (first >= this.#count) if (!(await this.#pull(signal))) return undefined;
    const latest = this.#latest as RowBlock;
    const skip = first - (this.#count - latest.count);
    return skip >= 0 ? sliceRows(latest, skip, limit) : this.#store?.read(first, limit);
  }

  /** Reads to the end, keeping every row that has not been passed. */
  async readAll(signal: AbortSignal): Promise<number> {
    if (!this.#store) {
      this.#store = new RowStore(this.#count - (this.#latest?.count ?? 0), this.maxDiskBytes);
      if (this.#latest) this.#store.append(this.#latest);
    }
    while (await this.#pull(signal));
    return this.#count;
  }

  /** Goes back to before the first row, by running the query again if that row is forgotten. */
  async rewind(): Promise<void> {
    if (this.#store?.first === 0 || this.#count === (this.#latest?.count ?? 0)) return;
    await this.#blocks?.return(undefined);
    this.#store?.close();
    [this.#blocks, this.#latest, this.#store, this.#count, this.total] = [
      undefined,
      undefined,
      undefined,
      0,
      undefined,
    ];
  }

  close(): void {
    this.failed = true;
    this.#store?.close();
    this.#latest = undefined;
    this.account({ memory: 0, disk: 0 });
    if (this.total !== undefined) return;
    this.#running.abort(CLOSED);
    // Whatever goes wrong in letting go of a query, nobody is waiting to hear of it.
    this.#blocks?.return(undefined).catch(() => {});
  }

  async #pull(signal: AbortSignal): Promise<boolean> {
    if (this.total !== undefined) return false;
    const unlink = linkAbort(signal, this.#running);
    try {
      signal.throwIfAborted();
      this.#blocks ??= this.#source(this.formats);
      const { done, value } = await this.#blocks.next();
      this.#running.signal.throwIfAborted();
      if (done) this.total = this.#count;
      else if (value.count > 0) {
        this.#store?.append(value);
        this.#latest = value;
        this.#count += value.count;
      }
      const { memory = 0, disk = 0 } = this.#store?.footprint ?? {};
      const latest = this.#latest?.bytes.length ?? 0;
      const ahead = !done && latest >= FULL_BLOCK_BYTES ? READ_AHEAD_BYTES : 0;
      this.account({ memory: memory + latest + ahead, disk });
      return !done;
    } catch (error) {
      this.close();
      throw error;
    } finally {
      unlink();
    }
  }
}
