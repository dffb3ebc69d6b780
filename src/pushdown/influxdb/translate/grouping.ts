import { type Grid, sameExpr } from '../../../planner/expression.js';
import type { Grouping, Measure } from '../../../planner/plan.js';
import { calendarOf } from '../../kit/calendar.js';
import { type Declined, declined, type Exact, exact } from '../../source.js';
import { columnOf, type InfluxColumn, type Reference, soleReference } from '../table.js';
import { selectPoints } from './filter.js';
import { isPresent } from './leaves.js';
import { type Aggregate, certainFields, type Groups, type InfluxQuery } from './query.js';
import { atAnyTime, END_OF_TIME, intersection, type Timeline } from './timeline.js';

/** Wider buckets could overflow the store's nanoseconds. */
const MAX_WIDTH_MICROS = END_OF_TIME / 1000n / 4n;
const NUMBERS: readonly Reference['type'][] = ['float', 'integer', 'unsigned'];

export function translateGrouping(query: InfluxQuery, grouping: Grouping): Exact<InfluxQuery> | Declined {
  const keys = translateKeys(grouping);
  if ('reason' in keys) return keys;
  const measures = new Map<number, Aggregate>();
  for (const measure of grouping.measures) {
    const aggregate = translateMeasure(query, keys.grid, measure);
    if (aggregate.kind === 'declined') return aggregate;
    measures.set(measure.column.id, aggregate);
  }
  return exact({ ...query, groups: { ...keys, measures } });
}

function translateKeys(grouping: Grouping): Omit<Groups, 'measures'> | Declined {
  const tags: Reference[] = [];
  const keys = new Map<number, number | 'bucket'>();
  const bucket = grouping.keys.map((key) => key.expr).find((expr) => expr.kind === 'bucket');
  for (const { column, expr } of grouping.keys) {
    const source = columnOf(expr);
    const tag = source?.role === 'tag' ? soleReference(source) : undefined;
    if (tag) {
      if (!tags.includes(tag)) tags.push(tag);
      keys.set(column.id, tags.indexOf(tag));
    } else if (bucket && sameExpr(expr, bucket) && columnOf(bucket.args[0])?.role === 'time') {
      keys.set(column.id, 'bucket');
    } else {
      return declined('InfluxDB groups only by tags and one bucket of time');
    }
  }
  const grid = bucket?.grid;
  if (grid?.unit === 'micros' && grid.width > MAX_WIDTH_MICROS) return declined('the bucket is too wide for InfluxDB');
  if (grid && grid.unit !== 'micros' && !calendarOf(grid.zone)) return declined(`"${grid.zone}" is no regional zone`);
  return { tags, grid, keys, outputs: grouping.keys.map(({ column }) => column) };
}

function translateMeasure(query: InfluxQuery, grid: Grid | undefined, measure: Measure): Aggregate | Declined {
  const { name, args, filter } = measure;
  if (measure.distinct || measure.order?.length) return declined('InfluxDB has no DISTINCT or ORDER BY in aggregates');
  const selection = filter && selectPoints(query.table, filter);
  if (selection && selection.kind !== 'exact') return declined(`FILTER: ${selection.reason}`);
  const timeline = selection ? intersection([query.timeline, selection.query]) : query.timeline;

  const column = columnOf(args[0]);
  if (name === 'count' && (args.length === 0 || column?.role === 'time')) return countPoints(query, timeline);
  if (!column) return declined('InfluxDB aggregates only plain columns');
  if ((name === 'first' || name === 'last') && columnOf(args[1])?.role === 'time') {
    return firstOrLast(grid, { kind: name, column, timeline });
  }
  if ((name === 'min' || name === 'max') && column.role === 'time') {
    return firstOrLast(grid, { kind: name === 'min' ? 'first' : 'last', column, timeline });
  }
  const reference = soleReference(column);
  if (name === 'count' && reference?.type === 'tag') {
    return countPoints(query, intersection([timeline, atAnyTime(isPresent(query.table, reference))]));
  }
  if (name === 'avg' && reference?.type === 'float') {
    const comesInParts = timeline.length > 1 || (grid !== undefined && grid.unit !== 'micros');
    return comesInParts ? declined('the means of parts do not add up') : { kind: 'mean', field: reference, timeline };
  }
  const kind = reference && fieldFunction(name, reference);
  return kind ? { kind, field: reference, timeline } : declined(`InfluxDB has no exact ${name} of ${describe(column)}`);
}

function fieldFunction(name: string, { type }: Reference): 'count' | 'sum' | 'min' | 'max' | undefined {
  if (name === 'count') return name;
  if ((name === 'sum' || name === 'min' || name === 'max') && NUMBERS.includes(type)) return name;
  if (type !== 'boolean') return undefined;
  if (name === 'bool_and') return 'min';
  return name === 'bool_or' ? 'max' : undefined;
}

function countPoints({ table }: InfluxQuery, timeline: Timeline): Aggregate | Declined {
  if (timeline.every((piece) => certainFields(table, piece).length > 0)) return { kind: 'points', timeline };
  const mixed = table.columns.find((column) => column.role === 'field' && !soleReference(column));
  if (mixed) return declined(`InfluxDB cannot find the points that lack ${describe(mixed)}`);
  return { kind: 'points', timeline };
}

/** Without buckets it is read from one point of each group. With them it takes InfluxQL's `first` and `last`. */
function firstOrLast(
  grid: Grid | undefined,
  choice: Extract<Aggregate, { column: InfluxColumn }>,
): Aggregate | Declined {
  if (!grid) return choice;
  const field = choice.column.role === 'field' ? soleReference(choice.column) : undefined;
  if (!field)
    return declined(`InfluxDB cannot give the ${choice.kind} value of ${describe(choice.column)} in each bucket`);
  return choice;
}

function describe(column: InfluxColumn): string {
  return column.role === 'time' ? 'time' : `"${column.name}" (${column.remark})`;
}
