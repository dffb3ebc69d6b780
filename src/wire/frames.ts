import type { Readable } from 'node:stream';
import { SqlError, SqlState } from '../errors.js';
import { Wakeup } from '../runtime/signals.js';

export interface Frame {
  readonly type: string;
  readonly body: Buffer;
}

/** Reading runs this far ahead of the session, which is how a client's going is noticed in mid-query. */
const READ_AHEAD_BYTES = 1 << 20;
const MAX_STARTUP_BYTES = 10_000;
const HEADER_BYTES = 5;

/** Cuts a stream into messages. Each method gives undefined once the stream has ended. */
export class FrameReader {
  #chunks: Buffer[] = [];
  #length = 0;
  #wanted = 0;
  #ended = false;
  readonly #changed = new Wakeup();

  /** @param maxMessageBytes The limit once the client has logged in. */
  constructor(
    private readonly stream: Readable,
    readonly maxMessageBytes: number,
  ) {
    const end = (): void => {
      this.#ended = true;
      this.#changed.notify();
    };
    stream.on('end', end).on('close', end);
    stream.on('data', (chunk: Buffer) => {
      this.#chunks.push(chunk);
      this.#length += chunk.length;
      if (this.#length < this.#wanted) return;
      if (this.#length >= READ_AHEAD_BYTES) stream.pause();
      this.#changed.notify();
    });
  }

  /** How many bytes have arrived and were not taken. */
  get unread(): number {
    return this.#length;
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

  /** An abort ends the wait with its reason, and leaves a message that has half arrived for the next call. */
  async message(maxBytes: number, signal?: AbortSignal): Promise<Frame | undefined> {
    for (;;) {
      const frame = this.arrived(maxBytes);
      if (frame || !(await this.#fill(this.#messageLength(maxBytes), signal))) return frame;
    }
  }

  /** The next message, if all of it is here already. */
  arrived(maxBytes: number): Frame | undefined {
    const length = this.#messageLength(maxBytes);
    if (this.#length < length) return undefined;
    const bytes = this.#take(length);
    return { type: String.fromCharCode(bytes.readUInt8(0)), body: bytes.subarray(HEADER_BYTES) };
  }

  /** With its header, which is all that is known until that has come. */
  #messageLength(maxBytes: number): number {
    if (this.#length < HEADER_BYTES) return HEADER_BYTES;
    const length = this.#first(HEADER_BYTES).readInt32BE(1) - 4;
    if (length < 0) throw new SqlError(SqlState.protocolViolation, 'invalid message length');
    if (length > maxBytes) {
      throw new SqlError(
        SqlState.programLimitExceeded,
        `a message of ${length} bytes exceeds the limit of ${maxBytes}`,
      );
    }
    return HEADER_BYTES + length;
  }

  async #fill(length: number, signal?: AbortSignal): Promise<boolean> {
    this.#wanted = length;
    while (this.#length < length && !this.#ended && !signal?.aborted) {
      this.stream.resume();
      await this.#changed.wait(signal);
    }
    signal?.throwIfAborted();
    return this.#length >= length;
  }

  /** The first chunk, made at least this long. */
  #first(length: number): Buffer {
    if ((this.#chunks[0]?.length ?? -1) < length) this.#chunks = [Buffer.concat(this.#chunks)];
    return this.#chunks[0] as Buffer;
  }

  #take(length: number): Buffer {
    const first = this.#first(length);
    if (first.length === length) this.#chunks.shift();
    else this.#chunks[0] = first.subarray(length);
    this.#length -= length;
    return first.subarray(0, length);
  }
}
