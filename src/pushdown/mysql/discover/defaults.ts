import { isNumberType, isTextType } from '../../../catalog/types.js';
import { quoteLiteral } from '../../../planner/sql/quote.js';
import { isJson } from '../../kit/json/parse.js';
import type { MysqlColumn } from '../table.js';

const ESCAPES: Readonly<Record<string, string>> = { "''": "'", '\\n': '\n', '\\r': '\r', '\\0': '\0', '\\Z': '\x1a' };
const NUMBER = /^-?\d+(?:\.\d+)?(?:e[-+]?\d+)?$/;

/** The store's SQL for a column's default in PostgreSQL's, if it is a constant or the time. */
export function defaultText(sql: string, column: MysqlColumn): string | undefined {
  if (column.conversion === 'date' && /^(?:current_timestamp|now|curdate)(?:\(\d?\))?$/i.test(sql)) {
    return clockText(sql, column);
  }
  const value = constantIn(sql);
  if (value === undefined || value.includes('\0')) return undefined;
  const { type } = column;
  if (type === 'bool') return { 0: 'false', 1: 'true' }[value];
  if (isNumberType(type) && !column.isKeptAsText) return NUMBER.test(value) ? value : undefined;
  if (column.conversion === 'date') {
    return isCalendarDate(value) ? quoteLiteral(type === 'timestamptz' ? `${value}+00` : value) : undefined;
  }
  const isReadAlike = isTextType(type) || type === 'uuid' || type === 'interval' || column.isKeptAsText;
  return isReadAlike || (type === 'jsonb' && isJson(value)) ? quoteLiteral(value) : undefined;
}

/** MySQL lists an expression with a backslash before each quote and backslash. */
export function listedExpression(listed: string): string {
  return listed.replace(/\\(['\\])/g, '$1');
}

export function isCalendarDate(text: string): boolean {
  const [, day] = /^((?!0000)\d{4}-\d\d-\d\d)(?: \d\d:\d\d:\d\d(?:\.\d+)?)?$/.exec(text) ?? [];
  return day !== undefined && new Date(day).toJSON()?.startsWith(day) === true;
}

/** pgspan may evaluate it in the store's place, so it has the precision and the zone that the store would use. */
function clockText(sql: string, { type, declared }: MysqlColumn): string {
  const digits = Math.min(...[sql, declared].map((text) => Number(/\d/.exec(text)?.[0] ?? 0)));
  if (type !== 'date' && sql !== 'curdate()') {
    return `CURRENT_TIMESTAMP(${digits})${type === 'timestamp' ? " AT TIME ZONE 'UTC'" : ''}`;
  }
  const today = "(CURRENT_TIMESTAMP AT TIME ZONE 'UTC')::date";
  return type === 'timestamptz' ? `${today}::timestamp AT TIME ZONE 'UTC'` : today;
}

function constantIn(sql: string): string | undefined {
  if (NUMBER.test(sql)) return sql;
  if (/^(?:true|false)$/.test(sql)) return sql === 'true' ? '1' : '0';
  const [, bits] = /^b'([01]+)'$/.exec(sql) ?? [];
  if (bits) return String(BigInt(`0b${bits}`));
  const [, quoted] = /^(?:_utf8\w*)?'((?:[^'\\]|''|\\.)*)'$/s.exec(sql) ?? [];
  return quoted?.replace(/''|\\./gs, (escaped) => ESCAPES[escaped] ?? escaped.slice(1));
}
