import { parseEpochMicros } from '../../catalog/time.js';
import { isFloatType, isNumberType, type SqlType } from '../../catalog/types.js';

export type Comparator = (a: string, b: string) => number;

/** PostgreSQL's order for the types that the store is asked to order. */
export function comparatorFor(type: SqlType): Comparator {
  if (isFloatType(type)) return (a, b) => Math.sign(Number(a) - Number(b));
  if (isNumberType(type)) return (a, b) => Number(BigInt(a) - BigInt(b));
  if (type === 'timestamptz') return (a, b) => Number((parseEpochMicros(a) ?? 0n) - (parseEpochMicros(b) ?? 0n));
  return compareText;
}

/** By code point, whereas `<` compares UTF-16 units. */
export function compareText(a: string, b: string): number {
  let at = 0;
  while (at < a.length && a.charCodeAt(at) === b.charCodeAt(at)) at++;
  return (a.codePointAt(at) ?? -1) - (b.codePointAt(at) ?? -1);
}
