import type { RowBlock } from '../catalog/row-block.js';
import { SqlError, SqlState } from '../errors.js';
import type { ResultRows } from './result-rows.js';

/** A cursor declared with neither SCROLL nor NO SCROLL goes forward, or back to its start as postgres_fdw asks. */
export type Scrolling = 'scroll' | 'no scroll' | 'rewind';

export interface Motion {
  readonly direction: 'forward' | 'backward' | 'absolute' | 'relative';
  /** May be negative. ALL is Infinity. */
  readonly count: number;
}

/** A position in a query's rows, moved as FETCH moves it. */
export class Cursor {
  /** 0 is before the first row, 1 is on it, and one more than the total is after the last. */
  #position = 0;

  constructor(
    private readonly rows: ResultRows,
    private readonly scrolling: Scrolling,
  ) {}

  async *forward(count: number, signal: AbortSignal): AsyncGenerator<RowBlock> {
    for (let left = count; left > 0; ) {
      const block = await this.rows.read(this.#position, left, signal);
      this.#position = block ? this.#position + block.count : (this.rows.total ?? 0) + 1;
      if (!block) return;
      left -= block.count;
      yield block;
    }
  }

  async *fetch({ direction, count }: Motion, signal: AbortSignal): AsyncGenerator<RowBlock> {
    const steps = direction === 'backward' ? -count : count;
    if (direction === 'absolute')
      yield* this.#seek(count < 0 ? (await this.#total(signal)) + 1 + count : count, signal);
    else if (direction === 'relative' || count === 0) yield* this.#seek(this.#position + steps, signal);
    else if (steps > 0) yield* this.forward(steps, signal);
    else {
      this.#requireScroll();
      for (let left = -steps; left > 0 && this.#position > 0; left--) yield* this.#seek(this.#position - 1, signal);
    }
  }

  /** Gives the number of rows that FETCH would have returned. */
  async move(motion: Motion, signal: AbortSignal): Promise<number> {
    const from = this.#position;
    if (motion.count === 0 && motion.direction !== 'absolute') {
      return from > 0 && from <= (this.rows.total ?? from) ? 1 : 0;
    }
    if (motion.direction === 'backward' && motion.count === Infinity) {
      await this.#rewind();
      return Math.max(from - 1, 0);
    }
    let count = 0;
    for await (const block of this.fetch(motion, signal)) count += block.count;
    return count;
  }

  async hold(signal: AbortSignal): Promise<void> {
    if (!this.rows.failed) await this.rows.readAll(signal);
  }

  async *#seek(target: number, signal: AbortSignal): AsyncGenerator<RowBlock> {
    if (target <= 0) return await this.#rewind();
    if (target <= Math.min(this.#position, this.rows.total ?? target)) this.#requireScroll();
    this.#position = target - 1;
    yield* this.forward(1, signal);
  }

  async #rewind(): Promise<void> {
    if (this.#position > 0 && this.scrolling !== 'rewind') this.#requireScroll();
    await this.rows.rewind();
    this.#position = 0;
  }

  #total(signal: AbortSignal): Promise<number> {
    this.#requireScroll();
    return this.rows.readAll(signal);
  }

  #requireScroll(): void {
    if (this.scrolling === 'scroll') return;
    throw new SqlError(SqlState.objectNotInPrerequisiteState, 'cursor can only scan forward', {
      hint: 'Declare it with SCROLL option to enable backward scan.',
    });
  }
}
