import { type Slot, SpillBuffer } from '../runtime/spill.js';
import type { RowBlock } from './row-block.js';

/** Rows on their way from a producer to a reader who may be slower. What does not fit in memory waits on disk. */
export class BlockQueue extends SpillBuffer {
  /** Of all the rows that wait. */
  bytes = 0;
  readonly #blocks: { readonly slot: Slot; readonly count: number }[] = [];

  push({ bytes, count }: RowBlock, mayUseDisk = true): void {
    this.#blocks.push({ slot: this.put(bytes, mayUseDisk), count });
    this.bytes += bytes.length;
  }

  shift(): RowBlock | undefined {
    const block = this.#blocks.shift();
    if (!block) return undefined;
    this.bytes -= block.slot.length;
    return { bytes: this.take(block.slot), count: block.count };
  }

  override clear(): void {
    super.clear();
    [this.#blocks.length, this.bytes] = [0, 0];
  }
}
