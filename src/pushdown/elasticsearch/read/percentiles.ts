import { formatFloat8 } from '../../../catalog/floats.js';
import { formatEpochMillis } from '../../../catalog/time.js';
import type { Row, Value } from '../../../catalog/types.js';
import { isIntegerType } from '../../../catalog/types.js';
import { present } from '../../../errors.js';
import { inBackground } from '../../../runtime/signals.js';
import { inBatchesOf } from '../../commit/batches.js';
import { ALWAYS, all } from '../../kit/condition.js';
import type { Inequality } from '../../kit/filter.js';
import type { JsonObject } from '../../kit/json/parse.js';
import { isObject } from '../../kit/json/parse.js';
import type { Interval, Listing, Slice, ValueStore } from '../../kit/order-statistics.js';
import { findPercentiles } from '../../kit/order-statistics.js';
import type { Declined } from '../../source.js';
import { declined } from '../../source.js';
import { among, beyond } from '../translate/bounds.js';
import { candidates } from '../translate/condition.js';
import type { Dsl } from '../translate/dsl.js';
import { allOf, anyOf, exists, not, range } from '../translate/dsl.js';
import { guessIn } from '../translate/holistic.js';
import type { Result } from '../translate/metrics.js';
import { aggName, resultIn } from '../translate/metrics.js';
import type { Key, Metric, Mirrored } from '../translate/query.js';
import type { Bucket } from './buckets.js';
import { bucketsIn, fromDocValue } from './buckets.js';
import type { Regrouped, Rounds } from './regroup.js';
import { regroup } from './regroup.js';

/** A slice is up to about seven clauses, and a request may have 1,024. */
const SLICES_AT_ONCE = 100;

/** One of the first round's buckets. */
interface Group {
  readonly keys: Row;
  readonly documents: Dsl;
}

/** One exact percentile for each of the first round's buckets. */
export async function percentiles(
  rounds: Rounds,
  metric: Metric,
  first: readonly Result[],
): Promise<Value[] | Declined> {
  const [column, percentile] = [present(metric.column), present(metric.percentile)];
  const stats = first.map((result) => resultIn(result, aggName('stats', column)));
  const isLarge = ({ min, max }: Result): boolean => !(Math.max(-Number(min), Number(max)) < 2 ** 53);
  if (isIntegerType(column.type) && stats.some(isLarge))
    return declined(`a double cannot hold some of "${column.name}"`);

  const sets = documentsOfBuckets(rounds);
  if (!sets) return declined('the store cannot find the documents of each group');
  const wanted = stats.flatMap(({ count }, group) => {
    if (!count) return [];
    const guess = storable(column, guessIn(present(first[group]), metric, rounds.groups.metrics));
    const set = { keys: present(rounds.buckets[group]).keys, documents: present(sets[group]) };
    return { group, set, count, percentile, guess };
  });
  const found = await findPercentiles(valueStore(rounds, metric), wanted);
  if (!found) return declined(`the estimates of "${column.name}" are too poor`);
  const values: Value[] = first.map(() => null);
  for (const [index, { group }] of wanted.entries()) {
    const value = present(found[index]);
    values[group] = percentile.isContinuous ? formatFloat8(value) : fromDocValue(value, column);
  }
  return values;
}

/** The nearest values that the column can have, so that the store does not round the bounds in a way of its own. */
function storable({ type }: Mirrored, [low, high]: Interval): Interval {
  if (isIntegerType(type)) return [Math.floor(low), Math.ceil(high)];
  return type === 'float4' ? [Math.fround(low), Math.fround(high)] : [low, high];
}

/** A time bucket ends where the store's next one begins, because no document lies between them. */
function documentsOfBuckets({ query, groups, buckets }: Rounds): Dsl[] | undefined {
  const finders = groups.keys.map(({ column: { mirror }, grid }: Key, position) => {
    const starts = grid
      ? [...new Set(buckets.flatMap(({ starts }) => starts?.[position] ?? []))].sort((a, b) => a - b)
      : [];
    return ({ keys, starts: own }: Bucket): Dsl | undefined => {
      const value = keys[position] ?? null;
      if (value === null) return not(exists(mirror.field));
      if (!mirror.searchable) return undefined;
      if (!grid) return among(mirror, [value], query.table.maxTerms);
      const index = starts.indexOf(present(own?.[position]));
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
function between(field: string, bounds: readonly Dsl[]): Dsl {
  const ranges = bounds.map((bound) => (bound.range as JsonObject | undefined)?.[field]);
  // An upper bound of time can bring a lower one along, which must give way.
  return ranges.every(isObject) ? range(field, Object.assign({}, ...ranges.toReversed())) : allOf(bounds);
}

function valueStore(rounds: Rounds, metric: Metric): ValueStore<Group> {
  const { query, search } = rounds;
  const column = present(metric.column);
  const { mirror } = column;
  const { field } = mirror;
  const matching = candidates(all([...query.filters, metric.filter ?? ALWAYS]));
  const documentsOf = ({ set, lower, upper }: Slice<Group>): Dsl => {
    const bounds = [lower, upper]
      .filter((bound) => bound !== undefined)
      .map(([operator, value]) => present(beyond(mirror, operator, String(value))));
    return allOf([set.documents, bounds.length > 0 ? between(field, bounds) : exists(field)]);
  };

  /** The groups of the values below this one. It takes one pass, however many the groups are. */
  const groupsBelow = (value: number): Promise<Regrouped> =>
    regroup(rounds, [], allOf([matching, present(beyond(mirror, '<', String(value)))]));

  async function inRequests<Ask>(
    asks: readonly Ask[],
    send: (some: Ask[]) => Promise<readonly Result[]>,
  ): Promise<Result[]> {
    const results: Result[] = [];
    for (const some of inBatchesOf(SLICES_AT_ONCE, [asks])) results.push(...(await send(some)));
    return results;
  }
  /** The query keeps the documents of these slices alone, so that few have to be tested against each. */
  const overEach = (asks: readonly (readonly [Slice<Group>, JsonObject])[]): Promise<Result[]> =>
    inRequests(asks, async (some) => {
      const aggs = some.map(
        ([slice, values], n) => [`slice${n}`, { filter: documentsOf(slice), aggs: { values } }] as const,
      );
      const narrowed = allOf([matching, anyOf(aggs.map(([, { filter }]) => filter))]);
      const body = { size: 0, track_total_hits: false, query: narrowed, aggs: Object.fromEntries(aggs) };
      const { aggregations = {} } = await search(body);
      return aggs.map(([name]) => resultIn(aggregations, name));
    });

  return {
    async estimate(asks) {
      const digestOf = (fractions: Interval): JsonObject => ({
        percentiles: { field, percents: fractions.map((fraction) => fraction * 100), keyed: false },
      });
      const results = await overEach(asks.map(({ slice, fractions }) => [slice, digestOf(fractions)]));
      return results.map((result) => {
        const [low, high] = resultIn(result, 'values').values as readonly Result[];
        return storable(column, [Number(low?.value), Number(high?.value)]);
      });
    },

    async count(slices) {
      // The slices that reach down to the least value mostly overlap. What they share is counted for all at once.
      const open = slices.filter(({ lower, upper }) => !lower && upper?.[0] === '<');
      const floor = open.length > 1 ? Math.min(...open.map(({ upper }) => present(upper)[1])) : undefined;
      const shared = floor === undefined ? undefined : inBackground(groupsBelow(floor));
      const rests = slices.map(
        (slice): Slice<Group> =>
          floor !== undefined && open.includes(slice) ? { ...slice, lower: ['>=', floor] } : slice,
      );
      const results = await inRequests(rests, async (some) => {
        const aggs = { slices: { filters: { filters: some.map(documentsOf) } } };
        const { aggregations = {} } = await search({ size: 0, track_total_hits: false, query: matching, aggs });
        return bucketsIn(resultIn(aggregations, 'slices'));
      });
      const below = await shared;
      return slices.map((slice, index) => {
        const sharedCount = slice === rests[index] ? 0 : (below?.resultOf(slice.set.keys)?.doc_count ?? 0);
        return sharedCount + Number(results[index]?.doc_count);
      });
    },

    async list(asks) {
      const listOf = (size: number): JsonObject => ({
        terms: { field, size, shard_size: size, order: { _key: 'asc' } },
      });
      const results = await overEach(asks.map(({ slice, size }) => [slice, listOf(size)]));
      return results.map(
        (result): Listing => ({
          count: Number(result.doc_count),
          least: result.doc_count
            ? bucketsIn(resultIn(result, 'values')).map(({ key, doc_count }) => [Number(key), Number(doc_count)])
            : [],
        }),
      );
    },
  };
}
