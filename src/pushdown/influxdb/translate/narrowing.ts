import { present } from '../../../errors.js';
import { call, literal, or } from '../../../planner/expression.js';
import type { Declined, Superset, WantedRows } from '../../source.js';
import { declined, isDeclined, superset } from '../../source.js';
import { columnOf, soleReference } from '../table.js';
import { selectPoints } from './filter.js';
import { printSelect } from './influxql.js';
import type { InfluxQuery, TopPoints } from './query.js';
import { intersection } from './timeline.js';

/** The store keeps the points of `top` in memory. */
const MAX_TOP = 10_000;

/** The same points, of which the store will leave out most that are not wanted. */
export function narrowPoints(query: InfluxQuery, { keys, order, count }: WantedRows): Superset<InfluxQuery> | Declined {
  const [first, ...others] = order;
  const sorted = columnOf(first?.expr);
  if (keys.length === 0 && first && sorted?.role === 'field') {
    const field = soleReference(sorted);
    if ((field?.type !== 'float' && field?.type !== 'integer') || count > MAX_TOP) {
      return declined(`InfluxDB finds only the ${MAX_TOP} largest or smallest points, by a number`);
    }
    const reason = `a first round finds the value of "${sorted.name}" at which the wanted points end`;
    return superset({ ...query, top: { key: first, field, count } }, reason);
  }
  const tags = keys.map(columnOf).map((column) => (column?.role === 'tag' ? soleReference(column) : undefined));
  if (keys.length === 0 || others.length > 0 || (first && sorted?.role !== 'time') || count > MAX_TOP) {
    return declined('InfluxDB sorts only by time alone');
  }
  if (!tags.every((tag) => tag !== undefined)) return declined('InfluxDB groups only by tags');
  const narrowed = { ...query, descending: first?.descending, eachOf: { tags: [...new Set(tags)], count } };
  return superset(narrowed, 'the store sends the first points of each group');
}

/** For each piece of time, its largest or smallest values. */
export function topStatements({ table, timeline }: InfluxQuery, { key, field, count }: TopPoints): string[] {
  return timeline.map((piece) =>
    printSelect(table, [`${key.descending ? 'top' : 'bottom'}(${field.text}, ${count})`], piece),
  );
}

/** The points that come no later than this value. */
export function upTo(
  query: InfluxQuery,
  { key: { expr, descending, nullsFirst } }: TopPoints,
  last: string,
): InfluxQuery {
  const ahead = call(descending ? '>=' : '<=', expr, literal(present(expr.type), last));
  const points = selectPoints(query.table, nullsFirst ? or([ahead, call('is null', expr)]) : ahead);
  return {
    ...query,
    top: undefined,
    timeline: isDeclined(points) ? query.timeline : intersection([query.timeline, points.query]),
  };
}
