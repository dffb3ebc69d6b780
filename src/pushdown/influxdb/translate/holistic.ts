/**
 * The aggregates for which the store needs all of a group's values at once. A first round counts those, with whatever
 * else the grouping has, so that the store is never asked to hold too many.
 */

import { isFloatType } from '../../../catalog/types.js';
import { present } from '../../../errors.js';
import type { Deviation } from '../../../planner/aggregates.js';
import { aggregateNamed } from '../../../planner/aggregates.js';
import type { Column } from '../../../planner/expression.js';
import { and, call } from '../../../planner/expression.js';
import { withoutWidening } from '../../../planner/numbers/chain.js';
import { Partials } from '../../../planner/partial-aggregation.js';
import type { Grouping, Measure } from '../../../planner/plan.js';
import { measure } from '../../../planner/plan.js';
import type { Percentile } from '../../kit/order-statistics.js';
import { percentileOf } from '../../kit/order-statistics.js';
import type { Pair } from '../../kit/pairs.js';
import { pairOf } from '../../kit/pairs.js';
import type { Declined, Exact } from '../../source.js';
import { declined, exact, isDeclined } from '../../source.js';
import type { Measurement, Reference } from '../table.js';
import { columnOf, soleReference } from '../table.js';
import { selectPoints } from './filter.js';
import { translateGrouping } from './grouping.js';
import type { Clauses } from './influxql.js';
import { asFloat, nameBeside, printOver, printSelect, quoteName } from './influxql.js';
import type { Groups, InfluxQuery } from './query.js';
import { stretchesOf } from './stretches.js';
import type { Piece } from './timeline.js';
import { ALL_TIME, EVERY_POINT, intersection } from './timeline.js';

export type Holistic = HolisticOver & Task;

interface HolisticOver {
  readonly output: Column;
  /** The points that it is over, which all have its fields. */
  readonly piece: Piece;
  /** Of the first round: how many values its first field has. */
  readonly count: Column;
}

type Task =
  | { readonly kind: 'distinct'; readonly field: Reference }
  | { readonly kind: 'deviation'; readonly field: Reference; readonly deviation: Deviation }
  | { readonly kind: 'percentile'; readonly field: Reference; readonly percentile: Percentile }
  /** `extremes` are the first round's least and greatest value of one field, and then of the other. */
  | {
      readonly kind: 'pair';
      readonly fields: readonly Reference[];
      readonly pair: Pair;
      readonly extremes: readonly Column[];
    };

export function translateHolistic(query: InfluxQuery, { keys, measures }: Grouping): Exact<InfluxQuery> | Declined {
  const holistic: Holistic[] = [];
  const plain = new Partials();
  for (const own of measures) {
    const found = holisticOf(query, own, plain);
    if (found) holistic.push(found);
  }
  const others = measures.filter(({ column }) => !holistic.some(({ output }) => output === column));
  const answer = translateGrouping(query, { keys, measures: [...others, ...plain.measures] });
  if (isDeclined(answer)) return answer;
  const { grid } = present(answer.query.groups);
  if (holistic.length === 0 || (grid && grid.unit !== 'micros'))
    return declined('it takes no rounds, or its buckets come in parts');
  return exact({ ...answer.query, holistic });
}

/** Adds to `plain` what the first round must find for it. Undefined for a measure of another kind. */
function holisticOf(query: InfluxQuery, own: Measure, plain: Partials): Holistic | undefined {
  const pair = pairOf(own);
  const ranked = percentileOf(own);
  const operands = pair?.columns ?? [ranked?.operand ?? own.args.map(withoutWidening)[0]];
  const fields = operands.map(columnOf).flatMap((column) => (column?.role === 'field' && soleReference(column)) || []);
  const [field] = fields;
  if (!field || fields.length < operands.length) return undefined;

  const needs = (pair?.columns ?? []).map((column) => call('is not null', column));
  const filter = own.filter || needs.length > 0 ? and([...(own.filter ? [own.filter] : []), ...needs]) : undefined;
  const selection = filter ? selectPoints(query.table, filter) : exact(EVERY_POINT);
  const [piece, ...others] = selection.kind === 'exact' ? intersection([query.timeline, selection.query]) : [];
  if (!piece || others.length > 0) return undefined;

  const count = (): Column => plain.add(measure('count', [present(operands[0])], own.filter));
  const made = (task: Task): Holistic => ({ ...task, output: own.column, piece, count: count() });
  if (own.name === 'count' && own.distinct && own.args[0] === operands[0]) return made({ kind: 'distinct', field });
  if (own.distinct || !fields.every(({ type }) => type === 'float' || type === 'integer')) return undefined;
  if (ranked) return made({ kind: 'percentile', field, percentile: ranked.percentile });
  if (pair) {
    const extremes = pair.columns.flatMap((column) => ['min', 'max'].map((name) => plain.add(measure(name, [column]))));
    return made({ kind: 'pair', fields, pair, extremes });
  }
  // That of integers is a `numeric`, whose digits a double lacks.
  const { deviation } = aggregateNamed(own.name);
  return deviation && own.column.type === 'float8' ? made({ kind: 'deviation', field, deviation }) : undefined;
}

/** The columns of the first round: those of the wanted ones that it has, and those that the later rounds need. */
export function plainColumns({ holistic = [] }: InfluxQuery, wanted: readonly Column[]): Column[] {
  const needed = holistic.flatMap((own) => [own.count, ...(own.kind === 'pair' ? own.extremes : [])]);
  return [...wanted.filter(({ id }) => !holistic.some(({ output }) => output.id === id)), ...new Set(needed)];
}

export function clausesOf({ tags, grid }: Groups): Clauses {
  return { tags, interval: stretchesOf(grid, ALL_TIME)[0]?.interval };
}

/** The second round of all but a percentile. */
export function statementOf(
  table: Measurement,
  groups: Groups,
  own: Exclude<Holistic, { kind: 'percentile' }>,
): string {
  const { piece } = own;
  if (own.kind === 'pair') {
    const operands = own.fields.map((field) => (isFloatType(own.pair.type) ? asFloat(field) : field.text));
    const value = nameBeside(groups.tags);
    const sum = `${operands.join(` ${own.pair.operator} `)} AS ${value}`;
    const inner = printSelect(table, [sum], piece, { tags: groups.tags });
    return printOver(inner, table, [`${own.pair.extreme > 0 ? 'max' : 'min'}(${value})`], piece, clausesOf(groups));
  }
  const { text } = own.field;
  const calls =
    own.kind === 'distinct' ? [`count(distinct(${text}))`] : [`stddev(${asFloat(own.field)})`, `count(${text})`];
  return printSelect(table, calls, piece, clausesOf(groups));
}

/** For EXPLAIN. */
export function laterRoundsOf(own: Holistic): string {
  if (own.kind === 'pair') return 'if that shows no overflow, a second round computes the sums in a subquery';
  const of = `the values of ${quoteName(own.field.key)}`;
  return own.kind === 'percentile'
    ? `further rounds bracket the rank by a sample of ${of}, count those below, and sort those between`
    : `a second round aggregates ${of}, if the store can hold them`;
}
