/**
 * `sum(rx + tx)` is `sum(rx) + sum(tx)` over the rows that have both, unless some row overflows, or floats cancel and take
 * their digits along. Only the data can rule those out, so the rewritten grouping is read ahead with a test of each group.
 */

import { INTEGER_RANGES, isFloatType, isIntegerType } from '../../catalog/types.js';
import { present } from '../../errors.js';
import { aggregateNamed } from '../aggregates.js';
import type { Column, Expr } from '../expression.js';
import { and, argsOf, call, callWith, cast, isCall, literal, or, TRUE } from '../expression.js';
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
  const passing = (terms: readonly Expr[]): Expr => and([...(own.filter ? [own.filter] : []), ...terms]);
  const over = (name: string, column: Column, operand: Expr = column): Column => {
    const others = columns.filter((other) => other !== column).map((other) => call('is not null', other));
    return measures.add(measure(name, [operand], passing(others)));
  };
  const sumOf = (column: Column): Expr =>
    over('sum', column, isFloatType(column.type) ? cast(column, 'float8') : column);
  const count = over('count', present(columns[0]));
  const total = linearSum(arg, { sumOf, count });
  const large = largeValues(arg);
  if (!total || !large) return undefined;

  const tests: Expr[] = large.map(([column, isLarge]) =>
    call('=', measures.add(measure('count', [column], passing([isLarge]))), literal('int8', '0')),
  );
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

/** Tests of its columns, of which a row must pass one to overflow. Undefined if any row may. */
function largeValues(expr: Expr): (readonly [Column, Expr])[] | undefined {
  const integers = [...columnsIn([expr]).values()].filter(({ type }) => isIntegerType(type));
  const largestOf = ({ type }: Expr): number => (isIntegerType(type) ? Number(INTEGER_RANGES[type][1]) : Infinity);
  /** The most that a part can come to while no column is larger than the limit. */
  const size = (part: Expr, limit: number): number => {
    if (part.kind === 'column') return Math.min(limit, largestOf(part) + 1);
    if (part.kind === 'literal') return Math.abs(Number(part.value));
    return argsOf(part)
      .map((arg) => size(arg, limit))
      .reduce((a, b) => (isCall(part, '*') ? a * b : a + b));
  };
  const fits = (part: Expr, limit: number): boolean =>
    argsOf(part).length === 0 ||
    (size(part, limit) <= 0.999 * largestOf(part) && argsOf(part).every((arg) => fits(arg, limit)));

  if (fits(expr, 2 ** 63)) return [];
  let limit = 2 ** 62;
  while (limit >= 1 && !fits(expr, limit)) limit = Math.floor(limit * 0.95);
  if (limit < 1) return undefined;
  return integers
    .filter((column) => largestOf(column) > limit)
    .map((column) => {
      const bound = (value: number): Expr => literal(present(column.type), String(BigInt(value)));
      return [column, or([call('>', column, bound(limit)), call('<', column, bound(-limit))])];
    });
}
