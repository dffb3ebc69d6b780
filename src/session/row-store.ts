import type { RowBlock } from '../catalog/row-block.js';
import { present } from '../errors.js';
import { type Slot, SpillBuffer } from '../runtime/spill.js';
import { sliceRows } from './rows.js';

const MEMORY_BYTES = 1 << 20;

interface Entry {
  /** The number of the block's first row. */
  readonly first: number;
  readonly count: number;
  readonly slot: Slot;
}

/** In bytes. */
export interface Footprint {
  readonly memory: number;
  readonly disk: number;
}

/** Keeps a cursor's rows to be read in any order: the first in memory, the rest in a temporary file. */
export class RowStore {
  #entries: Entry[] = [];
  readonly #buffer: SpillBuffer;
  #loaded: { readonly entry: Entry; readonly block: RowBlock } | undefined;

  /** @param first The number of the first row that will be appended. */
  constructor(
    readonly first: number,
    diskBytes: number,
  ) {
    const hint = 'Declare it without SCROLL and WITH HOLD, or ask for fewer rows.';
    this.#buffer = new SpillBuffer({
      memoryBytes: MEMORY_BYTES,
      diskBytes,
      contents: 'the rows that the cursor keeps',
      hint,
    });
  }

  get footprint(): Footprint {
    return { memory: this.#buffer.memoryBytes, disk: this.#buffer.diskBytes };
  }

  append({ bytes, count }: RowBlock): void {
    const last = this.#entries.at(-1);
    this.#entries.push({ first: last ? last.first + last.count : this.first, count, slot: this.#buffer.put(bytes) });
  }

  /** Between one and `limit` rows, starting with one that was appended. */
  read(first: number, limit: number): RowBlock {
    let [low, high] = [0, this.#entries.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (present(this.#entries[middle]).first <= first) low = middle;
      else high = middle - 1;
    }
    const entry = present(this.#entries[low]);
    if (this.#loaded?.entry !== entry)
      this.#loaded = { entry, block: { bytes: this.#buffer.get(entry.slot), count: entry.count } };
    return sliceRows(this.#loaded.block, first - entry.first, limit);
  }

  close(): void {
    this.#buffer.clear();
    [this.#entries, this.#loaded] = [[], undefined];
  }
}
