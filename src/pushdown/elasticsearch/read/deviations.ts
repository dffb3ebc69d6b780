import type { Value } from '../../../catalog/types.js';
import { present } from '../../../errors.js';
import { deviationOfMoments, deviationOfValues, type Moments } from '../../kit/deviations.js';
import type { Declined } from '../../source.js';
import { declined } from '../../source.js';
import { aggName, resultIn } from '../translate/metrics.js';
import type { DeviationMetric } from '../translate/query.js';
import type { Share } from './regroup.js';
import { aggregateEach, documentsOfBuckets, GROUPS_NOT_FOUND, leastValues, valuesIn } from './slices.js';

/** The most values that are listed, for all groups together. */
const MAX_VALUES = 30_000;

/** A variance or a standard deviation for each group. */
export async function deviations(
  shares: readonly Share<DeviationMetric>[],
  groups: number,
): Promise<Value[] | Declined> {
  const { rounds, metric } = present(shares[0]);
  const { column, deviation, output } = metric;
  const moments = Array.from(
    { length: groups },
    (): Moments => ({ count: 0, min: Infinity, max: -Infinity, sum: 0, squares: 0 }),
  );
  for (const { metric: own, first, positions } of shares) {
    for (const [bucket, result] of first.entries()) {
      const { count, min, max, sum, sum_of_squares: squares } = resultIn(result, aggName('stats', own.column));
      const [group, before] = [present(positions[bucket]), present(moments[present(positions[bucket])])];
      if (!count) continue;
      moments[group] = {
        count: before.count + count,
        min: Math.min(before.min, Number(min)),
        max: Math.max(before.max, Number(max)),
        sum: before.sum + Number(sum),
        squares: before.squares + Number(squares),
      };
    }
  }
  const values = moments.map((own) => deviationOfMoments(deviation, output.type, own));
  const tooFewDigits = declined(`a double cannot hold the sum of the squares of "${column.name}"`);
  const open = values.flatMap((value, group) => (value === undefined ? group : []));
  if (open.length === 0) return values as Value[];

  if (shares.length > 1) return tooFewDigits;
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
  return values.includes(undefined) ? tooFewDigits : (values as Value[]);
}
