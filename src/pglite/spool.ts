import { BlockQueue } from '../catalog/block-queue.js';
import type { RowBlock } from '../catalog/row-block.js';
import { Wakeup } from '../runtime/signals.js';

const MEMORY_BYTES = 4 << 20;

/** Holds the rows that a client has yet to take, so that a slow reader or an idle cursor never keeps a worker. */
export class Spool {
  /** When a block was last taken. */
  readAt = Date.now();
  readonly #queue: BlockQueue;
  readonly #changed = new Wakeup();
  #outcome: { error?: unknown } | undefined;

  constructor(diskBytes: number) {
    const hint = 'Read the result sooner, or ask for fewer rows.';
    this.#queue = new BlockQueue({
      memoryBytes: MEMORY_BYTES,
      diskBytes,
      contents: 'the rows waiting for the client',
      hint,
    });
  }

  get backlogBytes(): number {
    return this.#queue.bytes;
  }

  push(block: RowBlock): void {
    if (this.#outcome) return;
    this.#queue.push(block);
    this.#changed.notify();
  }

  /** Ends the rows. An error is thrown once the rows before it are taken. */
  end(error?: unknown): void {
    this.#outcome ??= { error };
    this.#changed.notify();
  }

  async *read(signal: AbortSignal): AsyncGenerator<RowBlock> {
    try {
      for (;;) {
        signal.throwIfAborted();
        const block = this.#queue.shift();
        if (block) {
          this.readAt = Date.now();
          yield block;
        } else if (this.#outcome?.error) throw this.#outcome.error;
        else if (this.#outcome) return;
        else await this.#changed.wait();
      }
    } finally {
      this.end();
      this.#queue.clear();
    }
  }
}
