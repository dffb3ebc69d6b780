import { closeSync, readSync, writeSync } from 'node:fs';
import type { Row } from '../../catalog/types.js';
import { present, SqlError, SqlState } from '../../errors.js';
import { openNameless } from '../nameless-file.js';

/** In characters, with an allowance for each value. */
const MEMORY_SIZE = 512 << 10;

/** The rows that a store has sent and its reader has yet to take: the newest in memory, any older ones on disk. */
export class Backlog {
  #rows: Row[] = [];
  #size = 0;
  readonly #spilled: { position: number; length: number }[] = [];
  #file: number | undefined;
  #fileBytes = 0;

  get isFull(): boolean {
    return this.#size >= MEMORY_SIZE;
  }

  get spilledBytes(): number {
    return this.#fileBytes;
  }

  push(row: Row): void {
    this.#rows.push(row);
    for (const value of row) this.#size += 16 + (value?.length ?? 0);
    this.#size += 16;
  }

  /** The oldest batch; undefined when there is none. */
  take(): readonly Row[] | undefined {
    const batch = this.#spilled.shift();
    if (!batch) return this.#rows.length > 0 ? this.#takeFromMemory() : undefined;
    const bytes = Buffer.allocUnsafe(batch.length);
    readSync(present(this.#file), bytes, 0, batch.length, batch.position);
    if (this.#spilled.length === 0) this.#fileBytes = 0;
    return JSON.parse(bytes.toString());
  }

  /** Moves the rows in memory to disk. */
  spill(): void {
    const bytes = Buffer.from(JSON.stringify(this.#takeFromMemory()));
    try {
      this.#file ??= openNameless();
      for (let done = 0; done < bytes.length; ) {
        done += writeSync(this.#file, bytes, done, undefined, this.#fileBytes + done);
      }
    } catch (error) {
      throw new SqlError(SqlState.ioError, `could not write a temporary file: ${(error as Error).message}`);
    }
    this.#spilled.push({ position: this.#fileBytes, length: bytes.length });
    this.#fileBytes += bytes.length;
  }

  clear(): void {
    this.#takeFromMemory();
    this.#spilled.length = 0;
    if (this.#file !== undefined) closeSync(this.#file);
    this.#file = undefined;
  }

  #takeFromMemory(): Row[] {
    const rows = this.#rows;
    this.#rows = [];
    this.#size = 0;
    return rows;
  }
}
