import { isAscii } from 'node:buffer';
import type { RowBlock } from '../catalog/row-block.js';
import type { Argument, Format, ResultField } from '../exec/query.js';
import type { Encoding } from './encoding.js';
import { blockOf, cellsOf } from './rows.js';

/** Converts values between UTF-8 and a client's encoding. Text inside binary values is converted too. */

/** name, text, json, xml, unknown, bpchar, varchar, refcursor, cstring, jsonb, jsonpath: sent as their characters. */
const TEXT_TYPES: ReadonlySet<number> = new Set([19, 25, 114, 142, 705, 1042, 1043, 1790, 2275, 3802, 4072]);
/** The arrays of those, and of record. */
const ARRAY_TYPES: ReadonlySet<number> = new Set([1003, 1009, 199, 143, 1014, 1015, 2201, 1263, 3807, 4073, 2287]);
const RECORD_TYPE = 2249;

type Convert = (text: Buffer) => Buffer;

export function decodeArgument(value: Buffer, format: Format, typeOid: number, encoding: Encoding): Argument {
  if (format === 0) return encoding.decode(value);
  if (encoding.isUtf8) return value;
  try {
    return convertBinary(value, typeOid, (text) => Buffer.from(encoding.decode(text)));
  } catch (error) {
    // A value that is cut short goes on as it came, for its type's own input function to refuse.
    if (error instanceof RangeError) return value;
    throw error;
  }
}

export function encodeRows(
  block: RowBlock,
  fields: readonly ResultField[],
  formats: readonly Format[],
  encoding: Encoding,
): RowBlock {
  if (encoding.isUtf8) return block;
  const convert: Convert = (text) => encoding.encode(text.toString());
  const encodeCell = (cell: Buffer | null, column: number): Buffer | null => {
    if (!cell || isAscii(cell)) return cell;
    return formats[column] ? convertBinary(cell, fields[column]?.typeOid ?? 0, convert) : convert(cell);
  };
  return blockOf(cellsOf(block).map((row) => row.map(encodeCell)));
}

function convertBinary(value: Buffer, typeOid: number, convert: Convert): Buffer {
  if (TEXT_TYPES.has(typeOid)) return convert(value);
  const isRecord = typeOid === RECORD_TYPE;
  if (!isRecord && !ARRAY_TYPES.has(typeOid)) return value;

  // An array names its elements' type once in its header. A record names a type before each field.
  let offset = isRecord ? 4 : 12 + 8 * value.readUInt32BE(0);
  const parts = [value.subarray(0, offset)];
  while (offset < value.length) {
    const start = offset + (isRecord ? 8 : 4);
    const head = Buffer.from(value.subarray(offset, start));
    const length = value.readInt32BE(start - 4);
    const partType = value.readUInt32BE(isRecord ? offset : 8);
    offset = start + Math.max(length, 0);
    if (offset > value.length) throw new RangeError('the value is cut short');
    const part = length > 0 ? convertBinary(value.subarray(start, offset), partType, convert) : Buffer.alloc(0);
    if (length > 0) head.writeInt32BE(part.length, head.length - 4);
    parts.push(head, part);
  }
  return Buffer.concat(parts);
}
