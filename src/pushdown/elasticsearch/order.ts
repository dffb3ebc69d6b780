import { parseEpochMicros } from '../../catalog/time.js';
import { isFloatType, isNumberType, type SqlType } from '../../catalog/types.js';

export type Comparator = (a: string, b: string) => number;

/** PostgreSQL's order for the types that the store is asked to order. */
export function comparatorFor(type: SqlType): Comparator {
  if (isFloatType(type)) return compareFloats;
  if (isNumberType(type)) return (a, b) => Number(BigInt(a) - BigInt(b));
  if (type === 'date' || type.startsWith('timestamp')) return (a, b) => Number(microsOf(a) - microsOf(b));
  return compareText;
}

/** NaN equals itself, and is above all else. */
function compareFloats(a: string, b: string): number {
  if (a === 'NaN' || b === 'NaN') return Number(a === 'NaN') - Number(b === 'NaN');
  return Number(Number(a) > Number(b)) - Number(Number(a) < Number(b));
}

function microsOf(time: string): bigint {
  return parseEpochMicros(time) ?? (time.startsWith('-') ? -1n : 1n) * 2n ** 70n;
}

/** By code point, whereas `<` compares UTF-16 units. */
export function compareText(a: string, b: string): number {
  let at = 0;
  while (at < a.length && a.charCodeAt(at) === b.charCodeAt(at)) at++;
  return (a.codePointAt(at) ?? -1) - (b.codePointAt(at) ?? -1);
}
