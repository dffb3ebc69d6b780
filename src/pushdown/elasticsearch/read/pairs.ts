import type { Value } from '../../../catalog/types.js';
import { present } from '../../../errors.js';
import type { Inequality } from '../../kit/filter.js';
import type { Json } from '../../kit/json/parse.js';
import type { Interval } from '../../kit/order-statistics.js';
import type { Box, Leaders, Point } from '../../kit/pairs.js';
import { findExtremes, isInRange } from '../../kit/pairs.js';
import type { Declined } from '../../source.js';
import { declined } from '../../source.js';
import type { SearchReply } from '../search-api.js';
import { beyond } from '../translate/bounds.js';
import type { Dsl } from '../translate/dsl.js';
import { allOf, exists } from '../translate/dsl.js';
import { MAX_ROWS_EACH } from '../translate/first-rows.js';
import { leadersName, leadersOf } from '../translate/holistic.js';
import type { Result } from '../translate/metrics.js';
import { aggName, resultIn } from '../translate/metrics.js';
import type { Mirrored, PairMetric } from '../translate/query.js';
import type { Rounds } from './regroup.js';
import { aggregateEach, between, documentsOfBuckets, GROUPS_NOT_FOUND, storable } from './slices.js';

/** How many documents a later round lists by each column, for all groups together. */
const LEADERS_AT_ONCE = 1500;

/** The extreme of a sum or a difference of two columns, for each of the first round's buckets. */
export async function pairExtremes(
  rounds: Rounds,
  metric: PairMetric,
  first: readonly Result[],
): Promise<Value[] | Declined> {
  const { pair, columns } = metric;
  const names = columns.map(({ name }) => `"${name}"`).join(' and ');
  for (const result of first.filter(({ doc_count }) => doc_count)) {
    const stats = columns.map((column) => resultIn(result, aggName('stats', column)));
    if (stats.some(({ count }) => count !== result.doc_count)) return declined(`${names} are not single values`);
    const ranges = stats.map(({ min, max }): Interval => [Number(min), Number(max)]);
    if (!isInRange(pair, ranges)) return declined(`${names} may overflow together`);
  }
  const sets = documentsOfBuckets(rounds);
  if (!sets) return GROUPS_NOT_FOUND;

  const leadersIn = (result: Result): Leaders => ({
    count: Number(result.doc_count),
    lists: [0, 1].map((side) => {
      const hits = result.doc_count
        ? (resultIn(result, leadersName(metric, side)) as unknown as SearchReply).hits.hits
        : [];
      return hits.map(
        ({ sort = [] }): Point => [sortedValue(columns[0], sort[side]), sortedValue(columns[1], sort[1 - side])],
      );
    }),
  });
  const values = await findExtremes(pair, first.map(leadersIn), async (asks) => {
    const size = Math.min(MAX_ROWS_EACH, Math.max(metric.size, Math.floor(LEADERS_AT_ONCE / asks.length)));
    const aggs = leadersOf({ ...metric, size });
    const slices = asks.map(([set, box]) => [allOf([present(sets[set]), ...within(metric, box)]), aggs] as const);
    return (await aggregateEach(rounds, metric, slices)).map(leadersIn);
  });
  return values ?? declined(`too many documents are close to the extreme of ${names}`);
}

function sortedValue({ type }: Mirrored, sorted: Json | undefined): number {
  return type === 'float4' ? Math.fround(Number(sorted)) : Number(sorted);
}

function within({ pair, columns }: PairMetric, box: Box): Dsl[] {
  return box.map(({ from, before }, side) => {
    const column = present(columns[side]);
    const { mirror } = column;
    const isRising = present(pair.signs[side]) > 0;
    const start = storable(column, [from, from])[isRising ? 0 : 1];
    const bound = (operator: Inequality, value: number): Dsl =>
      beyond(mirror, operator, String(value)) ?? exists(mirror.field);
    return between(
      mirror.field,
      isRising ? [bound('>=', start), bound('<', before)] : [bound('>', before), bound('<=', start)],
    );
  });
}
