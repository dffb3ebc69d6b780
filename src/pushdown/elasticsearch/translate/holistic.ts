/** The aggregates that need all of a group's values at once. The store estimates them, and further rounds make them exact. */

import { isIntegerType } from '../../../catalog/types.js';
import { present } from '../../../errors.js';
import { aggregateNamed } from '../../../planner/aggregates.js';
import type { Expr } from '../../../planner/expression.js';
import { withoutWidening } from '../../../planner/numbers/chain.js';
import type { Measure } from '../../../planner/plan.js';
import type { JsonObject } from '../../kit/json/parse.js';
import type { Interval } from '../../kit/order-statistics.js';
import { fractionsAround, percentileOf } from '../../kit/order-statistics.js';
import { pairOf } from '../../kit/pairs.js';
import type { Declined } from '../../source.js';
import { declined, isDeclined } from '../../source.js';
import { INTEGER_MAPPINGS } from '../table.js';
import type { Condition } from './condition.js';
import { columnOf } from './filter.js';
import { GROUPED, havingAll, mirrored, NUMBERS } from './grouping.js';
import type { Result } from './metrics.js';
import { aggName, resultIn, statsOf } from './metrics.js';
import type { Holistic, Metric, Mirrored, ModeMetric, PairMetric, PercentileMetric } from './query.js';
import { columnsRead } from './query.js';
import { sortedAs } from './selection.js';

/** Leaves in the store the lists of values that it counts. */
export const WITHOUT_VALUE_LISTS = '&filter_path=-**.each_*.buckets';

const FIRST_VALUES = { alone: 5000, inGroups: 50 };
const MODE_SHARD_SIZE = 1000;

const PAIR_SIZE = { alone: 100, inGroups: 10 };

export function isHolistic(metric: Metric): metric is Holistic {
  return ['count_distinct', 'mode', 'percentile', 'deviation', 'pair'].includes(metric.name);
}

/** Undefined for a measure of another kind. `hasKeys` tells whether it is computed for each of several groups. */
export function holisticMetricOf(
  measure: Measure,
  filter: Condition | undefined,
  hasKeys: boolean,
): Metric | Declined | undefined {
  const { column: output, name, args, distinct, withinGroup, order: [sorted] = [] } = measure;
  // The store keeps -0 apart from 0.
  const countable = GROUPED.filter((mapping) => mapping !== 'float' && mapping !== 'double' && mapping !== '_index');
  if (name === 'count' && distinct) {
    const column = mirrored(columnOf(args[0]), countable);
    if (isDeclined(column)) return column;
    const size = !column.fewValues ? 0 : hasKeys ? FIRST_VALUES.inGroups : FIRST_VALUES.alone;
    return { output, name: 'count_distinct', column, filter, size };
  }
  const pair = pairOf(measure);
  if (pair) {
    const [left, right] = [searchableNumber(pair.columns[0]), searchableNumber(pair.columns[1])];
    if (isDeclined(left) || isDeclined(right)) return [left, right].find(isDeclined);
    const both = havingAll([left, right], filter);
    const size = hasKeys ? PAIR_SIZE.inGroups : PAIR_SIZE.alone;
    return isDeclined(both) ? both : { output, name: 'pair', pair, columns: [left, right], filter: both, size };
  }
  const { deviation } = aggregateNamed(name);
  if (deviation && !distinct) {
    const column = searchableNumber(args.map(withoutWidening)[0]);
    return isDeclined(column) ? column : { output, name: 'deviation', column, filter, deviation };
  }
  if (!withinGroup || !sorted) return undefined;
  const { expr, descending } = sorted;
  if (name === 'mode') {
    const column = mirrored(
      columnOf(expr),
      countable.filter((mapping) => mapping !== 'ip'),
    );
    return isDeclined(column) ? column : { output, name, column, filter, descending, shardSize: MODE_SHARD_SIZE };
  }
  const ranked = percentileOf(measure);
  if (!ranked) return undefined;
  const column = searchableNumber(ranked.operand);
  return isDeclined(column) ? column : { output, name: 'percentile', column, filter, percentile: ranked.percentile };
}

function searchableNumber(expr: Expr | undefined): Mirrored | Declined {
  const column = mirrored(columnOf(expr), NUMBERS);
  if (isDeclined(column)) return column;
  if (INTEGER_MAPPINGS.has(column.mirror.mapping) && !isIntegerType(column.type))
    return declined(`"${column.name}" is indexed as integers`);
  return column.mirror.searchable ? column : declined(`"${column.name}" is not indexed`);
}

/** What goes in each bucket for a metric. `peers` are the metrics that have the same filter. */
export function holisticAggs(metric: Holistic, peers: readonly Metric[]): JsonObject {
  if (metric.name === 'pair') {
    const stats = metric.columns.map((column) => [aggName('stats', column), statsOf(column, peers)]);
    return { ...Object.fromEntries(stats), ...leadersOf(metric) };
  }
  const { column } = metric;
  const { field } = column.mirror;
  switch (metric.name) {
    case 'deviation':
      return { [aggName('stats', column)]: statsOf(column, peers) };
    case 'percentile': {
      const percents = percentsOf(metric, peers);
      return {
        [aggName('stats', column)]: statsOf(column, peers),
        [digestName(metric)]: { percentiles: { field, percents, keyed: false } },
      };
    }
    case 'mode': {
      const order = [{ _count: 'desc' }, { _key: metric.descending ? 'desc' : 'asc' }];
      return { [modeName(metric)]: { terms: { field, size: 2, shard_size: metric.shardSize, order } } };
    }
    case 'count_distinct': {
      const { size, part } = metric;
      const estimate = { [aggName('cardinality', column)]: { cardinality: { field } } };
      if (size === 0) return estimate;
      const include =
        part && part.partitions > 1 ? { partition: part.partition, num_partitions: part.partitions } : undefined;
      const each = aggName('each', column);
      return {
        ...(metric.isLaterRound ? {} : estimate),
        [each]: { terms: { field, size, shard_size: size, include, order: { _key: 'asc' } } },
        [aggName('number', column)]: { stats_bucket: { buckets_path: `${each}>_count` } },
      };
    }
  }
}

/** By each column of a pair, the documents in which it does most for the wanted extreme, and after it the other. */
export function leadersOf(metric: PairMetric): JsonObject {
  const clauses = metric.columns.map(({ mirror }, side) => ({
    [mirror.field]: { order: present(metric.pair.signs[side]) > 0 ? 'desc' : 'asc', ...sortedAs(mirror) },
  }));
  const lists = [clauses, clauses.toReversed()].map((sort, side) => [
    leadersName(metric, side),
    { top_hits: { size: metric.size, sort: [...sort, '_doc'], stored_fields: '_none_' } },
  ]);
  return Object.fromEntries(lists);
}

export function leadersName({ pair, columns }: PairMetric, side: number): string {
  const names = columns.map((column, position) =>
    aggName(present(pair.signs[position]) > 0 ? 'top' : 'bottom', column),
  );
  return (side === 0 ? names : names.toReversed()).join('_');
}

export function modeName({ column, descending }: ModeMetric): string {
  return aggName(descending ? 'mode_desc' : 'mode', column);
}

function digestName({ column }: PercentileMetric): string {
  return aggName('digest', column);
}

/** The percentiles of one column share a digest. */
function percentsOf({ column }: PercentileMetric, peers: readonly Metric[]): number[] {
  const fractions = peers.flatMap((peer) =>
    peer.name === 'percentile' && peer.column === column ? fractionsAround(peer.percentile) : [],
  );
  return [...new Set(fractions.map((fraction) => fraction * 100))].sort((a, b) => a - b);
}

/** The store's estimates on either side of a percentile. */
export function guessIn(result: Result, metric: PercentileMetric): Interval {
  const estimates = resultIn(result, digestName(metric)).values as readonly Result[];
  const at = (fraction: number): number =>
    Number(estimates.find(({ key }) => Math.abs(Number(key) - fraction * 100) < 1e-9)?.value);
  const [low, high] = fractionsAround(metric.percentile);
  return [at(low), at(high)];
}

/** For EXPLAIN. */
export function laterRoundsOf(metric: Holistic): string {
  const of = columnsRead([metric])
    .map(({ name }) => `"${name}"`)
    .join(' and ');
  switch (metric.name) {
    case 'count_distinct':
      return `if ${of} has many values, a round for each part counts them in the store`;
    case 'mode':
      return `if that does not prove the mode of ${of}, a second round has the shards list all values`;
    case 'percentile':
      return `further rounds count the values of ${of} below the estimates, and list those between`;
    case 'deviation':
      return `a second round lists the values of ${of} in each group whose sum of squares has too few digits`;
    case 'pair':
      return `further rounds list the documents whose ${of} could still do better together`;
  }
}
