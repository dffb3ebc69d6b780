import type { Argument } from '../../../exec/query.js';
import { type CopyReader, checkRowSize, malformed } from './reader.js';

const SIGNATURE = Buffer.from('PGCOPY\n\xff\r\n\0', 'latin1');
const HEADER_BYTES = SIGNATURE.length + 8;
const WITH_OIDS = 1 << 16;

/** Reads the binary format. `convert` brings a value from the client's encoding. */
export class BinaryReader implements CopyReader {
  line = 0;
  #part: 'header' | 'tuples' | 'done' = 'header';
  #pending: Buffer[] = [];
  #pendingBytes = 0;
  /** How long the header or tuple at the front is known to be, at least. */
  #wanted = 0;
  #rows = 0;

  constructor(
    private readonly columns: number,
    private readonly convert: (value: Buffer, column: number) => Argument,
  ) {}

  *read(bytes: Buffer | undefined): Generator<Argument[]> {
    if (!bytes) return this.#end();
    this.#pending.push(bytes);
    this.#pendingBytes += bytes.length;
    if (this.#pendingBytes < this.#wanted) return;

    let rest = Buffer.concat(this.#pending);
    while (rest.length > 0) {
      if (this.#part === 'done') throw malformed('received copy data after EOF marker');
      const row = this.#part === 'header' ? this.#header(rest) : this.#tuple(rest);
      checkRowSize(this.#wanted);
      if (rest.length < this.#wanted) break;
      rest = rest.subarray(this.#wanted);
      this.#wanted = 0;
      if (row) yield row;
    }
    [this.#pending, this.#pendingBytes] = [[rest], rest.length];
  }

  #header(bytes: Buffer): undefined {
    this.#wanted = HEADER_BYTES;
    if (bytes.length < HEADER_BYTES) return;
    if (!bytes.subarray(0, SIGNATURE.length).equals(SIGNATURE)) throw malformed('COPY file signature not recognized');
    const [flags, extension] = [bytes.readInt32BE(SIGNATURE.length), bytes.readInt32BE(SIGNATURE.length + 4)];
    if (flags & WITH_OIDS) throw malformed('invalid COPY file header (WITH OIDS)');
    if (flags >>> 16 !== 0) throw malformed('unrecognized critical flags in COPY file header');
    if (extension < 0) throw malformed('invalid COPY file header (missing length)');
    this.#wanted += extension;
    if (bytes.length >= this.#wanted) this.#part = 'tuples';
  }

  /** Gives nothing for the trailer, or for a tuple that is not all here. */
  #tuple(bytes: Buffer): Argument[] | undefined {
    this.line = this.#rows + 1;
    this.#wanted = 2;
    if (bytes.length < 2) return undefined;
    const count = bytes.readInt16BE(0);
    if (count === -1) {
      this.#part = 'done';
      return undefined;
    }
    if (count !== this.columns) throw malformed(`row field count is ${count}, expected ${this.columns}`);
    const row: Argument[] = [];
    while (row.length < count) {
      const start = this.#wanted + 4;
      const length = bytes.length < start ? 0 : bytes.readInt32BE(start - 4);
      if (length < -1) throw malformed('invalid field size');
      this.#wanted = start + Math.max(length, 0);
      if (bytes.length < this.#wanted) return undefined;
      row.push(length < 0 ? null : this.convert(bytes.subarray(start, this.#wanted), row.length));
    }
    this.#rows++;
    return row;
  }

  /** The trailer may be left out. */
  #end(): void {
    if (this.#part === 'header') {
      const signed = Buffer.concat(this.#pending).subarray(0, SIGNATURE.length).equals(SIGNATURE);
      throw malformed(signed ? 'invalid COPY file header (wrong length)' : 'COPY file signature not recognized');
    }
    if (this.#pendingBytes > 0) throw malformed('unexpected EOF in COPY data');
  }
}
