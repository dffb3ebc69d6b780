import type { Readable } from 'node:stream';
import { SqlError, SqlState } from '../errors.js';

export interface Frame {
  readonly type: string;
  readonly body: Buffer;
}

/** Reading runs this far ahead of the session, which is how a client's going is noticed in mid-query. */
const READ_AHEAD_BYTES = 1 << 20;
const MAX_STARTUP_BYTES = 10_000;

/** Cuts a stream into messages. Each method gives undefined once the stream has ended. */
export class FrameReader {
  #chunks: Buffer[] = [];
  #length = 0;
  #wanted = 0;
  #ended = false;
  #wake = (): void => {};

  constructor(private readonly stream: Readable) {
    const end = (): void => {
      this.#ended = true;
      this.#wake();
    };
    stream.on('end', end).on('close', end);
    stream.on('data', (chunk: Buffer) => {
      this.#chunks.push(chunk);
      this.#length += chunk.length;
      if (this.#length < this.#wanted) return;
      if (this.#length >= READ_AHEAD_BYTES) stream.pause();
      this.#wake();
    });
  }

  /** The body of a packet of the startup phase, which has no type byte. */
  async packet(): Promise<Buffer | undefined> {
    if (!(await this.#fill(4))) return undefined;
    const length = this.#take(4).readInt32BE(0) - 4;
    if (length < 4 || length > MAX_STARTUP_BYTES) {
      throw new SqlError(SqlState.protocolViolation, 'invalid length of startup packet');
    }
    return (await this.#fill(length)) ? this.#take(length) : undefined;
  }

  async message(maxBytes: number): Promise<Frame | undefined> {
    if (this.#length < 5 && !(await this.#fill(5))) return undefined;
    const header = this.#take(5);
    const length = header.readInt32BE(1) - 4;
    if (length < 0) throw new SqlError(SqlState.protocolViolation, 'invalid message length');
    if (length > maxBytes) {
      throw new SqlError(
        SqlState.programLimitExceeded,
        `a message of ${length} bytes exceeds the limit of ${maxBytes}`,
      );
    }
    if (this.#length < length && !(await this.#fill(length))) return undefined;
    return { type: header.toString('latin1', 0, 1), body: this.#take(length) };
  }

  async #fill(length: number): Promise<boolean> {
    this.#wanted = length;
    while (this.#length < length && !this.#ended) {
      this.stream.resume();
      await new Promise<void>((wake) => {
        this.#wake = wake;
      });
    }
    return this.#length >= length;
  }

  #take(length: number): Buffer {
    if ((this.#chunks[0]?.length ?? -1) < length) this.#chunks = [Buffer.concat(this.#chunks)];
    const first = this.#chunks[0] as Buffer;
    if (first.length === length) this.#chunks.shift();
    else this.#chunks[0] = first.subarray(length);
    this.#length -= length;
    return first.subarray(0, length);
  }
}
