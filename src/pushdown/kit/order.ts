import { Decimal } from '../../catalog/decimal.js';
import { parseEpochMicros } from '../../catalog/time.js';
import type { Row } from '../../catalog/types.js';
import { isFloatType, isIntegerType, isTextType, type SqlType } from '../../catalog/types.js';
import { present } from '../../errors.js';
import type { Direction } from '../../planner/expression.js';

export type Comparator = (a: string, b: string) => number;

export type RowOrder = (a: Row, b: Row) => number;

/** PostgreSQL's order of a type's values, where it is known here. */
export function comparatorFor(type: SqlType): Comparator | undefined {
  if (isFloatType(type)) return compareFloats;
  if (isIntegerType(type)) return (a, b) => Number(BigInt(a) - BigInt(b));
  if (type === 'numeric') return compareDecimals;
  if (type === 'date' || type === 'timestamp' || type === 'timestamptz')
    return (a, b) => Number(microsOf(a) - microsOf(b));
  return isTextType(type) || type === 'bool' || type === 'uuid' || type === 'time' ? compareText : undefined;
}

/** The order of rows by the columns at these positions. */
export function rowOrder(keys: readonly (Direction & { position: number; type: SqlType })[]): RowOrder {
  const comparing = keys.map((key) => ({ ...key, compare: present(comparatorFor(key.type)) }));
  return (a, b) => {
    for (const { position, compare, descending, nullsFirst } of comparing) {
      const [left = null, right = null] = [a[position], b[position]];
      if (left === right) continue;
      if (left === null || right === null) return (left === null) === nullsFirst ? -1 : 1;
      const result = compare(left, right);
      if (result !== 0) return descending ? -result : result;
    }
    return 0;
  };
}

/** NaN equals itself, and is above all else. */
function compareFloats(a: string, b: string): number {
  if (a === 'NaN' || b === 'NaN') return Number(a === 'NaN') - Number(b === 'NaN');
  return Number(Number(a) > Number(b)) - Number(Number(a) < Number(b));
}

function compareDecimals(a: string, b: string): number {
  const [left, right] = [Decimal.parse(a), Decimal.parse(b)];
  return left && right ? left.compare(right) : compareFloats(left ? '0' : a, right ? '0' : b);
}

function microsOf(time: string): bigint {
  return parseEpochMicros(time) ?? (time.startsWith('-') ? -1n : 1n) * 2n ** 70n;
}

/** By code point, whereas `<` compares UTF-16 units. */
function compareText(a: string, b: string): number {
  let at = 0;
  while (at < a.length && a.charCodeAt(at) === b.charCodeAt(at)) at++;
  return (a.codePointAt(at) ?? -1) - (b.codePointAt(at) ?? -1);
}
