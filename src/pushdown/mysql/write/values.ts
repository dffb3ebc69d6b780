import { isIP, SocketAddress } from 'node:net';
import type { Value } from '../../../catalog/types.js';
import { SqlError, SqlState } from '../../../errors.js';
import { literal } from '../../../planner/expression.js';
import type { Server } from '../server.js';
import type { MysqlColumn } from '../table.js';
import { literalText } from '../translate/literals.js';
import { quoteText } from '../translate/quote.js';
import { jsonLiteral } from './json.js';

/**
 * The constant that stores a value in a column so that it reads back the same. Strict mode has the store refuse what
 * is out of range or too long. What it would still change without a word is refused here.
 */
export function storedLiteral(column: MysqlColumn, value: Value, server: Server): string {
  // MariaDB would ignore the value.
  if (column.isGenerated) throw new SqlError(SqlState.generatedAlways, `column "${column.name}" is a generated column`);
  if (value === null) {
    // The store would take it for the current time in a TIMESTAMP.
    if (column.isNullable) return 'NULL';
    throw new SqlError(SqlState.notNullViolation, `null value in column "${column.name}" violates not-null constraint`);
  }
  const text = constantFor(column, value, server);
  const change = text === undefined ? 'The type has no such value.' : changeOf(column, value);
  if (text !== undefined && change === undefined) return text;
  const shown = value.length > 60 ? `${value.slice(0, 60)}…` : value;
  const message = `column "${column.name}" of type ${column.declared} cannot hold the value "${shown}"`;
  throw new SqlError(SqlState.dataException, message, { detail: change });
}

function constantFor({ type, isKeptAsText }: MysqlColumn, value: string, { isMariadb }: Server): string | undefined {
  if (isKeptAsText) return quoteText(value);
  if (type === 'jsonb' && !isMariadb) return jsonLiteral(value);
  return type === 'jsonb' || type === 'interval' ? quoteText(value) : literalText(literal(type, value));
}

/** What the store would do to the value; undefined if nothing. */
function changeOf(column: MysqlColumn, value: string): string | undefined {
  const { storedAs, declared, maxLength = 0 } = column;
  const unless = (isKept: boolean, change: string): string | undefined => (isKept ? undefined : change);
  switch (storedAs) {
    case 'char':
      return unless(!value.endsWith(' '), 'The store drops trailing spaces.');
    case 'varchar':
      return unless(!/\s$/.test(value) || [...value].length <= maxLength, 'It is too long.');
    case 'tinytext':
    case 'text':
    case 'mediumtext':
      return unless(!/\s$/.test(value) || Buffer.byteLength(value) <= maxLength, 'It is too long.');
    case 'binary':
      return unless(value.length === 2 + 2 * maxLength, `The store pads or cuts values to ${maxLength} bytes.`);
    case 'enum':
      return unless(labelsOf(declared).includes(value), 'It is not one of the labels.');
    case 'set': {
      const members = value.split(',');
      const stored = labelsOf(declared).filter((label) => members.includes(label));
      return unless(stored.join(',') === value, 'Name each member once, in the order of the type.');
    }
    case 'bit':
      return unless(!value.startsWith('-'), 'It is negative.');
    case 'year':
      return unless(value === '0' || Number(value) > 1900, 'Years run from 1901 to 2155.');
    case 'float':
    case 'double': {
      const [, digits, decimals] = /\((\d+),(\d+)\)/.exec(declared) ?? [];
      if (decimals === undefined) return undefined;
      // MySQL does not check the range in an UPDATE of several rows.
      if (Math.abs(Number(value)) >= 10 ** (Number(digits) - Number(decimals))) return 'It is out of range.';
      const isKept = survivesRounding(Number(value), 10 ** Number(decimals), storedAs);
      return unless(isKept, `The store rounds it to ${decimals} decimals, in binary arithmetic.`);
    }
    case 'time':
      return /^-?\d+:\d\d:\d\d(?:\.\d+)?$/.test(value)
        ? fractionChange(declared, value)
        : 'The type has no days or months.';
    case 'datetime':
    case 'timestamp':
      return fractionChange(declared, value);
    case 'inet4':
    case 'inet6':
      return unless(isUsualAddress(value), 'The store respells an address that is not in its shortest form.');
    default:
      return unless(column.conversion !== 'geometry', 'A geometry cannot be written as text.');
  }
}

/** The store rounds the fraction by itself, and the sum need not be the nearest double: -0.1 is not kept. */
function survivesRounding(number: number, scale: number, type: 'float' | 'double'): boolean {
  const narrowed = type === 'float' ? Math.fround : Number;
  const whole = Math.floor(narrowed(number));
  return narrowed(whole + Math.round((narrowed(number) - whole) * scale) / scale) === narrowed(number);
}

function fractionChange(declared: string, value: string): string | undefined {
  const kept = Number(/\((\d)\)/.exec(declared)?.[1] ?? 0);
  const digits = /\.(\d+)/.exec(value)?.[1]?.length ?? 0;
  return digits <= kept ? undefined : `The store keeps ${kept} decimals of a second. Round the value with a cast.`;
}

function labelsOf(declared: string): string[] {
  return Array.from(declared.matchAll(/'((?:[^']|'')*)'/g), ([, label = '']) =>
    label.replace(/''|\\[\\nr]/g, (escaped) => ({ "''": "'", '\\n': '\n', '\\r': '\r' })[escaped] ?? '\\'),
  );
}

function isUsualAddress(address: string): boolean {
  const version = isIP(address);
  return version === 4 || (version === 6 && new SocketAddress({ address, family: 'ipv6' }).address === address);
}
