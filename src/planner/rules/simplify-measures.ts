import { isNumberType, type SqlType } from '../../catalog/types.js';
import { aggregateNamed } from '../aggregates.js';
import { mayFail } from '../correlation.js';
import { operandsOf } from '../equivalence.js';
import { and, call, callWith, cast, type Expr, isNull, literal } from '../expression.js';
import type { MeasureRewrite } from '../partial-aggregation.js';
import { withMeasures } from '../partial-aggregation.js';
import { type Measure, measure, type Plan } from '../plan.js';
import { isVolatile } from '../traverse.js';

/** Each branch repeats the conditions before it. */
const MAX_BRANCHES = 8;

/** Turns a choice inside an aggregate into FILTER, and sums and counts of constants into `count(*)`. */
export function simplifyMeasures(plan: Plan): Plan {
  if (plan.kind !== 'aggregate') return plan;
  const rewrites = plan.measures.map(rewrite);
  return rewrites.some(Boolean) ? withMeasures(plan, rewrites) : plan;
}

function rewrite(own: Measure): MeasureRewrite | undefined {
  const [arg] = own.args;
  const aggregate = aggregateNamed(own.name);
  if (!arg?.type || !aggregate.ignoresNulls || own.order || operandsOf(own).some(isVolatile)) return undefined;
  const { type } = own.column;
  const only = (condition: Expr): Expr => and(own.filter ? [own.filter, condition] : [condition]);
  const same = (changes: Partial<Measure>): MeasureRewrite => ({
    measures: [{ ...own, ...changes }],
    expr: own.column,
  });

  if (arg.kind === 'literal' && arg.value !== null && !own.distinct) {
    if (own.name === 'count') return same({ args: [] });
    if (own.name !== 'sum' || !type || type === 'float4') return undefined;
    const rows = measure('count', [], own.filter);
    return { measures: [rows], expr: repeatedSum(arg, rows.column, type) };
  }
  const adds = aggregate.adds && !own.distinct;
  if (arg.kind === 'cast') {
    const [operand] = arg.args;
    if (adds && arg.type === 'numeric' && operand.type === 'int8') return same({ args: [operand] });
    if (!adds || arg.type !== 'int4' || operand.type !== 'bool') return undefined;
    return same({
      args: [call('case', operand, literal('int4', '1'), literal('int4', '0'))],
      filter: only(call('is not null', operand)),
    });
  }

  const branches = branchesOf(arg);
  if (!branches || arg.type === 'unknown') return undefined;
  const { condition } = branches;
  const [value, otherwise] = [cast(branches.value, arg.type), cast(branches.otherwise, arg.type)];
  if (isNull(otherwise)) return same({ args: [value], filter: only(condition) });
  if (isNull(value)) return same({ args: [otherwise], filter: only(call('is not true', condition)) });
  if (!type || !isNumberType(arg.type) || arg.type === 'float4' || own.distinct) return undefined;
  if (aggregate.states) {
    const measures = aggregate.states.names.map((name) => measure(name, [arg], own.filter));
    return {
      measures,
      expr: aggregate.states.finish(
        measures.map(({ column }) => column),
        type,
      ),
    };
  }
  if (own.name !== 'sum' && own.name !== 'count') return undefined;

  const chosen = measure(own.name, [value], only(condition));
  // A sum is NULL when it has no rows.
  const plus = (others: Expr): Expr => call('coalesce', call('+', chosen.column, others), chosen.column, others);
  if (branches.otherwise.kind !== 'literal') {
    const rest = measure(own.name, [otherwise], only(call('is not true', condition)));
    return { measures: [chosen, rest], expr: plus(rest.column) };
  }
  // The rows that take a constant ELSE are all rows less those that pass.
  const [all, passing] = [measure('count', [], own.filter), measure('count', [], only(condition))];
  const rows = call('-', all.column, passing.column);
  const others = own.name === 'sum' ? repeatedSum(branches.otherwise, rows, type) : rows;
  return { measures: [chosen, all, passing], expr: plus(others) };
}

/** A CASE, COALESCE or NULLIF as its first condition, its value where that is true, and its value elsewhere. */
function branchesOf(expr: Expr): Record<'condition' | 'value' | 'otherwise', Expr> | undefined {
  if (expr.kind !== 'call' || !expr.type) return undefined;
  const { name, type } = expr;
  const [first, second, third, fourth, ...rest] = expr.args;
  if (!first || !second) return undefined;
  if (name === 'case' && third) {
    if (!fourth) return { condition: first, value: second, otherwise: third };
    // CASE tries its conditions in order, and AND may not.
    const mayBeReordered = expr.args.length <= 2 * MAX_BRANCHES + 1 && !expr.args.slice(2).some(mayFail);
    const otherwise = callWith('case', [third, cast(fourth, type), ...rest]);
    return mayBeReordered ? { condition: first, value: second, otherwise } : undefined;
  }
  if (first.kind !== 'column' || !first.field || second.kind !== 'literal' || isNull(second) || third) return undefined;
  if (name === 'coalesce') return { condition: call('is not null', first), value: first, otherwise: second };
  if (name !== 'nullif') return undefined;
  return { condition: call('<>', first, second), value: first, otherwise: literal(type, null) };
}

/** The sum of a constant over some rows. That of an `int8` is a `numeric`, and so cannot overflow. */
function repeatedSum(constant: Expr, rows: Expr, type: SqlType): Expr {
  const times = call('nullif', rows, literal('int8', '0'));
  return cast(call('*', constant.type === 'int8' ? cast(times, 'numeric') : times, constant), type);
}
