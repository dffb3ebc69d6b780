import { Decimal } from '../../catalog/decimal.js';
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
 * would. The parts of `first` and `last` must come in order of time.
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
      return isNumberType(type) ? () => new DecimalSum(name) : undefined;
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

class DecimalSum implements Accumulator {
  #count = 0;
  #sum = new Decimal(0n);
  /** The sum of the values that are NaN or infinite. */
  #unbounded = 0;

  constructor(private readonly name: 'sum' | 'avg') {}

  add(value: Value, count = 1): void {
    if (value === null) return;
    this.#count += count;
    const decimal = Decimal.parse(value);
    if (decimal) this.#sum = this.#sum.plus(decimal);
    else this.#unbounded += Number(value);
  }

  result(): Value {
    if (this.#count === 0) return null;
    if (this.#unbounded !== 0) return String(this.#unbounded);
    return String(this.name === 'sum' ? this.#sum : this.#sum.over(new Decimal(BigInt(this.#count))));
  }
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
