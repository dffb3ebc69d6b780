import { closeSync, readSync, writeSync } from 'node:fs';
import { SqlError, SqlState } from '../../errors.js';
import { openNameless } from '../../pushdown/nameless-file.js';
import type { RowBlock } from '../query.js';

const MEMORY_BYTES = 4 << 20;

interface BlockOnDisk {
  readonly position: number;
  readonly length: number;
  readonly count: number;
}

/**
 * Holds the rows that a client has yet to take, in memory and then on disk, so that a slow reader or an idle
 * cursor never keeps a worker.
 */
export class Spool {
  readonly #blocks: (RowBlock | BlockOnDisk)[] = [];
  #memoryBytes = 0;
  #diskBytes = 0;
  #writePosition = 0;
  #file: number | undefined;
  #outcome: { error?: unknown } | undefined;
  #wake = (): void => {};

  constructor(private readonly maxDiskBytes: number) {}

  push(block: RowBlock): void {
    if (this.#outcome) return;
    if (this.#memoryBytes < MEMORY_BYTES) {
      this.#memoryBytes += block.bytes.length;
      this.#blocks.push(block);
    } else this.#blocks.push(this.#write(block));
    this.#wake();
  }

  /** Ends the rows. An error is thrown once the rows before it are taken. */
  end(error?: unknown): void {
    this.#outcome ??= { error };
    this.#wake();
  }

  async *read(signal: AbortSignal): AsyncGenerator<RowBlock> {
    try {
      for (;;) {
        signal.throwIfAborted();
        const block = this.#blocks.shift();
        if (block) yield this.#load(block);
        else if (this.#outcome?.error) throw this.#outcome.error;
        else if (this.#outcome) return;
        else {
          await new Promise<void>((wake) => {
            this.#wake = wake;
          });
        }
      }
    } finally {
      this.end();
      if (this.#file !== undefined) closeSync(this.#file);
    }
  }

  #write({ bytes, count }: RowBlock): BlockOnDisk {
    if (this.#diskBytes === 0) this.#writePosition = 0;
    const position = this.#writePosition;
    if (position + bytes.length > this.maxDiskBytes) {
      throw new SqlError(
        SqlState.configurationLimitExceeded,
        'the rows waiting for the client exceed the spill limit',
        {
          hint: 'Read the result sooner, or ask for fewer rows.',
        },
      );
    }
    try {
      this.#file ??= openNameless();
      for (let done = 0; done < bytes.length; ) done += writeSync(this.#file, bytes, done, undefined, position + done);
    } catch (error) {
      throw new SqlError(SqlState.ioError, `could not write a temporary file: ${(error as Error).message}`);
    }
    this.#writePosition += bytes.length;
    this.#diskBytes += bytes.length;
    return { position, length: bytes.length, count };
  }

  #load(block: RowBlock | BlockOnDisk): RowBlock {
    if ('bytes' in block) {
      this.#memoryBytes -= block.bytes.length;
      return block;
    }
    const bytes = Buffer.allocUnsafe(block.length);
    readSync(this.#file as number, bytes, 0, block.length, block.position);
    this.#diskBytes -= block.length;
    return { bytes, count: block.count };
  }
}
