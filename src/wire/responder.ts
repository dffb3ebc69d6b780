import type { Duplex } from 'node:stream';
import type { RowBlock } from '../catalog/row-block.js';
import type { Notice, SqlError } from '../errors.js';
import type { Format } from '../exec/query.js';
import { onAbort } from '../runtime/signals.js';
import type { Client } from '../session/client.js';
import { type Encoding, UTF8 } from '../session/encoding.js';
import { COPY_DONE, copyData, copyInResponse, copyOutResponse, errorResponse, noticeResponse } from './backend.js';
import { BrokenCopyError, receiveCopy } from './copy-in.js';
import type { FrameReader } from './frames.js';

const FLUSH_BYTES = 64 << 10;
/** How long a last message may wait for a client that does not read. */
const LINGER_MS = 1000;

/** The sending half of a connection. Messages gather until a flush, so a short query's reply is one write. */
export class Responder implements Client {
  encoding: Encoding = UTF8;
  #pending: Buffer[] = [];
  #pendingBytes = 0;
  #scheduled: NodeJS.Immediate | undefined;

  constructor(
    private readonly stream: Duplex,
    private readonly frames: FrameReader,
  ) {}

  send(message: Buffer): void {
    this.#pending.push(message);
    this.#pendingBytes += message.length;
    if (this.#pendingBytes >= FLUSH_BYTES) this.flush();
  }

  flush(): void {
    const pending = this.#pending;
    clearImmediate(this.#scheduled);
    [this.#pending, this.#pendingBytes, this.#scheduled] = [[], 0, undefined];
    if (pending.length === 0 || !this.stream.writable) return;
    this.stream.write(pending.length === 1 ? pending[0] : Buffer.concat(pending));
  }

  /** Waits until the client has taken what was flushed, or is gone. An abort ends the wait with its reason. */
  async drained(signal?: AbortSignal): Promise<void> {
    if (this.stream.writableNeedDrain && !signal?.aborted) {
      await new Promise<void>((resolve) => {
        const done = (): void => {
          this.stream.off('drain', done).off('close', done);
          stopListening();
          resolve();
        };
        this.stream.on('drain', done).on('close', done);
        const stopListening = onAbort(signal, done);
      });
    }
    signal?.throwIfAborted();
  }

  rows(block: RowBlock, signal: AbortSignal): Promise<void> {
    this.#sendSoon(block.bytes);
    return this.drained(signal);
  }

  notice(notice: Notice): void {
    this.#sendSoon(noticeResponse(notice, this.encoding));
  }

  error(error: SqlError, severity: 'ERROR' | 'FATAL' = 'ERROR'): void {
    this.#sendSoon(
      errorResponse({ ...error.fields, severity, code: error.code, message: error.message }, this.encoding),
    );
  }

  startCopy(format: Format, columns: number): void {
    this.send(copyOutResponse(format, columns));
  }

  copyRows(rows: readonly Buffer[], signal: AbortSignal): Promise<void> {
    this.#sendSoon(copyData(rows));
    return this.drained(signal);
  }

  endCopy(): void {
    this.send(COPY_DONE);
  }

  async *copyIn(format: Format, columns: number, signal: AbortSignal): AsyncGenerator<Buffer> {
    this.send(copyInResponse(format, columns));
    this.flush();
    try {
      yield* receiveCopy(this.frames, this.encoding, signal);
    } catch (error) {
      if (error instanceof BrokenCopyError) this.end(error);
      throw error;
    }
  }

  end(reason?: SqlError): void {
    if (!this.stream.writable) return;
    if (reason) this.error(reason, 'FATAL');
    this.flush();
    const linger = setTimeout(() => this.stream.destroy(), LINGER_MS);
    this.stream.once('close', () => clearTimeout(linger));
    this.stream.end(() => this.stream.destroy());
  }

  /** Shares a write with whatever follows at once, but does not wait for a store that is slow. */
  #sendSoon(message: Buffer): void {
    this.#scheduled ??= setImmediate(() => this.flush());
    this.send(message);
  }
}
