import type { Row } from '../../catalog/types.js';
import { present } from '../../errors.js';
import { type Slot, SpillBuffer } from '../../runtime/spill.js';

/** Stores and the engine are handed this many rows at a time, or fewer if they are wide. */
export const BATCH_ROWS = 2000;
const BATCH_CHARACTERS = 8 << 20;
const MEMORY_BYTES = 1 << 20;

/** Batches of rows to be read again: the first in memory, the rest in a temporary file. */
export class RowLog {
  readonly #batches: Slot[] = [];
  readonly #buffer: SpillBuffer;

  constructor(diskBytes: number) {
    const hint = 'Write them in several transactions.';
    this.#buffer = new SpillBuffer({
      memoryBytes: MEMORY_BYTES,
      diskBytes,
      contents: 'the rows waiting to be written',
      hint,
    });
  }

  /** Gives the batch's number. */
  append(rows: readonly Row[]): number {
    return this.#batches.push(this.#buffer.put(Buffer.from(JSON.stringify(rows)))) - 1;
  }

  batch(number: number): Row[] {
    return JSON.parse(this.#buffer.get(present(this.#batches[number])).toString());
  }

  *#rows(): Generator<Row> {
    for (let number = 0; number < this.#batches.length; number++) yield* this.batch(number);
  }

  /** All rows in order, in full batches however they were appended. */
  [Symbol.iterator](): Generator<Row[]> {
    return inBatches(this.#rows(), (row) => row);
  }

  close(): void {
    this.#buffer.clear();
  }
}

export function* inBatches<T>(items: Iterable<T>, rowOf?: (item: T) => Row): Generator<T[]> {
  let batch: T[] = [];
  let characters = 0;
  for (const item of items) {
    for (const value of rowOf?.(item) ?? []) characters += value?.length ?? 0;
    if (batch.push(item) < BATCH_ROWS && characters < BATCH_CHARACTERS) continue;
    yield batch;
    [batch, characters] = [[], 0];
  }
  if (batch.length > 0) yield batch;
}
