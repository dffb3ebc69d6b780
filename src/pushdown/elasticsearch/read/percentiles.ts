import { formatFloat8 } from '../../../catalog/floats.js';
import type { Row, Value } from '../../../catalog/types.js';
import { isIntegerType } from '../../../catalog/types.js';
import { present } from '../../../errors.js';
import { inBackground } from '../../../runtime/signals.js';
import type { JsonObject } from '../../kit/json/parse.js';
import type { Interval, Listing, Slice } from '../../kit/order-statistics.js';
import { findPercentiles } from '../../kit/order-statistics.js';
import { type QuantileStore, type Quantiles, unionOf } from '../../kit/value-union.js';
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
import type { Regrouped, Rounds, Share } from './regroup.js';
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

/** One exact percentile for each group. */
export async function percentiles(
  shares: readonly Share<PercentileMetric>[],
  groups: number,
): Promise<Value[] | Declined> {
  const { column, percentile } = present(shares[0]).metric;
  const isLarge = ({ min, max }: Result): boolean => !(Math.max(-Number(min), Number(max)) < 2 ** 53);
  const found = Array.from({ length: groups }, () => ({
    count: 0,
    sets: [] as (Group | undefined)[],
    guess: undefined as Interval | undefined,
  }));
  for (const [part, { rounds, metric, first, positions }] of shares.entries()) {
    const documents = documentsOfBuckets(rounds);
    if (!documents) return GROUPS_NOT_FOUND;
    for (const [bucket, result] of first.entries()) {
      const [stats, group] = [
        resultIn(result, aggName('stats', metric.column)),
        present(found[present(positions[bucket])]),
      ];
      if (isIntegerType(column.type) && isLarge(stats))
        return declined(`a double cannot hold some of "${column.name}"`);
      if (!stats.count) continue;
      group.guess = group.count === 0 ? guessIn(result, metric) : undefined;
      group.count += stats.count;
      group.sets[part] = { keys: present(rounds.buckets[bucket]).keys, documents: present(documents[bucket]) };
    }
  }

  const filled = found.filter(({ count }) => count > 0);
  const [only, ...others] = shares.map(({ rounds, metric }) => valueStore(rounds, metric));
  const values = await (others.length > 0
    ? findPercentiles(
        unionOf([present(only), ...others]),
        filled.map((it) => ({ ...it, percentile, set: it.sets })),
      )
    : findPercentiles(
        present(only),
        filled.map((it) => ({ ...it, percentile, set: present(it.sets[0]) })),
      ));
  if (!values) return declined(`the estimates of "${column.name}" are too poor`);
  return found.map(({ count }) => {
    const value = count > 0 ? values.shift() : undefined;
    if (value === undefined) return null;
    return percentile.isContinuous ? formatFloat8(value) : fromDocValue(value, column);
  });
}

function valueStore(rounds: Rounds, metric: PercentileMetric): QuantileStore<Group> {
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

  const digestsOf = async (
    asks: readonly { slice: Slice<Group>; fractions: readonly number[] }[],
  ): Promise<Quantiles[]> => {
    const results = await overEach(
      asks.map(({ slice, fractions }) => [
        slice,
        { percentiles: { field, percents: fractions.map((it) => it * 100), keyed: false } },
      ]),
    );
    return results.map((result) => ({
      count: Number(result.doc_count),
      values: ((resultIn(result, 'values').values ?? []) as readonly Result[]).map(({ value }) => Number(value)),
    }));
  };

  return {
    storable: (bounds) => storable(column, bounds),
    quantiles: (slices, fractions) => digestsOf(slices.map((slice) => ({ slice, fractions }))),
    estimate: async (asks) => (await digestsOf(asks)).map(({ values: [low, high] }) => [Number(low), Number(high)]),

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
