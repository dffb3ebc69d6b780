/** The aggregates that need all of a group's values at once. The store estimates them, and further rounds make them exact. */

import { present } from '../../../errors.js';
import { constantText } from '../../../planner/expression.js';
import type { Measure } from '../../../planner/plan.js';
import type { JsonObject } from '../../kit/json/parse.js';
import type { Interval } from '../../kit/order-statistics.js';
import { fractionsAround } from '../../kit/order-statistics.js';
import type { Declined } from '../../source.js';
import { declined, isDeclined } from '../../source.js';
import type { Condition } from './condition.js';
import { columnOf } from './filter.js';
import { GROUPED, mirrored, NUMBERS } from './grouping.js';
import type { Result } from './metrics.js';
import { aggName, resultIn } from './metrics.js';
import type { Metric } from './query.js';

/** Leaves in the store the lists of values that it counts. */
export const WITHOUT_VALUE_LISTS = '&filter_path=-**.each_*.buckets';

const FIRST_VALUES = { alone: 5000, inGroups: 50 };
const MODE_SHARD_SIZE = 1000;

export function isHolistic({ name }: Metric): boolean {
  return name === 'count_distinct' || name === 'mode' || name === 'percentile';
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
    const size = !hasKeys ? FIRST_VALUES.alone : column.fewValues ? FIRST_VALUES.inGroups : 0;
    return { output, name: 'count_distinct', column, filter, values: { size, partition: 0, partitions: 1 } };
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
  if (name !== 'percentile_cont' && name !== 'percentile_disc') return undefined;
  const isContinuous = name === 'percentile_cont';
  const column = mirrored(
    columnOf(isContinuous && expr.kind === 'cast' && expr.type === 'float8' ? expr.args[0] : expr),
    NUMBERS,
  );
  if (isDeclined(column)) return column;
  if (!column.mirror.searchable) return declined(`"${column.name}" is not indexed`);
  const fraction = Number(constantText(args[0]) ?? Number.NaN);
  if (!(fraction >= 0 && fraction <= 1)) return declined('the fraction is not a constant from 0 to 1');
  return { output, name: 'percentile', column, filter, percentile: { fraction, descending, isContinuous } };
}

/** What goes in each bucket for one of `metrics`. */
export function holisticAggs(metric: Metric, metrics: readonly Metric[]): JsonObject {
  const column = present(metric.column);
  const { field } = column.mirror;
  if (metric.percentile) {
    const percents = percentsOf(metric, metrics);
    return {
      [aggName('stats', column)]: { stats: { field } },
      [aggName('digest', column)]: { percentiles: { field, percents, keyed: false } },
    };
  }
  if (!metric.values) {
    const order = [{ _count: 'desc' }, { _key: metric.descending ? 'desc' : 'asc' }];
    return {
      [modeName(metric)]: {
        terms: { field, size: 2, shard_size: metric.shardSize, order },
      },
    };
  }
  const { size, partition, partitions } = metric.values;
  const estimate = { [aggName('cardinality', column)]: { cardinality: { field } } };
  if (size === 0) return estimate;
  const include = partitions > 1 ? { partition, num_partitions: partitions } : undefined;
  const each = aggName('each', column);
  return {
    ...(metric.values.isLaterRound ? {} : estimate),
    [each]: { terms: { field, size, shard_size: size, include, order: { _key: 'asc' } } },
    [aggName('number', column)]: { stats_bucket: { buckets_path: `${each}>_count` } },
  };
}

export function modeName({ column, descending }: Metric): string {
  return aggName(descending ? 'mode_desc' : 'mode', present(column));
}

/** The percentiles of one column share a digest. */
function percentsOf({ column, filter }: Metric, metrics: readonly Metric[]): number[] {
  const sharing = metrics.filter((other) => other.column === column && other.filter === filter);
  const fractions = sharing.flatMap(({ percentile }) => (percentile ? fractionsAround(percentile) : []));
  return [...new Set(fractions.map((fraction) => fraction * 100))].sort((a, b) => a - b);
}

/** The store's estimates on either side of a percentile. */
export function guessIn(result: Result, metric: Metric, metrics: readonly Metric[]): Interval {
  const percents = percentsOf(metric, metrics);
  const estimates = resultIn(result, aggName('digest', present(metric.column))).values as readonly Result[];
  const at = (fraction: number): number => Number(estimates[percents.indexOf(fraction * 100)]?.value);
  const [low, high] = fractionsAround(present(metric.percentile));
  return [at(low), at(high)];
}

/** For EXPLAIN. */
export function laterRoundsOf({ name, column }: Metric): string[] {
  const of = `"${column?.name}"`;
  if (name === 'count_distinct')
    return [`if ${of} has many values, a round for each partition counts them in the store`];
  if (name === 'mode')
    return [`if that does not prove the mode of ${of}, a second round has the shards list all values`];
  return name === 'percentile'
    ? [`further rounds count the values of ${of} below the estimates, and list those between`]
    : [];
}
