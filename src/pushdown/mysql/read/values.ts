import { formatFloat4, formatFloat8 } from '../../../catalog/floats.js';
import type { SqlType } from '../../../catalog/types.js';
import { SqlState } from '../../../errors.js';
import type { Column } from '../../../planner/expression.js';
import type { Decoder, Spelling } from '../../relational/connect/connection.js';
import { StaleSchemaError } from '../../source.js';
import type { Field } from '../connect/connection.js';
import type { MysqlColumn } from '../table.js';
import { AS_BYTEA, AS_IT_IS } from './rows.js';

/** The kinds of result column that can carry a type, and the way from their text to PostgreSQL's if it differs. */
interface Reading {
  readonly kinds: readonly Field['kind'][];
  readonly spell?: Spelling;
}

const INTEGER: Reading = { kinds: ['integer'] };
const NUMBERS: readonly Field['kind'][] = ['integer', 'decimal', 'float'];
const TEXT: Reading = { kinds: ['text', 'json'] };

const [MINUS, POINT, ZERO, NINE] = [0x2d, 0x2e, 0x30, 0x39];
const WHOLE_SECONDS_LENGTH = '2000-01-01 00:00:00'.length;

const asBool: Spelling = (writer, bytes, start, end) =>
  writer.text(end - start === 1 && bytes[start] === ZERO ? 'f' : 't');

const asFloat4: Spelling = (writer, bytes, start, end) =>
  writer.text(formatFloat4(Number(bytes.toString('latin1', start, end))));

const asFloat8: Spelling = (writer, bytes, start, end) =>
  isPlainDouble(bytes, start, end)
    ? writer.copy(bytes, start, end)
    : writer.text(formatFloat8(Number(bytes.toString('latin1', start, end))));

/** Fifteen digits survive a double. With no zero to spare at either end, they are also its shortest spelling. */
function isPlainDouble(bytes: Buffer, start: number, end: number): boolean {
  const first = bytes[start] === MINUS ? start + 1 : start;
  if (end - first > 15 || bytes[first] === ZERO) return false;
  for (let at = first; at < end; at++) {
    const byte = bytes[at] as number;
    if (byte === POINT ? bytes[end - 1] === ZERO : byte < ZERO || byte > NINE) return false;
  }
  return true;
}

/** The store pads a fraction of a second with zeros. */
function asInstant(zone: string): Spelling {
  return (writer, bytes, start, end) => {
    let length = end - start;
    while (length > WHOLE_SECONDS_LENGTH && bytes[start + length - 1] === ZERO) length--;
    writer.copy(bytes, start, start + (length === WHOLE_SECONDS_LENGTH + 1 ? WHOLE_SECONDS_LENGTH : length), zone);
  };
}

const READINGS: Partial<Record<SqlType, Reading>> = {
  bool: { ...INTEGER, spell: asBool },
  int2: INTEGER,
  int4: INTEGER,
  int8: INTEGER,
  numeric: { kinds: ['integer', 'decimal'] },
  float4: { kinds: NUMBERS, spell: asFloat4 },
  float8: { kinds: NUMBERS, spell: asFloat8 },
  text: TEXT,
  varchar: TEXT,
  uuid: TEXT,
  jsonb: TEXT,
  bytea: { kinds: ['bytes'], spell: AS_BYTEA },
  date: { kinds: ['date'] },
  timestamp: { kinds: ['datetime'], spell: asInstant('') },
  timestamptz: { kinds: ['datetime'], spell: asInstant('+00') },
  interval: { kinds: ['time'] },
};

/** Throws if the result's columns are not of the kinds that the plan expects. */
export function decoderFor(
  columns: readonly Pick<Column, 'name' | 'type' | 'field'>[],
  fields: readonly Field[],
): Decoder {
  return columns.map(({ name, type, field: stored }, index) => {
    const reading = (stored as MysqlColumn | undefined)?.isKeptAsText ? TEXT : type && READINGS[type];
    const field = fields[index];
    if (field?.kind === 'null' || (field && reading?.kinds.includes(field.kind))) return reading?.spell ?? AS_IT_IS;
    throw new StaleSchemaError(SqlState.datatypeMismatch, `the type of "${name}" has changed`);
  });
}
