/**
 * `sum(rx + tx)` is `sum(rx) + sum(tx)` over the rows that have both, unless some row overflows, or floats cancel and take
 * their digits along. Only the data can rule those out, so the rewritten grouping is read ahead with a test of each group.
 */

import { INTEGER_RANGES, isFloatType, isIntegerType } from '../../catalog/types.js';
import { present } from '../../errors.js';
import { aggregateNamed } from '../aggregates.js';
import type { Column, Expr } from '../expression.js';
import { and, argsOf, call, callWith, cast, literal, sql, TRUE } from '../expression.js';
import { finishSum, linearSum } from '../numbers/linear.js';
import type { MeasureRewrite } from '../partial-aggregation.js';
import { Partials, stage, withMeasures } from '../partial-aggregation.js';
import type { Aggregate, Measure, Plan } from '../plan.js';
import { measure } from '../plan.js';
import type { RuleContext } from '../rules/rule.js';
import { columnsIn } from '../traverse.js';

/** A difference of float sums keeps about ten digits while they are at most so many times as large. */
const MAX_CANCELLATION = '10000';

/**
 * The grouping's columns, and then one that is false where they may be wrong. Undefined unless a store would take the
 * rewritten grouping.
 */
export function withLinearSums(plan: Aggregate, { stores }: RuleContext): Plan | undefined {
  const rewrites = plan.measures.map(rewrite);
  if (plan.sets || !rewrites.some(Boolean) || !plan.measures.every(stage)) return undefined;
  const holds = measure('bool_and', [TRUE]);
  const tests = {
    measures: rewrites.flatMap((it) => it?.measures ?? []),
    expr: and(rewrites.flatMap((it) => it?.tests ?? [])),
  };
  const rewritten = withMeasures({ ...plan, measures: [...plan.measures, holds] }, [...rewrites, tests]);
  const grouped = rewritten.kind === 'project' ? rewritten.input : undefined;
  return grouped?.kind === 'aggregate' && stores.groupingOf(grouped) ? rewritten : undefined;
}

function rewrite(own: Measure): (MeasureRewrite & { tests: readonly Expr[] }) | undefined {
  const [arg] = own.args;
  const columns = [...columnsIn(own.args).values()];
  if (!arg || columns.length < 2 || !aggregateNamed(own.name).adds || own.distinct || own.order || !own.column.type)
    return undefined;

  const measures = new Partials();
  const complete = and([...(own.filter ? [own.filter] : []), ...columns.map((column) => call('is not null', column))]);
  const over = (name: string, operand: Expr): Column => measures.add(measure(name, [operand], complete));
  const sumOf = (column: Column): Expr => over('sum', isFloatType(column.type) ? cast(column, 'float8') : column);
  const count = over('count', present(columns[0]));
  const total = linearSum(arg, { sumOf, count });
  if (!total) return undefined;

  const tests = overflowTests(arg, (column) => [over('min', column), over('max', column)]);
  if (total.type === 'float8')
    tests.push(call('<=', sizeOf(total), call('*', call('abs', total), literal('float8', MAX_CANCELLATION))));
  return { measures: measures.measures, expr: finishSum(own, total, count), tests };
}

/** What a sum would come to if none of its terms cancelled. */
function sizeOf(total: Expr): Expr {
  const isArithmetic = total.kind === 'call' && total.type === 'float8';
  if (!isArithmetic) return call('abs', cast(total, 'float8'));
  return callWith(total.name === '-' ? '+' : total.name, total.args.map(sizeOf));
}

/** For each part that is an integer, that its type holds it whatever values within their extremes the columns take. */
function overflowTests(expr: Expr, extremesOf: (column: Column) => readonly Expr[]): Expr[] {
  const sizeBound = (part: Expr): Expr => {
    if (part.kind === 'cast') return sizeBound(part.args[0]);
    if (part.kind === 'call') return callWith(part.name === '*' ? '*' : '+', part.args.map(sizeBound));
    const [least, greatest = least] = (part.kind === 'column' ? extremesOf(part) : [part]).map((end) =>
      call('abs', cast(end, 'numeric')),
    ) as [Expr, Expr?];
    return { ...sql`GREATEST(${least}, ${greatest})`, type: 'numeric' };
  };
  const inner = argsOf(expr).flatMap((arg) => overflowTests(arg, extremesOf));
  const isSafe = expr.kind === 'cast' && expr.type === 'int8';
  if (!isIntegerType(expr.type) || argsOf(expr).length === 0 || isSafe) return inner;
  return [...inner, call('<=', sizeBound(expr), literal('numeric', String(INTEGER_RANGES[expr.type][1])))];
}
