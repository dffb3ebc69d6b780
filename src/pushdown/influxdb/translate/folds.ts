import type { SqlType, Value } from '../../../catalog/types.js';
import { present } from '../../../errors.js';
import type { Accumulator } from '../../kit/accumulators.js';
import { accumulatorsOf } from '../../kit/accumulators.js';
import type { Reference } from '../table.js';
import { cellDecoder, type Decoder } from './decoders.js';
import { asFloat } from './influxql.js';
import type { Aggregate, FieldAggregate } from './query.js';

/** The InfluxQL calls behind an aggregate, and how to read its value given where their results are in a row. */
export interface Fold {
  readonly calls: readonly string[];
  decoder(positions: readonly number[]): Decoder;
}

export function foldOf(name: FieldAggregate['kind'] | 'first' | 'last', field: Reference): Fold {
  const call = `${name}(${field.text})`;
  if (name === 'sum' && field.type !== 'float') {
    return {
      calls: [call, `sum(${asFloat(field)})`],
      decoder:
        ([exact = 0, rough = 0]) =>
        (cells) =>
          unwrappedSum(cells[exact] ?? null, cells[rough] ?? null),
    };
  }
  return { calls: [call], decoder: ([at = 0]) => cellDecoder(name === 'count' ? 'integer' : field.type, at) };
}

/** The store's sum of integers wraps around at 2^64. The same sum in floats is near enough to tell how often. */
function unwrappedSum(wrapped: Value, rough: Value): Value {
  if (wrapped === null) return null;
  const wraps = Math.round((Number(rough) - Number(wrapped)) / 2 ** 64);
  return wraps === 0 ? wrapped : String(BigInt(wrapped) + (BigInt(wraps) << 64n));
}

const SQL_TYPES: Partial<Record<Reference['type'], SqlType>> = { float: 'float8', boolean: 'bool' };

/** A mean always comes whole. */
export function accumulatorsOfAggregate(aggregate: Aggregate): () => Accumulator {
  const name = isCount(aggregate) ? 'count' : aggregate.kind === 'mean' ? 'first' : aggregate.kind;
  return present(accumulatorsOf(name, ('field' in aggregate && SQL_TYPES[aggregate.field.type]) || 'numeric'));
}

export function isCount({ kind }: Aggregate): boolean {
  return kind === 'points' || kind === 'count';
}
