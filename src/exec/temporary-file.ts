import { closeSync, readSync, writeSync } from 'node:fs';
import { SqlError, SqlState } from '../errors.js';
import { openNameless } from '../pushdown/nameless-file.js';

export interface Extent {
  readonly position: number;
  readonly length: number;
}

/** A file to append to and read back. It has no name, so nothing is left behind however the process ends. */
export class TemporaryFile {
  #descriptor: number | undefined;
  #size = 0;

  /** `contents` and `hint` word the error for a file that would outgrow `maxBytes`. */
  constructor(
    private readonly maxBytes: number,
    private readonly contents: string,
    private readonly hint: string,
  ) {}

  append(bytes: Uint8Array): Extent {
    const position = this.#size;
    if (position + bytes.length > this.maxBytes) {
      throw new SqlError(SqlState.configurationLimitExceeded, `${this.contents} exceed the spill limit`, {
        hint: this.hint,
      });
    }
    try {
      this.#descriptor ??= openNameless();
      for (let done = 0; done < bytes.length; )
        done += writeSync(this.#descriptor, bytes, done, undefined, position + done);
    } catch (error) {
      throw new SqlError(SqlState.ioError, `could not write a temporary file: ${(error as Error).message}`);
    }
    this.#size += bytes.length;
    return { position, length: bytes.length };
  }

  read({ position, length }: Extent): Buffer {
    if (this.#descriptor === undefined)
      throw new SqlError(SqlState.objectNotInPrerequisiteState, `${this.contents} are gone`);
    const bytes = Buffer.allocUnsafe(length);
    readSync(this.#descriptor, bytes, 0, length, position);
    return bytes;
  }

  /** Frees the space. The file can be appended to again. */
  clear(): void {
    if (this.#descriptor !== undefined) closeSync(this.#descriptor);
    [this.#descriptor, this.#size] = [undefined, 0];
  }
}
