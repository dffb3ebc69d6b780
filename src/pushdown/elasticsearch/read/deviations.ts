import type { Value } from '../../../catalog/types.js';
import { present } from '../../../errors.js';
import { deviationOfMoments, deviationOfValues } from '../../kit/deviations.js';
import type { Declined } from '../../source.js';
import { declined } from '../../source.js';
import type { Result } from '../translate/metrics.js';
import { aggName, resultIn } from '../translate/metrics.js';
import type { DeviationMetric } from '../translate/query.js';
import type { Rounds } from './regroup.js';
import { aggregateEach, documentsOfBuckets, GROUPS_NOT_FOUND, leastValues, valuesIn } from './slices.js';

/** The most values that are listed, for all groups together. */
const MAX_VALUES = 30_000;

/** A variance or a standard deviation for each of the first round's buckets. */
export async function deviations(
  rounds: Rounds,
  metric: DeviationMetric,
  first: readonly Result[],
): Promise<Value[] | Declined> {
  const { column, deviation, output } = metric;
  const stats = first.map((result) => resultIn(result, aggName('stats', column)));
  const values = stats.map(({ count, min, max, sum, sum_of_squares: squares }) =>
    deviationOfMoments(deviation, output.type, {
      count: Number(count),
      min: Number(min),
      max: Number(max),
      sum: Number(sum),
      squares: Number(squares),
    }),
  );
  const open = values.flatMap((value, group) => (value === undefined ? group : []));
  if (open.length === 0) return values as Value[];

  const sets = documentsOfBuckets(rounds);
  if (!sets) return GROUPS_NOT_FOUND;
  const aggs = { values: leastValues(column, Math.ceil(MAX_VALUES / open.length)) };
  const lists = await aggregateEach(
    rounds,
    metric,
    open.map((group) => [present(sets[group]), aggs]),
  );
  for (const [index, group] of open.entries()) {
    const list = present(lists[index]);
    const isWhole = resultIn(list, 'values').sum_other_doc_count === 0;
    values[group] = isWhole ? deviationOfValues(deviation, output.type, valuesIn(list)) : undefined;
  }
  return values.includes(undefined)
    ? declined(`a double cannot hold the sum of the squares of "${column.name}"`)
    : (values as Value[]);
}
