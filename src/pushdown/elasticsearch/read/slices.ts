/** A slice is some of the documents of one of the first round's groups. A later round asks about many at once. */

import { formatEpochMillis } from '../../../catalog/time.js';
import { isIntegerType } from '../../../catalog/types.js';
import { present } from '../../../errors.js';
import { inBatchesOf } from '../../commit/batches.js';
import { ALWAYS, all } from '../../kit/condition.js';
import type { Inequality } from '../../kit/filter.js';
import type { JsonObject } from '../../kit/json/parse.js';
import { isObject } from '../../kit/json/parse.js';
import type { Interval } from '../../kit/order-statistics.js';
import { declined } from '../../source.js';
import { among, beyond } from '../translate/bounds.js';
import { candidates } from '../translate/condition.js';
import type { Dsl } from '../translate/dsl.js';
import { allOf, anyOf, exists, not, range } from '../translate/dsl.js';
import type { Result } from '../translate/metrics.js';
import { resultIn } from '../translate/metrics.js';
import type { Key, Metric, Mirrored } from '../translate/query.js';
import type { Bucket } from './buckets.js';
import { bucketsIn } from './buckets.js';
import type { Rounds } from './regroup.js';

/** A slice is up to about seven clauses, and a request may have 1,024. */
const SLICES_AT_ONCE = 100;

export const GROUPS_NOT_FOUND = declined('the store cannot find the documents of each group');

export function documentsOfMetric({ query }: Rounds, { filter = ALWAYS }: Metric): Dsl {
  return candidates(all([...query.filters, filter]));
}

export async function inRequests<Ask>(
  asks: readonly Ask[],
  send: (some: Ask[]) => Promise<readonly Result[]>,
): Promise<Result[]> {
  const results: Result[] = [];
  for (const some of inBatchesOf(SLICES_AT_ONCE, [asks])) results.push(...(await send(some)));
  return results;
}

/** The query keeps the documents of these slices alone, so that few have to be tested against each. */
export function aggregateEach(
  rounds: Rounds,
  metric: Metric,
  asks: readonly (readonly [slice: Dsl, aggs: JsonObject])[],
): Promise<Result[]> {
  return inRequests(asks, async (some) => {
    const named = some.map(([filter, aggs], n) => [`slice${n}`, { filter, aggs }] as const);
    const query = allOf([documentsOfMetric(rounds, metric), anyOf(some.map(([filter]) => filter))]);
    const body = { size: 0, track_total_hits: false, query, aggs: Object.fromEntries(named) };
    const { aggregations = {} } = await rounds.search(body);
    return named.map(([name]) => resultIn(aggregations, name));
  });
}

/** An aggregation that lists a column's least values. */
export function leastValues({ mirror: { field } }: Mirrored, size: number): JsonObject {
  return { terms: { field, size, shard_size: size, order: { _key: 'asc' } } };
}

/** What such an aggregation by the name of `values` has listed for a slice, with how often each value occurs. */
export function valuesIn(slice: Result): [value: number, times: number][] {
  if (!slice.doc_count) return [];
  return bucketsIn(resultIn(slice, 'values')).map(({ key, doc_count }) => [Number(key), Number(doc_count)]);
}

/** The nearest values that the column can have, so that the store does not round the bounds in a way of its own. */
export function storable({ type }: Mirrored, [low, high]: Interval): Interval {
  if (isIntegerType(type)) return [Math.floor(low), Math.ceil(high)];
  return type === 'float4' ? [Math.fround(low), Math.fround(high)] : [low, high];
}

/** A time bucket ends where the store's next one begins, because no document lies between them. */
export function documentsOfBuckets({ query, groups, buckets }: Rounds): Dsl[] | undefined {
  const finders = groups.keys.map(({ column: { mirror }, grid }: Key, position) => {
    const starts = grid
      ? [
          ...new Set(
            buckets
              .map(({ levels }) => levels?.[position])
              .filter((level) => level !== undefined)
              .map(({ key }) => Number(key)),
          ),
        ].sort((a, b) => a - b)
      : [];
    return ({ keys, levels }: Bucket): Dsl | undefined => {
      const value = keys[position] ?? null;
      if (value === null) return not(exists(mirror.field));
      if (!mirror.searchable) return undefined;
      if (!grid) return among(mirror, [value], query.table.maxTerms);
      const index = starts.indexOf(Number(levels?.[position]?.key));
      const bound = (operator: Inequality, at: number): Dsl | undefined =>
        at > 0 && at < starts.length
          ? beyond(mirror, operator, formatEpochMillis(present(starts[at])))
          : exists(mirror.field);
      const [from, to] = [bound('>=', index), bound('<', index + 1)];
      return from && to && between(mirror.field, [from, to]);
    };
  });
  const clauses = buckets.map((bucket) => finders.map((find) => find(bucket)));
  return clauses.flat().includes(undefined) ? undefined : (clauses as Dsl[][]).map(allOf);
}

/** As one clause where it can be, because the store would otherwise gather all that lies beyond each bound. */
export function between(field: string, bounds: readonly Dsl[]): Dsl {
  const ranges = bounds.map((bound) => (bound.range as JsonObject | undefined)?.[field]);
  // An upper bound of time can bring a lower one along, which must give way.
  return ranges.every(isObject) ? range(field, Object.assign({}, ...ranges.toReversed())) : allOf(bounds);
}
