/** InfluxQL cannot group by a field. So each bin of one is a grouping of its own, over the points that lie in it. */

import { formatFloat8 } from '../../../catalog/floats.js';
import type { Value } from '../../../catalog/types.js';
import { isFloatType } from '../../../catalog/types.js';
import { present } from '../../../errors.js';
import type { Column, Expr } from '../../../planner/expression.js';
import { and, call, literal } from '../../../planner/expression.js';
import { binsOf } from '../../../planner/numbers/bins.js';
import type { Grouping, Output } from '../../../planner/plan.js';
import { measure } from '../../../planner/plan.js';
import type { Inequality } from '../../kit/filter.js';
import type { Declined, Exact } from '../../source.js';
import { declined, exact, isDeclined } from '../../source.js';
import { columnOf } from '../table.js';
import { selectPoints } from './filter.js';
import { translateGrouping } from './grouping.js';
import type { InfluxQuery } from './query.js';
import { intersection } from './timeline.js';

export interface BinnedGroups {
  /** The key's column. */
  readonly output: Column;
  /** A bin that has no point must give no row, which takes a count unless there are other keys. */
  readonly points?: Column;
  readonly parts: readonly { readonly value: Value; readonly query: InfluxQuery }[];
}

/** Each aggregate of each bin is a pass over the field, and about twenty of those take as long as sending it. */
const MAX_PASSES = 16;

export function translateBins(
  query: InfluxQuery,
  { keys, measures }: Grouping,
  key: Output,
): Exact<InfluxQuery> | Declined {
  const given = present(binsOf(key.expr));
  const { cuts, least, column } = given;
  if (!cuts || (cuts.length + 2) * Math.max(1, measures.length) > MAX_PASSES)
    return declined('InfluxDB reads a field once for each bin, and there are too many');
  if ([least, ...cuts].some((start) => given.nameOf(start) === undefined)) return declined('a bin may overflow');
  if (columnOf(column)?.role !== 'field') return declined('InfluxDB has bins only of fields');

  const others = keys.filter((other) => other !== key);
  const points = others.length === 0 ? measure('count', []) : undefined;
  const rest = { keys: others, measures: points ? [...measures, points] : measures };
  const spelled = (value: number): string => (isFloatType(column.type) ? formatFloat8(value) : String(BigInt(value)));
  const beyond = (operator: Inequality, cut: number | undefined): Expr[] =>
    cut === undefined ? [] : [call(operator, column, literal(present(column.type), spelled(cut)))];
  const bins = [undefined, ...cuts].map((from, n) => ({
    value: spelled(from ?? least) as Value,
    test: and([call('is not null', column), ...beyond('>=', from), ...beyond('<', cuts[n])]),
  }));

  const parts = [...bins, { value: null, test: call('is null', column) }].map(({ value, test }) => {
    const within = selectPoints(query.table, test);
    if (within.kind !== 'exact') return declined(within.reason);
    const grouped = translateGrouping({ ...query, timeline: intersection([query.timeline, within.query]) }, rest);
    return isDeclined(grouped) ? grouped : { value, query: grouped.query };
  });
  const binned = { output: key.column, points: points?.column, parts } as BinnedGroups;
  return parts.find(isDeclined) ?? exact({ ...query, binned });
}

/** What to read of each part, to give these columns. */
export function columnsOfPart({ output, points }: BinnedGroups, columns: readonly Column[]): Column[] {
  return [...columns.filter(({ id }) => id !== output.id), ...(points ? [points] : [])];
}
