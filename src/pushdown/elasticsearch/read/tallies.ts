import { formatFloat4, formatFloat8 } from '../../../catalog/floats.js';
import { formatEpochMicros, formatEpochMillis } from '../../../catalog/time.js';
import { isIntegerType, type Value } from '../../../catalog/types.js';
import { SqlError, SqlState } from '../../../errors.js';
import { formatAddress, parseAddress } from '../addresses.js';
import { type Json, spellingOf } from '../../kit/json/parse.js';
import { comparatorFor } from '../../kit/order.js';
import type { Metric, Mirrored } from '../query.js';
import type { Figures } from '../requests/metrics.js';
import { instantAs } from './dates.js';
import { withoutNul } from './decoder.js';

/** One metric of one group. It takes the store's figures for some documents, and the values of the others. */
export interface Tally {
  absorb(figures: Figures): void;
  add(value: string): void;
  result(): Value;
}

export function tallyOf(metric: Metric): Tally {
  const { name, column } = metric;
  if (name === 'count' || !column) return new Count();
  if (name === 'min' || name === 'max') return new Extreme(column, name === 'min' ? -1 : 1);
  if (name === 'sum' || name === 'avg')
    return isIntegerType(column.type) ? new IntegerSum(metric) : new FloatSum(metric);
  return new Estimate(metric);
}

/** A bucket's key, a sort value or an extreme, as SQL shows it. */
export function fromDocValue(raw: Json, column: Mirrored): string {
  const text = spellingOf(raw) ?? String(raw);
  switch (column.mirror.mapping) {
    case 'boolean':
      return raw === true || raw === 1 ? 't' : 'f';
    case 'float':
      return formatFloat4(Number(raw));
    case 'double':
      return formatFloat8(Number(raw));
    case 'date':
      return instantAs(column.type, formatEpochMillis(Number(text)));
    case 'date_nanos':
      return instantAs(column.type, formatEpochMicros(BigInt(text) / 1000n));
    case 'ip':
      return formatAddress(parseAddress(text) ?? 0n);
    default:
      return withoutNul(text, column);
  }
}

class Count implements Tally {
  #count = 0;

  absorb({ count }: Figures): void {
    this.#count += count;
  }

  add(): void {
    this.#count++;
  }

  result(): Value {
    return String(this.#count);
  }
}

class Extreme implements Tally {
  #best: Value = null;

  constructor(
    private readonly column: Mirrored,
    private readonly direction: 1 | -1,
  ) {}

  absorb({ value = null }: Figures): void {
    if (value !== null) this.add(fromDocValue(value, this.column));
  }

  add(value: string): void {
    if (this.#best === null || comparatorFor(this.column.type)(value, this.#best) * this.direction > 0)
      this.#best = value;
  }

  result(): Value {
    return this.#best;
  }
}

class IntegerSum implements Tally {
  #count = 0;
  #sum = 0n;

  constructor(private readonly metric: Metric) {}

  absorb({ count, sum = 0 }: Figures): void {
    this.#count += count;
    this.#sum += BigInt(sum);
  }

  add(value: string): void {
    this.#count++;
    this.#sum += BigInt(value);
  }

  result(): Value {
    if (this.#count === 0) return null;
    return this.metric.name === 'sum' ? String(this.#sum) : quotient(this.#sum, BigInt(this.#count));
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

class FloatSum implements Tally {
  #count = 0;
  #sum = 0;
  /** A value was NaN or infinite, so such a sum is no overflow. */
  #isUnbounded = false;

  constructor(private readonly metric: Metric) {}

  absorb({ count, sum = 0 }: Figures): void {
    this.#count += count;
    this.#sum += sum;
  }

  add(value: string): void {
    this.#count++;
    this.#sum += numberOf(value, this.metric);
    this.#isUnbounded ||= !Number.isFinite(Number(value));
  }

  result(): Value {
    if (this.#count === 0) return null;
    const isSingle = this.metric.output.type === 'float4';
    const value = this.metric.name === 'sum' ? this.#sum : this.#sum / this.#count;
    if (this.#isUnbounded || Number.isFinite(isSingle ? Math.fround(value) : value))
      return isSingle ? formatFloat4(value) : formatFloat8(value);
    throw new SqlError(SqlState.numericValueOutOfRange, 'value out of range: overflow');
  }
}

/** The store's estimate, or the true figure of the values added. The two cannot be combined. */
class Estimate implements Tally {
  #estimate: Json = null;
  readonly #counts = new Map<string, number>();

  constructor(private readonly metric: Metric) {}

  absorb({ value = null }: Figures): void {
    this.#estimate = value;
  }

  add(value: string): void {
    this.#counts.set(value, (this.#counts.get(value) ?? 0) + 1);
  }

  result(): Value {
    const { name, fraction = 0 } = this.metric;
    if (name === 'approx_count_distinct') return String(this.#estimate ?? this.#counts.size);
    if (this.#counts.size === 0) return this.#estimate === null ? null : formatFloat8(Number(this.#estimate));
    const values = Float64Array.from(
      [...this.#counts].flatMap(([value, count]) => Array<number>(count).fill(numberOf(value, this.metric))),
    ).sort();
    const rank = fraction * (values.length - 1);
    const [below = 0, above = below] = values.subarray(Math.floor(rank), Math.ceil(rank) + 1);
    return formatFloat8(below + (above - below) * (rank % 1));
  }
}

function numberOf(value: string, { column }: Metric): number {
  return column?.type === 'float4' ? Math.fround(Number(value)) : Number(value);
}
