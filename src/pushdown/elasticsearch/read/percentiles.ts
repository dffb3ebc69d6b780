import { formatFloat8 } from '../../../catalog/floats.js';
import type { Row, Value } from '../../../catalog/types.js';
import { isIntegerType } from '../../../catalog/types.js';
import { present } from '../../../errors.js';
import { inBackground } from '../../../runtime/signals.js';
import type { JsonObject } from '../../kit/json/parse.js';
import type { Interval, Listing, Slice, ValueStore } from '../../kit/order-statistics.js';
import { findPercentiles } from '../../kit/order-statistics.js';
import type { Declined } from '../../source.js';
import { declined } from '../../source.js';
import { beyond } from '../translate/bounds.js';
import type { Dsl } from '../translate/dsl.js';
import { allOf, exists } from '../translate/dsl.js';
import { guessIn } from '../translate/holistic.js';
import type { Result } from '../translate/metrics.js';
import { aggName, resultIn } from '../translate/metrics.js';
import type { PercentileMetric } from '../translate/query.js';
import { bucketsIn, fromDocValue } from './buckets.js';
import type { Regrouped, Rounds } from './regroup.js';
import { regroup } from './regroup.js';
import {
  aggregateEach,
  between,
  documentsOfBuckets,
  documentsOfMetric,
  GROUPS_NOT_FOUND,
  inRequests,
  leastValues,
  storable,
  valuesIn,
} from './slices.js';

/** One of the first round's buckets. */
interface Group {
  readonly keys: Row;
  readonly documents: Dsl;
}

/** One exact percentile for each of the first round's buckets. */
export async function percentiles(
  rounds: Rounds,
  metric: PercentileMetric,
  first: readonly Result[],
): Promise<Value[] | Declined> {
  const { column, percentile } = metric;
  const stats = first.map((result) => resultIn(result, aggName('stats', column)));
  const isLarge = ({ min, max }: Result): boolean => !(Math.max(-Number(min), Number(max)) < 2 ** 53);
  if (isIntegerType(column.type) && stats.some(isLarge))
    return declined(`a double cannot hold some of "${column.name}"`);

  const sets = documentsOfBuckets(rounds);
  if (!sets) return GROUPS_NOT_FOUND;
  const wanted = stats.flatMap(({ count }, group) => {
    if (!count) return [];
    const guess = guessIn(present(first[group]), metric);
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

function valueStore(rounds: Rounds, metric: PercentileMetric): ValueStore<Group> {
  const { search } = rounds;
  const { column } = metric;
  const { mirror } = column;
  const { field } = mirror;
  const matching = documentsOfMetric(rounds, metric);
  const documentsOf = ({ set, lower, upper }: Slice<Group>): Dsl => {
    const bounds = [lower, upper]
      .filter((bound) => bound !== undefined)
      .map(([operator, value]) => present(beyond(mirror, operator, String(value))));
    return allOf([set.documents, bounds.length > 0 ? between(field, bounds) : exists(field)]);
  };

  /** The groups of the values below this one. It takes one pass, however many the groups are. */
  const groupsBelow = (value: number): Promise<Regrouped> =>
    regroup(rounds, [], allOf([matching, present(beyond(mirror, '<', String(value)))]));

  const overEach = (asks: readonly (readonly [Slice<Group>, JsonObject])[]): Promise<Result[]> =>
    aggregateEach(
      rounds,
      metric,
      asks.map(([slice, values]) => [documentsOf(slice), { values }]),
    );

  return {
    storable: (bounds) => storable(column, bounds),

    async estimate(asks) {
      const digestOf = (fractions: Interval): JsonObject => ({
        percentiles: { field, percents: fractions.map((fraction) => fraction * 100), keyed: false },
      });
      const results = await overEach(asks.map(({ slice, fractions }) => [slice, digestOf(fractions)]));
      return results.map((result) => {
        const [low, high] = resultIn(result, 'values').values as readonly Result[];
        return [Number(low?.value), Number(high?.value)];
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
      const results = await overEach(asks.map(({ slice, size }) => [slice, leastValues(column, size)]));
      return results.map(
        (result): Listing => ({
          count: Number(result.doc_count),
          least: valuesIn(result),
        }),
      );
    },
  };
}
