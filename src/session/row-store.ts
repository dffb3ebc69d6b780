import { closeSync, readSync, writeSync } from 'node:fs';
import { present, SqlError, SqlState } from '../errors.js';
import type { RowBlock } from '../exec/query.js';
import { openNameless } from '../pushdown/nameless-file.js';
import { sliceRows } from './rows.js';

const MEMORY_BYTES = 1 << 20;

interface Entry {
  /** The number of the block's first row. */
  readonly first: number;
  readonly count: number;
  readonly place: Buffer | { readonly position: number; readonly length: number };
}

/** Keeps a cursor's rows to be read in any order: the first in memory, the rest in a temporary file. */
export class RowStore {
  #entries: Entry[] = [];
  #memoryBytes = 0;
  #diskBytes = 0;
  #file: number | undefined;
  #loaded: { readonly entry: Entry; readonly block: RowBlock } | undefined;

  /** @param first The number of the first row that will be appended. */
  constructor(
    readonly first: number,
    private readonly maxDiskBytes: number,
  ) {}

  append({ bytes, count }: RowBlock): void {
    const last = this.#entries.at(-1);
    this.#memoryBytes += bytes.length;
    const place = this.#memoryBytes <= MEMORY_BYTES ? bytes : this.#write(bytes);
    this.#entries.push({ first: last ? last.first + last.count : this.first, count, place });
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
    if (this.#loaded?.entry !== entry) this.#loaded = { entry, block: this.#load(entry) };
    return sliceRows(this.#loaded.block, first - entry.first, limit);
  }

  close(): void {
    if (this.#file !== undefined) closeSync(this.#file);
    [this.#entries, this.#file, this.#loaded] = [[], undefined, undefined];
  }

  #write(bytes: Buffer): Entry['place'] {
    const position = this.#diskBytes;
    this.#diskBytes += bytes.length;
    if (this.#diskBytes > this.maxDiskBytes) {
      throw new SqlError(SqlState.configurationLimitExceeded, 'the rows that the cursor keeps exceed the spill limit', {
        hint: 'Declare it without SCROLL and WITH HOLD, or ask for fewer rows.',
      });
    }
    try {
      this.#file ??= openNameless();
      for (let done = 0; done < bytes.length; ) done += writeSync(this.#file, bytes, done, undefined, position + done);
    } catch (error) {
      throw new SqlError(SqlState.ioError, `could not write a temporary file: ${(error as Error).message}`);
    }
    return { position, length: bytes.length };
  }

  #load({ place, count }: Entry): RowBlock {
    if (Buffer.isBuffer(place)) return { bytes: place, count };
    const bytes = Buffer.allocUnsafe(place.length);
    readSync(present(this.#file), bytes, 0, place.length, place.position);
    return { bytes, count };
  }
}
