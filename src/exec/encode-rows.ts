import { BINARY_CODECS, type BinaryCodec } from '../catalog/binary.js';
import { hasOwnSpellings, isTextType, type Row, type SqlType } from '../catalog/types.js';
import { SqlError, SqlState } from '../errors.js';
import type { Format, QueryContext, RowBlock } from './query.js';
import { printsAsIs } from './settings.js';

export type RowEncoder = (rows: readonly Row[]) => RowBlock;

/** Writes a store's rows as DataRow messages. Undefined when a column needs the engine to print it. */
export function rowEncoder(
  types: readonly SqlType[],
  formats: readonly Format[],
  context: QueryContext,
): RowEncoder | undefined {
  const codecs: (BinaryCodec | undefined)[] = [];
  for (const [index, type] of types.entries()) {
    const isBinary = formats[index] === 1 && !isTextType(type);
    if (isBinary ? !BINARY_CODECS[type] : hasOwnSpellings(type) || !printsAsIs(type, context)) return undefined;
    codecs.push(isBinary ? BINARY_CODECS[type] : undefined);
  }
  return (rows) => encode(rows, codecs);
}

/** Below this length, copying ASCII by hand beats a call into Buffer's native code. */
const SHORT_TEXT = 48;

function encode(rows: readonly Row[], codecs: readonly (BinaryCodec | undefined)[]): RowBlock {
  const width = codecs.length;
  let size = rows.length * (7 + 12 * width);
  for (const row of rows) for (let i = 0; i < width; i++) size += row[i]?.length ?? 0;
  let bytes = Buffer.allocUnsafe(size);
  let spare = 0;
  let offset = 0;

  for (const row of rows) {
    const start = offset;
    bytes[start] = 0x44;
    bytes.writeUInt16BE(width, start + 5);
    offset += 7;
    for (let i = 0; i < width; i++) {
      const value = row[i];
      const codec = codecs[i];
      let length: number;
      if (value == null) length = -1;
      else if (codec) {
        codec.write(value, bytes, offset + 4);
        length = codec.size;
      } else if (value.length < SHORT_TEXT && copyAscii(value, bytes, offset + 4)) length = value.length;
      else {
        if (value.includes('\0')) throw NUL_IN_TEXT;
        // The size above counts one byte a character, so the buffer grows by what the others take.
        spare -= Buffer.byteLength(value) - value.length;
        if (spare < 0) {
          bytes = Buffer.concat([bytes.subarray(0, offset)], 2 * bytes.length - spare);
          spare = (bytes.length + spare) / 2;
        }
        length = bytes.write(value, offset + 4);
      }
      bytes.writeInt32BE(length, offset);
      offset += length < 0 ? 4 : 4 + length;
    }
    bytes.writeUInt32BE(offset - start - 1, start + 1);
  }
  return { bytes: bytes.subarray(0, offset), count: rows.length };
}

function copyAscii(value: string, target: Buffer, offset: number): boolean {
  for (let i = 0; i < value.length; i++) {
    const code = value.charCodeAt(i);
    if (code === 0 || code > 0x7f) return false;
    target[offset + i] = code;
  }
  return true;
}

const NUL_IN_TEXT = new SqlError(SqlState.characterNotInRepertoire, 'invalid byte sequence for encoding "UTF8": 0x00', {
  detail: 'A value in the store holds a NUL character, which PostgreSQL text cannot.',
});
