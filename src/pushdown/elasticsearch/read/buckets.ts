import { formatFloat4, formatFloat8 } from '../../../catalog/floats.js';
import { formatEpochMicros, formatEpochMillis } from '../../../catalog/time.js';
import type { Value } from '../../../catalog/types.js';
import { startOfBucket } from '../../kit/calendar.js';
import { isList, type Json, type JsonObject, malformedReply, spellingOf } from '../../kit/json/parse.js';
import type { SearchReply } from '../search-api.js';
import { formatAddress, parseAddress } from '../translate/addresses.js';
import { instantAs } from '../translate/dates.js';
import { type Result, resultIn } from '../translate/metrics.js';
import type { Key, Mirrored } from '../translate/query.js';
import { withoutNul } from './decoder.js';

export interface Bucket {
  readonly keys: readonly Value[];
  /** For each key that is a time bucket, the millisecond at which the store begins it. Only in a nested reply. */
  readonly starts?: readonly (number | undefined)[];
  readonly result: Result;
}

/** The innermost buckets of a nested reply. Undefined when a list of terms is not whole. */
export function nestedBuckets({ hits, aggregations }: SearchReply, keys: readonly Key[]): Bucket[] | undefined {
  const total = hits.total?.value ?? 0;
  let level: Bucket[] = [{ keys: [], result: { ...aggregations, doc_count: total } }];
  for (const key of keys) {
    const inner: Bucket[] = [];
    for (const { keys: outer, starts = [], result } of level) {
      if (result.doc_count === 0) continue;
      const groups = resultIn(result, 'groups');
      if (groups.sum_other_doc_count) return undefined;
      for (const bucket of bucketsIn(groups)) {
        const start = key.grid && Number(bucket.key);
        inner.push({ keys: [...outer, keyValue(bucket.key, key)], starts: [...starts, start], result: bucket });
      }
      const nulls = result.nulls as Result | undefined;
      if (nulls?.doc_count) inner.push({ keys: [...outer, null], starts: [...starts, undefined], result: nulls });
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
