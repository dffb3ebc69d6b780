import { formatFloat4, formatFloat8 } from '../../catalog/floats.js';
import type { SqlType, Value } from '../../catalog/types.js';
import { isFloatType, isNumberType } from '../../catalog/types.js';
import { SqlError, SqlState } from '../../errors.js';
import { aggregateNamed } from '../../planner/aggregates.js';
import { comparatorFor } from './order.js';

/** One aggregate of one group, put together from single values and from a store's results for parts of the group. */
export interface Accumulator {
  /** The value stands for `count` rows: it is their sum, their extreme, or their first or last. */
  add(value: Value, count?: number): void;
  result(): Value;
}

/**
 * Makes the accumulators of an aggregate over values of a type, or is undefined where that cannot be done as PostgreSQL
 * would. A `numeric` must be whole. The parts of `first` and `last` must come in order of time.
 */
export function accumulatorsOf(name: string, type: SqlType, resultType = type): (() => Accumulator) | undefined {
  switch (name) {
    case 'count':
      return () => new Count();
    case 'first':
    case 'last':
      return () => new Choice(() => name === 'last', true);
    case 'sum':
    case 'avg':
      if (isFloatType(type)) return () => new FloatSum(name, type, resultType);
      return isNumberType(type) ? () => new IntegerSum(name) : undefined;
    default: {
      const [extreme, compare] = [aggregateNamed(name).extreme, comparatorFor(type)];
      if (!extreme || !compare) return undefined;
      const isBetter = (value: string, best: string): boolean => compare(value, best) * extreme > 0;
      return () => new Choice(isBetter, false);
    }
  }
}

class Count implements Accumulator {
  #count = 0;

  add(value: Value, count = 1): void {
    if (value !== null) this.#count += count;
  }

  result(): Value {
    return String(this.#count);
  }
}

/** Keeps one of the values. */
class Choice implements Accumulator {
  #chosen: Value | undefined;

  constructor(
    private readonly isBetter: (value: string, chosen: string) => boolean,
    private readonly takesNull: boolean,
  ) {}

  add(value: Value): void {
    if (value === null && !this.takesNull) return;
    if (this.#chosen === undefined || this.isBetter(value ?? '', this.#chosen ?? '')) this.#chosen = value;
  }

  result(): Value {
    return this.#chosen ?? null;
  }
}

class IntegerSum implements Accumulator {
  #count = 0;
  #sum = 0n;

  constructor(private readonly name: 'sum' | 'avg') {}

  add(value: Value, count = 1): void {
    if (value === null) return;
    this.#count += count;
    this.#sum += BigInt(value);
  }

  result(): Value {
    if (this.#count === 0) return null;
    return this.name === 'sum' ? String(this.#sum) : quotient(this.#sum, BigInt(this.#count));
  }
}

/** `numeric` division: PostgreSQL gives 16 significant digits or more, going by the operands' digits in base 10,000. */
function quotient(dividend: bigint, divisor: bigint): string {
  const size = dividend < 0n ? -dividend : dividend;
  const weight = (value: bigint): number => Math.floor((String(value).length - 1) / 4);
  const leading = (value: bigint): bigint => value / 10_000n ** BigInt(weight(value));
  const scale = Math.max(0, 16 - 4 * (weight(size) - weight(divisor) - (leading(size) <= leading(divisor) ? 1 : 0)));
  const digits = String((2n * size * 10n ** BigInt(scale) + divisor) / (2n * divisor)).padStart(scale + 1, '0');
  return (dividend < 0n ? '-' : '') + (scale === 0 ? digits : `${digits.slice(0, -scale)}.${digits.slice(-scale)}`);
}

/** It adds in doubles, so a sum of `float4` is rounded only at the end. */
class FloatSum implements Accumulator {
  #count = 0;
  #sum: number;
  /** A value was NaN or infinite, so such a sum is no overflow. */
  #isUnbounded = false;

  constructor(
    private readonly name: 'sum' | 'avg',
    private readonly type: SqlType,
    private readonly resultType: SqlType,
  ) {
    // A sum starts from its first value, and so can be -0.
    this.#sum = name === 'sum' ? -0 : 0;
  }

  /** A store's sum of several `float4` is a double. */
  add(value: Value, count?: number): void {
    if (value === null) return;
    const number = Number(value);
    this.#count += count ?? 1;
    this.#sum += count === undefined && this.type === 'float4' ? Math.fround(number) : number;
    this.#isUnbounded ||= count === undefined && !Number.isFinite(number);
  }

  result(): Value {
    if (this.#count === 0) return null;
    const isSingle = this.name === 'sum' && this.resultType === 'float4';
    const value = this.name === 'sum' ? this.#sum : this.#sum / this.#count;
    if (!this.#isUnbounded && !Number.isFinite(isSingle ? Math.fround(value) : value)) throw floatOverflow();
    return isSingle ? formatFloat4(value) : formatFloat8(value);
  }
}

export function floatOverflow(): SqlError {
  return new SqlError(SqlState.numericValueOutOfRange, 'value out of range: overflow');
}
