import { DATA_ROW, type RowBlock } from './row-block.js';

/** Cuts what a PostgreSQL backend sends into messages. Runs of DataRows stay whole, as they are ready for a client. */
export class MessageCutter {
  #partial: Buffer[] = [];
  #missing = 0;

  /** `onMessage` gets each of the other messages, with its header. */
  constructor(
    private readonly onRows: (block: RowBlock) => void,
    private readonly onMessage: (message: Buffer) => void,
  ) {}

  push(chunk: Buffer): void {
    this.#partial.push(chunk);
    this.#missing -= chunk.length;
    if (this.#missing > 0) return;
    const bytes = this.#partial.length === 1 ? chunk : Buffer.concat(this.#partial);

    let [offset, runStart, count] = [0, 0, 0];
    const endRun = (): void => {
      if (count > 0) this.onRows({ bytes: bytes.subarray(runStart, offset), count });
      count = 0;
    };
    while (offset + 5 <= bytes.length) {
      const end = offset + 1 + bytes.readUInt32BE(offset + 1);
      this.#missing = end - bytes.length;
      if (this.#missing > 0) break;
      if (bytes[offset] === DATA_ROW) count++;
      else {
        endRun();
        this.onMessage(bytes.subarray(offset, end));
        runStart = end;
      }
      offset = end;
    }
    endRun();
    this.#partial = offset < bytes.length ? [bytes.subarray(offset)] : [];
  }
}
