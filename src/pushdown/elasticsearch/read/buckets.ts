import { formatEpochMillis } from '../../../catalog/time.js';
import type { Value } from '../../../catalog/types.js';
import { malformedReply } from '../../http/failures.js';
import type { SearchReply } from '../cluster.js';
import { isList, type Json, type JsonObject, spellingOf } from '../../kit/json/parse.js';
import type { Key } from '../query.js';
import { type Result, resultIn } from '../requests/metrics.js';
import { truncate } from '../zones.js';
import { fromDocValue } from './tallies.js';

export interface Bucket {
  readonly keys: readonly Value[];
  readonly result: Result;
}

/** The innermost buckets of a nested reply. Undefined when a list of terms is not whole. */
export function nestedBuckets({ hits, aggregations }: SearchReply, keys: readonly Key[]): Bucket[] | undefined {
  const total = hits.total?.value ?? 0;
  let level: Bucket[] = [{ keys: [], result: { ...aggregations, doc_count: total } }];
  for (const key of keys) {
    const inner: Bucket[] = [];
    for (const { keys: outer, result } of level) {
      if (result.doc_count === 0) continue;
      const groups = resultIn(result, 'groups');
      if (groups.sum_other_doc_count) return undefined;
      for (const bucket of bucketsIn(groups))
        inner.push({ keys: [...outer, keyValue(bucket.key, key)], result: bucket });
      const nulls = result.nulls as Result | undefined;
      if (nulls?.doc_count) inner.push({ keys: [...outer, null], result: nulls });
    }
    level = inner;
  }
  return level;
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

/** The start of the bucket that an instant falls in. */
export function bucketStart(millis: number, grid: NonNullable<Key['grid']>): string {
  if (grid.unit !== 'micros') return formatEpochMillis(truncate(millis, grid.unit, grid.zone));
  const [width, origin] = [Number(grid.width / 1000n), Number(grid.origin / 1000n)];
  return formatEpochMillis(Math.floor((millis - origin) / width) * width + origin);
}

function bucketsIn({ buckets }: Result): readonly Result[] {
  if (!isList(buckets)) throw malformedReply();
  return buckets as readonly Result[];
}

function keyValue(raw: Json | undefined, { column, grid }: Key): Value {
  if (raw === null || raw === undefined) return null;
  return grid ? bucketStart(Number(spellingOf(raw)), grid) : fromDocValue(raw, column);
}
