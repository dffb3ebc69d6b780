import { isArrayType } from '../../catalog/types.js';
import { present } from '../../errors.js';
import { aggregateNamed } from '../aggregates.js';
import { and, call, callWith, type Expr, FALSE, literal, newColumn, sql } from '../expression.js';
import {
  type Aggregate,
  columnsOf,
  type Fetched,
  filter,
  type Measure,
  measure,
  output,
  type Plan,
  passThrough,
  project,
  select,
} from '../plan.js';
import { expressionsOf, freeColumns, isInlinable } from '../traverse.js';
import { nullLike } from './calls.js';

/** `first(value, time)` or `last(value, time)`: the value of the earliest or the latest row of its group. */
export type FirstOrLast = Measure & { readonly args: readonly [value: Expr, time: Expr] };

export function isFirstOrLast(own: Measure): own is FirstOrLast {
  return aggregateNamed(own.name).chosenBy !== undefined && own.args.length === 2 && !own.distinct && !own.order;
}

/** The time of the row whose value the measure takes. */
export function timeOfChoice({ name, args, filter: condition }: FirstOrLast): Measure {
  return measure(present(aggregateNamed(name).chosenBy), [args[1]], condition);
}

/** An aggregate in two reads: its groups with the times of their first and last rows, and then only the rows at those times. */
export interface FirstLastLookup {
  readonly groups: Aggregate;
  finish(groups: Fetched): Plan;
}

/** Undefined unless the aggregate is over one table, and all its `first` and `last` go by one column. */
export function firstLastLookup(plan: Aggregate): FirstLastLookup | undefined {
  const choices = plan.measures.filter(isFirstOrLast);
  const time = choices[0]?.args[1];
  const table = plan.input.kind === 'filter' ? plan.input.input : plan.input;
  if (time?.kind !== 'column' || choices.some(({ args }) => args[1] !== time) || table.kind !== 'scan')
    return undefined;
  const isRepeatable = [plan, plan.input].flatMap(expressionsOf).every(isInlinable);
  if (plan.sets || !isRepeatable || freeColumns(plan).size > 0 || !columnsOf(plan).every((c) => c.type))
    return undefined;

  const keys = plan.keys.map(({ column, expr }) => output(column.name, expr));
  const others = plan.measures.filter((own) => !isFirstOrLast(own));
  const totals = others.map((own) => ({ ...own, column: newColumn(own.column.name, own.column.type) }));
  const groups: Aggregate = { ...plan, keys, measures: [...totals, ...choices.map(timeOfChoice)] };

  const finish = (fetched: Fetched): Plan => {
    const times = new Set(fetched.rows.flatMap((row) => row.slice(-choices.length)).filter((value) => value !== null));
    const list = [...times].map((value) => literal(time.type ?? 'unknown', value));
    const atTimes = filter(plan.input, [list.length > 0 ? callWith('in', [time, ...list]) : FALSE]);

    // Each side of the union has the keys, the totals, and a value and a time for each `first` and `last`.
    const operands = choices.flatMap(({ args: [value], filter: test }) => [
      value,
      test ? call('case', test, time, nullLike(time)) : time,
    ]);
    const left = [...[...keys, ...totals].map(({ column }) => column), ...operands.map(nullLike)];
    const right = [...keys.map(({ expr }) => expr), ...totals.map(({ column }) => nullLike(column)), ...operands];
    const side = (input: Plan, exprs: readonly Expr[]): Plan =>
      project(
        input,
        exprs.map((expr) => output('item', expr)),
      );
    const columns = right.map(({ type }) => newColumn('item', type));
    const sides = { left: side(fetched, left), right: side(atTimes, right) };

    const unread = [...columns];
    const merged: Aggregate = {
      kind: 'aggregate',
      input: { kind: 'setOperation', operation: 'union', all: true, ...sides, columns },
      keys: plan.keys.map(({ column }) => ({ column, expr: unread.shift() as Expr })),
      measures: [
        ...others.map(({ column }) => ({ column, name: 'any_value', args: unread.splice(0, 1) })),
        ...choices.map(({ column, name }) => ({ column, name, args: unread.splice(0, 2) })),
      ],
    };
    return select(merged, columnsOf(plan));
  };
  return { groups, finish };
}

/**
 * For the engine, whose own `first` and `last` pass each value through text and are slower than a sort. Its
 * `any_value` keeps the first value that is not NULL, and an array never is.
 */
export function sortForFirstLast(plan: Plan): Plan {
  const isSortable = (own: Measure): own is FirstOrLast =>
    isFirstOrLast(own) && Boolean(own.column.type) && !isArrayType(own.column.type) && isInlinable(own.args[1]);
  if (plan.kind !== 'aggregate' || !plan.measures.some(isSortable)) return plan;
  const rewrites = plan.measures.map((own) => {
    if (!isSortable(own)) return { measure: own, result: passThrough(own.column) };
    const [value, time] = own.args;
    const column = newColumn(own.name, undefined);
    const order = [{ expr: time, descending: own.name === 'last', nullsFirst: false }];
    const hasTime = and([call('is not null', time), ...(own.filter ? [own.filter] : [])]);
    return {
      measure: { column, name: 'any_value', args: [sql`ARRAY[${value}]`], order, filter: hasTime },
      result: { column: own.column, expr: { ...sql`(${column})[1]`, type: own.column.type } },
    };
  });
  return project({ ...plan, measures: rewrites.map((own) => own.measure) }, [
    ...plan.keys.map(({ column }) => passThrough(column)),
    ...rewrites.map((own) => own.result),
  ]);
}
