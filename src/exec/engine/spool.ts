import type { RowBlock } from '../../catalog/row-block.js';
import { type Extent, TemporaryFile } from '../temporary-file.js';

const MEMORY_BYTES = 4 << 20;

interface BlockOnDisk extends Extent {
  readonly count: number;
}

/**
 * Holds the rows that a client has yet to take, in memory and then on disk, so that a slow reader or an idle
 * cursor never keeps a worker.
 */
export class Spool {
  backlogBytes = 0;
  /** When a block was last taken. */
  readAt = Date.now();
  readonly #blocks: (RowBlock | BlockOnDisk)[] = [];
  #memoryBytes = 0;
  #blocksOnDisk = 0;
  readonly #file: TemporaryFile;
  #outcome: { error?: unknown } | undefined;
  #wake = (): void => {};

  constructor(maxDiskBytes: number) {
    this.#file = new TemporaryFile(
      maxDiskBytes,
      'the rows waiting for the client',
      'Read the result sooner, or ask for fewer rows.',
    );
  }

  push(block: RowBlock): void {
    if (this.#outcome) return;
    this.backlogBytes += block.bytes.length;
    if (this.#memoryBytes < MEMORY_BYTES) {
      this.#memoryBytes += block.bytes.length;
      this.#blocks.push(block);
    } else {
      this.#blocks.push({ ...this.#file.append(block.bytes), count: block.count });
      this.#blocksOnDisk++;
    }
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
      this.#file.clear();
    }
  }

  #load(block: RowBlock | BlockOnDisk): RowBlock {
    this.readAt = Date.now();
    this.backlogBytes -= 'bytes' in block ? block.bytes.length : block.length;
    if ('bytes' in block) {
      this.#memoryBytes -= block.bytes.length;
      return block;
    }
    const bytes = this.#file.read(block);
    if (--this.#blocksOnDisk === 0) this.#file.clear();
    return { bytes, count: block.count };
  }
}
