import { formatEpochMicros } from '../../../catalog/time.js';
import { ALWAYS, all } from '../../kit/condition.js';
import type { Measurement, Reference } from '../table.js';
import { printCondition, test } from './condition.js';
import type { Span } from './timeline.js';
import { END_OF_TIME, type Piece, START_OF_TIME } from './timeline.js';

export function quoteName(name: string): string {
  return `"${name.replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n')}"`;
}

/** Undefined for a carriage return, which has no escape, and for U+FFFD, which also shows bytes that are no UTF-8. */
export function quoteString(value: string): string | undefined {
  return /[\r\ufffd]/.test(value) ? undefined : `'${value.replace(/['\\]/g, '\\$&').replaceAll('\n', '\\n')}'`;
}

/** A field of any type of number, read as a float. */
export function asFloat({ key }: Reference): string {
  return `${quoteName(key)}::float`;
}

/** A finite float. InfluxQL reads no exponents, and takes digits without a point for an integer. */
export function printFloat(value: number): string {
  const [mantissa = '', exponent] = Math.abs(value).toExponential().split('e');
  const digits = mantissa.replace('.', '');
  const whole = Number(exponent) + 1;
  const padded = whole > 0 ? digits.padEnd(whole + 1, '0') : '0'.repeat(1 - whole) + digits;
  const point = Math.max(whole, 1);
  return `${value < 0 ? '-' : ''}${padded.slice(0, point)}.${padded.slice(point)}`;
}

/** Equal spans of time in nanoseconds, one of which starts at `origin`. */
export interface Interval {
  readonly width: bigint;
  readonly origin: bigint;
}

export interface Clauses {
  readonly tags?: readonly Reference[];
  readonly interval?: Interval;
  readonly descending?: boolean;
  /** For each group, when there are tags. It must be positive: LIMIT 0 means no limit. */
  readonly limit?: number;
  /** Only with a limit: without one, OFFSET loses points. */
  readonly offset?: number;
}

export function printSelect(table: Measurement, list: readonly string[], piece: Piece, clauses: Clauses = {}): string {
  const { tags = [], interval, descending, limit, offset } = clauses;
  const where = all([...timeBounds(piece, interval !== undefined).map((bound) => test(bound)), piece.condition]);
  const groups = [...(interval ? [printInterval(interval)] : []), ...tags.map((tag) => quoteName(tag.key))];
  const parts = [
    `SELECT ${list.join(', ')} FROM ${table.from}`,
    where !== ALWAYS && `WHERE ${printCondition(where)}`,
    groups.length > 0 && `GROUP BY ${groups.join(', ')}`,
    interval && 'fill(none)',
    descending && 'ORDER BY time DESC',
    limit && `LIMIT ${limit}`,
    offset && `OFFSET ${offset}`,
  ];
  return parts.filter(Boolean).join(' ');
}

/** The same over the rows of another statement, which has applied the piece's condition. */
export function printOver(
  inner: string,
  table: Measurement,
  list: readonly string[],
  span: Span,
  clauses?: Clauses,
): string {
  return printSelect({ ...table, from: `(${inner})` }, list, { ...span, condition: ALWAYS }, clauses);
}

/** Without an upper bound, GROUP BY time stops at the present. */
function timeBounds({ from, to }: Piece, needsUpperBound: boolean): string[] {
  const bounds = from > START_OF_TIME ? [`time >= ${printTime(from)}`] : [];
  if (to < END_OF_TIME) return [...bounds, `time < ${printTime(to)}`];
  return needsUpperBound ? [...bounds, `time <= ${END_OF_TIME - 1n}`] : bounds;
}

function printTime(nanos: bigint): string {
  return nanos % 1000n === 0n ? `'${formatEpochMicros(nanos / 1000n, 'Z').replace(' ', 'T')}'` : String(nanos);
}

const UNITS = [
  ['d', 86_400_000_000_000n],
  ['h', 3_600_000_000_000n],
  ['m', 60_000_000_000n],
  ['s', 1_000_000_000n],
  ['ms', 1_000_000n],
] as const;

function printInterval({ width, origin }: Interval): string {
  const duration = (nanos: bigint): string => {
    const [unit, size] = UNITS.find(([, size]) => nanos % size === 0n) ?? ['u', 1000n];
    return `${nanos / size}${unit}`;
  };
  return origin === 0n ? `time(${duration(width)})` : `time(${duration(width)}, ${duration(origin)})`;
}

/** A name for a subquery's value that none of the tags has. */
export function nameBeside(tags: readonly Reference[]): string {
  let name = 'value';
  while (tags.some(({ key }) => key === name)) name += '_';
  return quoteName(name);
}
