import { Decimal } from '../../../catalog/decimal.js';
import { formatFloat4, formatFloat8 } from '../../../catalog/floats.js';
import { formatEpochMicros, formatEpochMillis } from '../../../catalog/time.js';
import { isFloatType, type Value } from '../../../catalog/types.js';
import { present } from '../../../errors.js';
import type { Bins } from '../../../planner/numbers/bins.js';
import { startOfBucket } from '../../kit/calendar.js';
import { isList, type Json, type JsonObject, malformedReply, spellingOf } from '../../kit/json/parse.js';
import type { Interval } from '../../kit/order-statistics.js';
import type { SearchReply } from '../search-api.js';
import { formatAddress, parseAddress } from '../translate/addresses.js';
import { instantAs } from '../translate/dates.js';
import { scaleOf } from '../translate/grouping.js';
import { type Result, resultIn } from '../translate/metrics.js';
import type { Key, Mirrored } from '../translate/query.js';
import { withoutNul } from './decoder.js';

export interface Bucket {
  readonly keys: readonly Value[];
  /** The bucket of each key, unless that is NULL. Only in a nested reply. */
  readonly levels?: readonly (Result | undefined)[];
  readonly result: Result;
}

/** The innermost buckets of a nested reply. Undefined when a list of terms is not whole. */
export function nestedBuckets({ hits, aggregations }: SearchReply, keys: readonly Key[]): Bucket[] | undefined {
  const total = hits.total?.value ?? 0;
  let level: Bucket[] = [{ keys: [], result: { ...aggregations, doc_count: total } }];
  for (const key of keys) {
    const inner: Bucket[] = [];
    for (const { keys: outer, levels = [], result } of level) {
      if (result.doc_count === 0) continue;
      const groups = resultIn(result, 'groups');
      if (groups.sum_other_doc_count) return undefined;
      for (const bucket of bucketsIn(groups)) {
        if (bucket.doc_count === 0) continue;
        const value = keyValue(key.bins ? spanOf(bucket, key.bins)[0] : bucket.key, key);
        inner.push({ keys: [...outer, value], levels: [...levels, bucket], result: bucket });
      }
      const nulls = result.nulls as Result | undefined;
      if (nulls?.doc_count) inner.push({ keys: [...outer, null], levels: [...levels, undefined], result: nulls });
    }
    level = inner;
  }
  return level;
}

/** The least and the greatest value in a bucket of bins. Where the buckets are just the bins, its start stands for both. */
export function spanOf(bucket: Result, { cuts, least, column }: Bins): Interval {
  const { min, max } = cuts ? { min: bucket.from ?? least, max: bucket.from ?? least } : resultIn(bucket, 'span');
  const held = (value: unknown): number => (column.type === 'float4' ? Math.fround(Number(value)) : Number(value));
  return [held(min), held(max)];
}

/** A page of a composite reply, and where the next one starts. */
export function compositeBuckets(
  { aggregations }: SearchReply,
  keys: readonly Key[],
): { buckets: Bucket[]; after?: JsonObject } {
  if (!aggregations) return { buckets: [] };
  const groups = resultIn(aggregations, 'groups');
  const buckets = bucketsIn(groups).map((result) => ({
    keys: keys.map((key, position) => keyValue(resultIn(result, 'key')[`key${position}`], key)),
    result,
  }));
  return { buckets, after: groups.after_key as JsonObject | undefined };
}

export function bucketsIn({ buckets }: Result): readonly Result[] {
  if (!isList(buckets)) throw malformedReply();
  return buckets as readonly Result[];
}

export function keyValue(raw: Json | undefined, { column, grid }: Key): Value {
  if (raw === null || raw === undefined) return null;
  // Where midnight comes twice, the store's bucket starts at the first and PostgreSQL's at the second.
  return grid
    ? formatEpochMicros(startOfBucket(grid, BigInt(spellingOf(raw) ?? 0) * 1000n))
    : fromDocValue(raw, column);
}

/** A double that stands for an exact number of a column, or for a sum of such numbers. */
export function asDecimal(value: number, column: Mirrored): string {
  const scale = present(scaleOf(column));
  return String(new Decimal(BigInt(Math.round(value * 10 ** scale)), scale));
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
      return column.type === 'numeric' ? asDecimal(Number(raw), column) : formatFloat8(Number(raw));
    case 'date':
      return instantAs(column.type, formatEpochMillis(Number(text)));
    case 'date_nanos':
      return instantAs(column.type, formatEpochMicros(BigInt(text) / 1000n));
    case 'ip':
      return formatAddress(parseAddress(text) ?? 0n);
    default:
      return isFloatType(column.type) ? formatFloat8(Number(text)) : withoutNul(text, column);
  }
}
