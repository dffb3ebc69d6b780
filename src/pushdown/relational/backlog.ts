import { closeSync, readSync, writeSync } from 'node:fs';
import type { RowBlock } from '../../catalog/row-block.js';
import { present, SqlError, SqlState } from '../../errors.js';
import { openNameless } from '../nameless-file.js';

const MEMORY_BYTES = 512 << 10;

/** The rows that a store has sent and its reader has yet to take: the newest in memory, any older ones on disk. */
export class Backlog {
  readonly #blocks: RowBlock[] = [];
  #memoryBytes = 0;
  readonly #spilled: { position: number; length: number; count: number }[] = [];
  #file: number | undefined;
  #fileBytes = 0;

  get isFull(): boolean {
    return this.#memoryBytes >= MEMORY_BYTES;
  }

  get spilledBytes(): number {
    return this.#fileBytes;
  }

  push(block: RowBlock): void {
    this.#blocks.push(block);
    this.#memoryBytes += block.bytes.length;
  }

  /** The oldest rows; undefined when there are none. */
  take(): RowBlock | undefined {
    const extent = this.#spilled.shift();
    if (!extent) return this.#blocks.length > 0 ? this.#takeFromMemory() : undefined;
    const bytes = Buffer.allocUnsafe(extent.length);
    readSync(present(this.#file), bytes, 0, extent.length, extent.position);
    if (this.#spilled.length === 0) this.#fileBytes = 0;
    return { bytes, count: extent.count };
  }

  /** Moves the rows in memory to disk. */
  spill(): void {
    const { bytes, count } = this.#takeFromMemory();
    try {
      this.#file ??= openNameless();
      for (let done = 0; done < bytes.length; ) {
        done += writeSync(this.#file, bytes, done, undefined, this.#fileBytes + done);
      }
    } catch (error) {
      throw new SqlError(SqlState.ioError, `could not write a temporary file: ${(error as Error).message}`);
    }
    this.#spilled.push({ position: this.#fileBytes, length: bytes.length, count });
    this.#fileBytes += bytes.length;
  }

  clear(): void {
    this.#blocks.length = 0;
    this.#spilled.length = 0;
    this.#memoryBytes = 0;
    if (this.#file !== undefined) closeSync(this.#file);
    this.#file = undefined;
  }

  #takeFromMemory(): RowBlock {
    const blocks = this.#blocks.splice(0);
    this.#memoryBytes = 0;
    if (blocks.length === 1) return present(blocks[0]);
    const count = blocks.reduce((sum, block) => sum + block.count, 0);
    return { bytes: Buffer.concat(blocks.map(({ bytes }) => bytes)), count };
  }
}
