import { formatFloat8 } from '../../catalog/floats.js';
import type { Value } from '../../catalog/types.js';
import { overflow } from './errors.js';
import { quoteName } from './influxql.js';
import type { Aggregate, FieldAggregate } from './query.js';
import type { Reference } from './schema.js';
import { cellDecoder, type Decoder } from './values.js';

/** The InfluxQL calls behind an aggregate, and how to read its value given where their results are in a row. */
export interface Fold {
  readonly calls: readonly string[];
  decoder(positions: readonly number[]): Decoder;
}

export function foldOf(name: FieldAggregate['kind'] | 'first' | 'last', field: Reference): Fold {
  const call = `${name}(${field.text})`;
  if (name === 'sum' && field.type !== 'float') {
    return {
      calls: [call, `sum(${quoteName(field.key)}::float)`],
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
  const turns = Math.round((Number(rough) - Number(wrapped)) / 2 ** 64);
  return turns === 0 ? wrapped : String(BigInt(wrapped) + (BigInt(turns) << 64n));
}

/** An aggregate's value over two sets of points, given its value over each. `later`'s are the later ones in time. */
export function merge(aggregate: Aggregate, earlier: Value, later: Value): Value {
  if (aggregate.kind === 'first') return earlier;
  if (aggregate.kind === 'last') return later;
  if (earlier === null || later === null) return earlier ?? later;
  const type = 'field' in aggregate && aggregate.kind !== 'count' ? aggregate.field.type : 'integer';
  if (aggregate.kind === 'min' || aggregate.kind === 'max') {
    const parse = type === 'boolean' ? String : type === 'float' ? Number : BigInt;
    return parse(earlier) < parse(later) === (aggregate.kind === 'min') ? earlier : later;
  }
  if (type !== 'float') return String(BigInt(earlier) + BigInt(later));
  const sum = Number(earlier) + Number(later);
  if (!Number.isFinite(sum)) throw overflow();
  return formatFloat8(sum);
}
