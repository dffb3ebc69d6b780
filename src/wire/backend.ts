import type { Notice } from '../errors.js';
import type { Format, ResultField } from '../exec/query.js';
import type { Encoding } from '../session/encoding.js';
import type { TransactionStatus } from '../session/transaction.js';

/** The messages that a server sends, one function each, under their names in the protocol's manual. */

const NUL = Buffer.alloc(1);
const STATUS_LETTERS: Record<TransactionStatus, string> = { idle: 'I', open: 'T', failed: 'E' };

export const PARSE_COMPLETE = message('1');
export const BIND_COMPLETE = message('2');
export const CLOSE_COMPLETE = message('3');
export const NO_DATA = message('n');
export const PORTAL_SUSPENDED = message('s');
export const EMPTY_QUERY_RESPONSE = message('I');
export const COPY_DONE = message('c');

export function authenticationOk(): Buffer {
  return message('R', [int32(0)]);
}

export function authenticationSasl(mechanisms: readonly string[]): Buffer {
  return message('R', [int32(10), Buffer.from(`${mechanisms.join('\0')}\0\0`)]);
}

export function authenticationSaslContinue(data: string): Buffer {
  return message('R', [int32(11), Buffer.from(data)]);
}

export function authenticationSaslFinal(data: string): Buffer {
  return message('R', [int32(12), Buffer.from(data)]);
}

export function negotiateProtocolVersion(version: number, unknownOptions: readonly string[]): Buffer {
  const names = unknownOptions.flatMap((name) => [Buffer.from(name), NUL]);
  return message('v', [int32(version), int32(unknownOptions.length), ...names]);
}

export function backendKeyData(pid: number, secret: number): Buffer {
  return message('K', [int32(pid), int32(secret)]);
}

export function parameterStatus(name: string, value: string, encoding: Encoding): Buffer {
  return message('S', [encoding.encodeLossy(`${name}\0${value}\0`)]);
}

export function readyForQuery(status: TransactionStatus): Buffer {
  return message('Z', [Buffer.from(STATUS_LETTERS[status])]);
}

export function commandComplete(tag: string): Buffer {
  return message('C', [Buffer.from(`${tag}\0`)]);
}

export function parameterDescription(types: readonly number[]): Buffer {
  return message('t', [int16(types.length), ...types.map(int32)]);
}

export function rowDescription(fields: readonly ResultField[], formats: readonly Format[], encoding: Encoding): Buffer {
  const parts = fields.flatMap((field, column) => {
    const rest = Buffer.alloc(19);
    rest.writeUInt32BE(field.tableOid, 1);
    rest.writeInt16BE(field.columnNumber, 5);
    rest.writeUInt32BE(field.typeOid, 7);
    rest.writeInt16BE(field.typeSize, 11);
    rest.writeInt32BE(field.typeModifier, 13);
    rest.writeInt16BE(formats[column] ?? 0, 17);
    return [encoding.encode(field.name), rest];
  });
  return message('T', [int16(fields.length), ...parts]);
}

export function copyOutResponse(format: Format, columns: number): Buffer {
  return message('H', copyFormats(format, columns));
}

export function copyInResponse(format: Format, columns: number): Buffer {
  return message('G', copyFormats(format, columns));
}

/** One CopyData for each row, back to back. */
export function copyData(rows: readonly Buffer[]): Buffer {
  const bytes = Buffer.allocUnsafe(rows.reduce((total, row) => total + 5 + row.length, 0));
  let offset = 0;
  for (const row of rows) {
    bytes[offset] = 0x64;
    offset = bytes.writeUInt32BE(4 + row.length, offset + 1);
    offset += row.copy(bytes, offset);
  }
  return bytes;
}

export function errorResponse(report: Notice, encoding: Encoding): Buffer {
  return message('E', [reportFields(report, encoding), NUL]);
}

export function noticeResponse(report: Notice, encoding: Encoding): Buffer {
  return message('N', [reportFields(report, encoding), NUL]);
}

function copyFormats(format: Format, columns: number): Buffer[] {
  return [Buffer.of(format), int16(columns), ...Array.from({ length: columns }, () => int16(format))];
}

function reportFields(report: Notice, encoding: Encoding): Buffer {
  const fields = {
    S: report.severity,
    V: report.severity,
    C: report.code,
    M: report.message,
    D: report.detail,
    H: report.hint,
    P: report.position?.toString(),
    W: report.where,
    s: report.schema,
    t: report.table,
    c: report.column,
    n: report.constraint,
    // pgjdbc and asyncpg prepare a statement again when they see this routine's name, and only then.
    R: report.message === 'cached plan must not change result type' ? 'RevalidateCachedQuery' : undefined,
  };
  const parts = Object.entries(fields).map(([letter, text]) =>
    text === undefined ? '' : `${letter}${text.replaceAll('\0', '\\0')}\0`,
  );
  return encoding.encodeLossy(parts.join(''));
}

function message(type: string, parts: readonly Buffer[] = []): Buffer {
  const bytes = Buffer.concat([Buffer.allocUnsafe(5), ...parts]);
  bytes[0] = type.charCodeAt(0);
  bytes.writeUInt32BE(bytes.length - 1, 1);
  return bytes;
}

function int16(value: number): Buffer {
  const bytes = Buffer.allocUnsafe(2);
  bytes.writeUInt16BE(value);
  return bytes;
}

function int32(value: number): Buffer {
  const bytes = Buffer.allocUnsafe(4);
  bytes.writeUInt32BE(value >>> 0);
  return bytes;
}
