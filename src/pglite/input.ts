import type { Row, SqlType } from '../catalog/types.js';
import { SqlError } from '../errors.js';
import { onAbort, Wakeup } from '../runtime/signals.js';
import type { InputReply, JobInput } from './job.js';

/** Rows for the engine to read. */
export interface Input {
  readonly types: readonly SqlType[];
  readonly rows: AsyncIterable<readonly Row[]> | Iterable<readonly Row[]>;
}

/** How far an input is read ahead of the engine. A query takes a worker only once its inputs are this far. */
const BUFFER_ROWS = 10_000;
const BUFFER_BYTES = 2 << 20;

/** An input that outgrew the buffer is of unknown size, and is reported as this many times larger. */
const UNKNOWN_SIZE_FACTOR = 50;

const ESCAPES: Readonly<Record<string, string>> = { '\\': '\\\\', '\t': '\\t', '\n': '\\n', '\r': '\\r' };
const NEEDS_ESCAPE = /[\\\t\n\r]/;
const encoder = new TextEncoder();

/** Reads one input ahead of the engine, as COPY text. */
export class InputFeed {
  /** Settles once the input is complete or has filled the buffer. */
  readonly primed: Promise<void>;
  readonly #chunks: { bytes: Uint8Array; rows: number }[] = [];
  #ended = false;
  readonly #filled = new Wakeup();
  readonly #drained = new Wakeup();

  /** A failure of the input aborts `query`, with the failure as the reason. */
  constructor(
    private readonly input: Input,
    private readonly query: AbortController,
  ) {
    this.primed = new Promise((primed) => {
      onAbort(query.signal, () => {
        primed();
        this.#filled.notify();
        this.#drained.notify();
      });
      this.#pump(primed).catch((error) => query.abort(SqlError.from(error)));
    });
  }

  /** Everything read so far, to travel with the job. */
  head(): JobInput {
    const chunks = this.#chunks.splice(0);
    this.#drained.notify();
    const rows = chunks.reduce((sum, chunk) => sum + chunk.rows, 0) * (this.#ended ? 1 : UNKNOWN_SIZE_FACTOR);
    // file_fdw divides the size by its own guess of a row's width: a header and about this much a column.
    const reportedSize = Math.min(rows * (24 + 16 * this.input.types.length), 2 ** 31 - 1);
    return { chunks: chunks.map((chunk) => chunk.bytes), complete: this.#ended, reportedSize };
  }

  async next(): Promise<InputReply> {
    while (!this.query.signal.aborted) {
      const chunk = this.#chunks.shift();
      this.#drained.notify();
      if (chunk) return chunk.bytes;
      if (this.#ended) return 'end';
      await this.#filled.wait();
    }
    return 'fail';
  }

  async #pump(primed: () => void): Promise<void> {
    for await (const rows of this.input.rows) {
      if (rows.length > 0) this.#chunks.push({ bytes: encoder.encode(copyText(rows)), rows: rows.length });
      this.#filled.notify();
      while (this.#isFull() && !this.query.signal.aborted) {
        primed();
        await this.#drained.wait();
      }
      if (this.query.signal.aborted) return;
    }
    this.#ended = true;
    this.#filled.notify();
    primed();
  }

  #isFull(): boolean {
    let [rows, bytes] = [0, 0];
    for (const chunk of this.#chunks) {
      rows += chunk.rows;
      bytes += chunk.bytes.length;
    }
    return rows >= BUFFER_ROWS || bytes >= BUFFER_BYTES;
  }
}

function copyText(rows: readonly Row[]): string {
  let text = '';
  for (const row of rows) {
    for (let i = 0; i < row.length; i++) {
      const value = row[i];
      if (i > 0) text += '\t';
      if (value == null) text += '\\N';
      else text += NEEDS_ESCAPE.test(value) ? value.replace(/[\\\t\n\r]/g, (c) => ESCAPES[c] as string) : value;
    }
    text += '\n';
  }
  return text;
}
