import { formatFloat8 } from '../../../catalog/floats.js';
import type { SqlType, Value } from '../../../catalog/types.js';
import type { Accumulator } from '../../kit/accumulators.js';

/**
 * The store's estimate for a group, or the true figure of the values that were fetched. The two cannot be combined,
 * so a group gets one or the other.
 */

export class DistinctEstimate implements Accumulator {
  #estimate: Value = null;
  readonly #values = new Set<Value>();

  add(value: Value, count?: number): void {
    if (count === undefined) this.#values.add(value);
    else this.#estimate = value;
  }

  result(): Value {
    return this.#estimate ?? String(this.#values.size);
  }
}

export class PercentileEstimate implements Accumulator {
  #estimate: Value = null;
  readonly #values: number[] = [];

  constructor(
    private readonly type: SqlType,
    private readonly fraction: number,
  ) {}

  add(value: Value, count?: number): void {
    if (count === undefined) this.#values.push(this.type === 'float4' ? Math.fround(Number(value)) : Number(value));
    else this.#estimate = value;
  }

  result(): Value {
    if (this.#values.length === 0) return this.#estimate === null ? null : formatFloat8(Number(this.#estimate));
    const sorted = Float64Array.from(this.#values).sort();
    const rank = this.fraction * (sorted.length - 1);
    const [below = 0, above = below] = sorted.subarray(Math.floor(rank), Math.ceil(rank) + 1);
    return formatFloat8(below + (above - below) * (rank % 1));
  }
}
