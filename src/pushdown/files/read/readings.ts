import { formatFloat4, formatFloat8 } from '../../../catalog/floats.js';
import { formatDate, formatInstant } from '../../../catalog/time.js';
import { INTEGER_RANGES, type IntegerType } from '../../../catalog/types.js';
import { isJson } from '../../kit/json/parse.js';
import { unquote } from '../../kit/json/scan.js';
import type { ColumnType, FileOptions } from '../options.js';
import { type Moment, readMoment } from './dates.js';
import { readDecimal, readNonFinite, withoutPadding } from './numbers.js';

/** One way to understand the cells of a column. */
export interface Reading {
  readonly type: ColumnType;
  /** What it assumes, of the two choices that a file does not declare. */
  readonly convention?: Convention;
  /** Set where it takes a time with no zone to be in UTC. */
  readonly assumesUtc?: boolean;
  /** The cell as PostgreSQL prints it; null for a blank; undefined when it cannot be read this way. */
  read(cell: string): string | null | undefined;
}

export interface Convention {
  readonly option: 'decimal' | 'dateOrder';
  readonly value: string;
}

/** The readings to try on a column of a delimited file, best first. The last reads anything. */
export function delimitedReadings(options: FileOptions, declared?: ColumnType): Reading[] {
  if (declared === 'text') return [TEXT];
  if (declared) return declaredReadings(declared, options).map(trimmed);
  const typed = [BOOL, ...numbers('int8', options), ...numbers('numeric', options), ...inferredTimes(options)];
  return [...typed.map(trimmed), TEXT];
}

/** The same for cells of JSON text. A column whose values are of several kinds, or nested, is `jsonb`. */
export function jsonReadings(options: FileOptions, declared?: ColumnType): Reading[] {
  const jsonNumbers = { decimal: '.' } as const;
  if (declared === 'jsonb') return [JSON_TEXT];
  if (declared) {
    return declaredReadings(declared, { ...options, ...jsonNumbers }).map((reading) => ({
      ...reading,
      read: (cell) => reading.read(cell[0] === '"' ? unquote(cell) : cell),
    }));
  }
  const strings = [...inferredTimes(options), TEXT].map(
    (reading): Reading => ({ ...reading, read: (cell) => (cell[0] === '"' ? reading.read(unquote(cell)) : undefined) }),
  );
  return [BOOL, ...numbers('int8', jsonNumbers), ...numbers('numeric', jsonNumbers), ...strings, JSON_TEXT];
}

const TEXT: Reading = { type: 'text', read: (cell) => cell };
const JSON_TEXT: Reading = { type: 'jsonb', read: (cell) => cell };
const BOOL: Reading = {
  type: 'bool',
  read: (cell) => (/^(?:true|false)$/i.test(cell) ? cell[0]?.toLowerCase() : undefined),
};

function trimmed(reading: Reading): Reading {
  return {
    ...reading,
    read(cell) {
      const text = cell.trim();
      return text ? reading.read(text) : null;
    },
  };
}

function declaredReadings(type: ColumnType, options: FileOptions): Reading[] {
  switch (type) {
    case 'text':
      return [TEXT];
    case 'bool':
      return [{ type, read: readAnyBool }];
    case 'jsonb':
      return [{ type, read: (cell) => (isJson(cell) ? cell : undefined) }];
    case 'date':
    case 'timestamp':
    case 'timestamptz':
      return times(type, options, () => true);
    default:
      return numbers(type, options).map((reading) => ({
        ...reading,
        read: (cell) => reading.read(withoutPadding(cell)),
      }));
  }
}

function readAnyBool(cell: string): string | undefined {
  if (/^(?:t|true|y|yes|on|1)$/i.test(cell)) return 't';
  return /^(?:f|false|n|no|off|0)$/i.test(cell) ? 'f' : undefined;
}

type NumberType = IntegerType | 'float4' | 'float8' | 'numeric';

function numbers(type: NumberType, { decimal }: FileOptions): Reading[] {
  return (decimal ? [decimal] : (['.', ','] as const)).map((mark) => ({
    type,
    convention: { option: 'decimal', value: mark },
    read(cell) {
      const exact = readDecimal(cell, mark);
      if (exact !== undefined) return asNumberType(exact, type, cell);
      return type.startsWith('int') ? undefined : readNonFinite(cell);
    },
  }));
}

function asNumberType(exact: string, type: NumberType, cell: string): string | undefined {
  if (type === 'numeric') return exact;
  if (type === 'float4' || type === 'float8') {
    const nonZero = /[1-9]/.test(exact);
    const value = type === 'float4' ? Math.fround(Number(exact)) : Number(exact);
    if (!Number.isFinite(value) || (nonZero && value === 0)) return undefined;
    if (!nonZero) return cell.startsWith('-') ? '-0' : '0';
    return type === 'float4' ? formatFloat4(value) : formatFloat8(value);
  }
  if (exact.includes('.')) return undefined;
  if (exact.length < (type === 'int8' ? 19 : 5)) return exact;
  const [least, most] = INTEGER_RANGES[type];
  return BigInt(exact) >= least && BigInt(exact) <= most ? exact : undefined;
}

function inferredTimes(options: FileOptions): Reading[] {
  const zoned = ({ offset }: Moment): boolean => offset !== undefined;
  return [
    ...times('date', options, () => true),
    ...times('timestamp', options, () => true),
    ...times('timestamptz', options, zoned),
    ...times('timestamptz', options, () => true).map((reading) => ({ ...reading, assumesUtc: true })),
  ];
}

type TimeType = 'date' | 'timestamp' | 'timestamptz';

function times(type: TimeType, { dateOrder }: FileOptions, accepts: (moment: Moment) => boolean): Reading[] {
  return (dateOrder ? [dateOrder] : (['dmy', 'mdy'] as const)).map((order) => ({
    type,
    convention: { option: 'dateOrder', value: order },
    read(cell) {
      const moment = readMoment(cell, order, dateOrder !== undefined);
      return moment && accepts(moment) ? asTimeType(moment, type) : undefined;
    },
  }));
}

function asTimeType({ seconds, micros, hasClock, offset }: Moment, type: TimeType): string | undefined {
  if (type === 'date') return hasClock ? undefined : formatDate(seconds / 86_400);
  if (type === 'timestamp') return offset === undefined ? formatInstant(seconds, micros, '') : undefined;
  return formatInstant(seconds - (offset ?? 0), micros);
}
