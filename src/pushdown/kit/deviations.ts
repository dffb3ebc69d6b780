/** Variances and standard deviations, from what a store can add up. */

import { Decimal } from '../../catalog/decimal.js';
import { formatFloat8 } from '../../catalog/floats.js';
import type { Value } from '../../catalog/types.js';
import type { Deviation } from '../../planner/aggregates.js';
import type { Expr } from '../../planner/expression.js';

/** What a store has added up in doubles. */
export interface Moments {
  readonly count: number;
  readonly min: number;
  readonly max: number;
  readonly sum: number;
  readonly squares: number;
}

/**
 * A variance is the small difference of two large sums. While they are at most so many times as large as it is, it
 * keeps about ten digits.
 */
const MAX_CANCELLATION = 1e5;

/** Undefined if the sums have lost digits that the result needs. `type` is the result's. */
export function deviationOfMoments(deviation: Deviation, type: Expr['type'], moments: Moments): Value | undefined {
  const { count, min, max, sum, squares } = moments;
  if (count === 0 || min === max) return deviationOfValues(deviation, type, count === 0 ? [] : [[min, count]]);
  if (type === 'numeric')
    return squares < 2 ** 53 ? exactDeviation(deviation, BigInt(count), BigInt(sum), BigInt(squares)) : undefined;
  const spread = squares - (sum / count) * sum;
  return spread * MAX_CANCELLATION > squares ? floatDeviation(deviation, count, spread) : undefined;
}

/** From each value with how often it occurs. Undefined if a double may not be the value, or cannot hold the result. */
export function deviationOfValues(
  deviation: Deviation,
  type: Expr['type'],
  values: readonly (readonly [value: number, times: number])[],
): Value | undefined {
  const total = (term: (value: number) => number): number =>
    values.reduce((sum, [value, times]) => sum + term(value) * times, 0);
  const count = total(() => 1);
  if (type === 'numeric') {
    if (!values.every(([value]) => Number.isSafeInteger(value))) return undefined;
    const powers = (exponent: bigint): bigint =>
      values.reduce((sum, [value, times]) => sum + BigInt(value) ** exponent * BigInt(times), 0n);
    return exactDeviation(deviation, BigInt(count), powers(1n), powers(2n));
  }
  const origin = values[0]?.[0] ?? 0;
  const mean = total((value) => value - origin) / count;
  return floatDeviation(
    deviation,
    count,
    total((value) => (value - origin - mean) ** 2),
  );
}

/** `spread` is the sum of the squared distances from the mean. */
export function floatDeviation({ isSample, isRoot }: Deviation, count: number, spread: number): Value | undefined {
  const freedom = isSample ? count - 1 : count;
  if (freedom <= 0) return null;
  return Number.isFinite(spread) ? formatFloat8(isRoot ? Math.sqrt(spread / freedom) : spread / freedom) : undefined;
}

function exactDeviation({ isSample, isRoot }: Deviation, count: bigint, sum: bigint, squares: bigint): Value {
  const freedom = isSample ? count - 1n : count;
  if (freedom <= 0n) return null;
  const spread = count * squares - sum * sum;
  if (spread === 0n) return '0';
  const variance = new Decimal(spread).over(new Decimal(count * freedom));
  return String(isRoot ? variance.squareRoot() : variance);
}
