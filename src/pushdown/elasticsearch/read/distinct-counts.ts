import type { Value } from '../../../catalog/types.js';
import { present } from '../../../errors.js';
import { inBatchesOf } from '../../commit/batches.js';
import type { Declined } from '../../source.js';
import { declined } from '../../source.js';
import type { Result } from '../translate/metrics.js';
import { aggName, resultIn } from '../translate/metrics.js';
import type { DistinctMetric } from '../translate/query.js';
import type { Rounds } from './regroup.js';
import { askAgain } from './regroup.js';

/** The store's default limit is 65,536 buckets in a reply, even if it sends none of them. */
const PARTITION_VALUES = 45_000;
const MAX_PARTITIONS = 1000;
const PARTITIONS_AT_ONCE = 2;

/** No value is in two partitions, so their counts add up. */
export async function distinctCounts(
  rounds: Rounds,
  metric: DistinctMetric,
  first: readonly Result[],
): Promise<Value[] | Declined> {
  const { column } = metric;
  const countsIn = (results: readonly Result[]): number[] | undefined => {
    const isWhole = (result: Result): boolean =>
      (result[aggName('each', column)] as Result | undefined)?.sum_other_doc_count === 0;
    return results.every(isWhole)
      ? results.map((result) => Number(resultIn(result, aggName('number', column)).count))
      : undefined;
  };
  const atOnce = countsIn(first);
  if (atOnce) return atOnce.map(String);

  const estimates = first.map((result) => Number(resultIn(result, aggName('cardinality', column)).value));
  const partitions = Math.max(1, Math.ceil(estimates.reduce((a, b) => a + b) / PARTITION_VALUES));
  if (partitions > MAX_PARTITIONS) return declined(`"${column.name}" has too many values`);
  const size = Math.ceil((1.3 * Math.max(...estimates)) / partitions) + 100;
  const totals = first.map(() => 0);
  for (const some of inBatchesOf(PARTITIONS_AT_ONCE, [
    Array.from({ length: partitions }, (_, partition) => partition),
  ])) {
    const replies = await Promise.all(
      some.map((partition) => askAgain(rounds, { ...metric, size, part: { partition, partitions } })),
    );
    for (const counts of replies.map(countsIn)) {
      if (!counts) return declined(`a partition of "${column.name}" is larger than its estimate`);
      for (const [group, count] of counts.entries()) totals[group] = present(totals[group]) + count;
    }
  }
  return totals.map(String);
}
