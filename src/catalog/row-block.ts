import { SqlError, SqlState } from '../errors.js';
import type { BinaryCodec } from './binary.js';
import type { Row, Value } from './types.js';

/** Rows as clients get them: whole DataRow messages, back to back, in UTF-8. */
export interface RowBlock {
  readonly bytes: Buffer;
  readonly count: number;
}

export const DATA_ROW = 0x44;

/** Below this length, copying by hand beats a call into Buffer's native code. */
const SHORT_TEXT = 48;
const EMPTY = Buffer.alloc(0);

const NUL_IN_TEXT = new SqlError(SqlState.characterNotInRepertoire, 'invalid byte sequence for encoding "UTF8": 0x00', {
  detail: 'A value in the store holds a NUL character, which PostgreSQL text cannot.',
});

/** Builds blocks, a value at a time. */
export class BlockWriter {
  #count = 0;
  #bytes = EMPTY;
  #length = 0;
  #rowStart = 0;
  /** Blocks of one result are alike, so each starts with the room that the last one needed. */
  #expected = 128;

  get isEmpty(): boolean {
    return this.#count === 0;
  }

  startRow(width: number): void {
    const bytes = this.#withRoom(7);
    const at = this.#length;
    bytes[at] = DATA_ROW;
    bytes[at + 5] = width >> 8;
    bytes[at + 6] = width;
    this.#rowStart = at;
    this.#length = at + 7;
  }

  endRow(): void {
    writeLength(this.#bytes, this.#rowStart + 1, this.#length - this.#rowStart - 1);
    this.#count++;
  }

  text(value: Value): void {
    if (value === null) {
      this.#withRoom(4);
      this.#endValue(-1);
    } else if (value.length >= SHORT_TEXT || !this.#shortAscii(value)) {
      if (value.includes('\0')) throw NUL_IN_TEXT;
      this.#endValue(this.#withRoom(4 + Buffer.byteLength(value)).write(value, this.#length + 4));
    }
  }

  /** Text that is UTF-8 already, followed by an ASCII `suffix`. */
  copy(source: Buffer, start: number, end: number, suffix = ''): void {
    const bytes = this.#withRoom(4 + end - start + suffix.length);
    let to = this.#length + 4;
    for (let from = start; from < end; from++) {
      const byte = source[from] as number;
      if (byte === 0 || byte > 0x7f) {
        this.text(source.toString('utf8', start, end) + suffix);
        return;
      }
      bytes[to++] = byte;
    }
    for (let i = 0; i < suffix.length; i++) bytes[to++] = suffix.charCodeAt(i);
    this.#endValue(end - start + suffix.length);
  }

  binary(value: string, codec: BinaryCodec): void {
    codec.write(value, this.#withRoom(4 + codec.size), this.#length + 4);
    this.#endValue(codec.size);
  }

  /** The rows so far. The writer starts afresh. */
  take(): RowBlock {
    const block = { bytes: this.#bytes.subarray(0, this.#length), count: this.#count };
    this.#expected = this.#length + (this.#length >> 3);
    [this.#bytes, this.#length, this.#count] = [EMPTY, 0, 0];
    return block;
  }

  #shortAscii(value: string): boolean {
    const bytes = this.#withRoom(4 + value.length);
    const at = this.#length + 4;
    for (let i = 0; i < value.length; i++) {
      const code = value.charCodeAt(i);
      if (code === 0 || code > 0x7f) return false;
      bytes[at + i] = code;
    }
    this.#endValue(value.length);
    return true;
  }

  #endValue(length: number): void {
    writeLength(this.#bytes, this.#length, length);
    this.#length += length < 0 ? 4 : 4 + length;
  }

  #withRoom(more: number): Buffer {
    if (this.#length + more <= this.#bytes.length) return this.#bytes;
    const larger = Buffer.allocUnsafe(Math.max(this.#expected, 2 * this.#length + more));
    this.#bytes.copy(larger, 0, 0, this.#length);
    this.#bytes = larger;
    return larger;
  }
}

function writeLength(bytes: Buffer, at: number, length: number): void {
  bytes[at] = length >> 24;
  bytes[at + 1] = length >> 16;
  bytes[at + 2] = length >> 8;
  bytes[at + 3] = length;
}

/** The values of a block whose columns are all in text format. */
export function decodeRows({ bytes, count }: RowBlock): Row[] {
  // A slice of one string is far cheaper than a decoding of its own, and is right wherever a value is ASCII.
  const chars = bytes.toString('latin1');
  const rows: Row[] = [];
  for (let offset = 0; rows.length < count; ) {
    const row: Value[] = new Array(bytes.readUInt16BE(offset + 5));
    offset += 7;
    for (let column = 0; column < row.length; column++) {
      const size = bytes.readInt32BE(offset);
      const start = offset + 4;
      offset = size < 0 ? start : start + size;
      if (size < 0) row[column] = null;
      else if (size < SHORT_TEXT && isAscii(bytes, start, offset)) row[column] = chars.slice(start, offset);
      else row[column] = bytes.toString('utf8', start, offset);
    }
    rows.push(row);
  }
  return rows;
}

function isAscii(bytes: Buffer, start: number, end: number): boolean {
  for (let at = start; at < end; at++) if ((bytes[at] as number) > 0x7f) return false;
  return true;
}
