import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { SqlError, SqlState } from '../errors.js';

export interface SpillLimits {
  readonly memoryBytes: number;
  readonly diskBytes: number;
  /** These word the error for data that would outgrow `diskBytes`. */
  readonly contents: string;
  readonly hint?: string;
}

/** Where a `SpillBuffer` keeps some bytes: they themselves, or their place in its file. */
export type Slot = Buffer | { readonly position: number; readonly length: number };

/** Keeps bytes in memory up to a limit, and the rest in a temporary file. */
export class SpillBuffer {
  memoryBytes = 0;
  /** The size of the file, which is given back only when nothing in it is needed. */
  diskBytes = 0;
  #slotsOnDisk = 0;
  #file: number | undefined;

  constructor(private readonly limits: SpillLimits) {}

  get isMemoryFull(): boolean {
    return this.memoryBytes >= this.limits.memoryBytes;
  }

  put(bytes: Buffer, mayUseDisk = true): Slot {
    if (mayUseDisk && this.memoryBytes + bytes.length > this.limits.memoryBytes) return this.#write(bytes);
    this.memoryBytes += bytes.length;
    return bytes;
  }

  get(slot: Slot): Buffer {
    if (Buffer.isBuffer(slot)) return slot;
    if (this.#file === undefined) {
      throw new SqlError(SqlState.objectNotInPrerequisiteState, `${this.limits.contents} are gone`);
    }
    const bytes = Buffer.allocUnsafe(slot.length);
    readSync(this.#file, bytes, 0, slot.length, slot.position);
    return bytes;
  }

  /** Gets the bytes for the last time. */
  take(slot: Slot): Buffer {
    const bytes = this.get(slot);
    if (Buffer.isBuffer(slot)) this.memoryBytes -= slot.length;
    else if (--this.#slotsOnDisk === 0) this.#closeFile();
    return bytes;
  }

  clear(): void {
    this.memoryBytes = 0;
    this.#closeFile();
  }

  #write(bytes: Buffer): Slot {
    const { diskBytes, contents, hint } = this.limits;
    const position = this.diskBytes;
    if (position + bytes.length > diskBytes) {
      throw new SqlError(SqlState.configurationLimitExceeded, `${contents} exceed the spill limit`, { hint });
    }
    try {
      this.#file ??= openNameless();
      for (let done = 0; done < bytes.length; ) done += writeSync(this.#file, bytes, done, undefined, position + done);
    } catch (error) {
      throw new SqlError(SqlState.ioError, `could not write a temporary file: ${(error as Error).message}`);
    }
    this.diskBytes += bytes.length;
    this.#slotsOnDisk++;
    return { position, length: bytes.length };
  }

  #closeFile(): void {
    if (this.#file !== undefined) closeSync(this.#file);
    [this.#file, this.diskBytes, this.#slotsOnDisk] = [undefined, 0, 0];
  }
}

/** The file has no name from the start, so nothing is left behind however the process ends. */
function openNameless(): number {
  const path = join(tmpdir(), `pgspan-rows-${randomUUID()}`);
  const file = openSync(path, 'wx+', 0o600);
  unlinkSync(path);
  return file;
}
