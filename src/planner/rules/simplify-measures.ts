import { isNumberType, type SqlType } from '../../catalog/types.js';
import { and, call, cast, type Expr, isCall, literal } from '../expression.js';
import { type Measure, measure, type Plan, passThrough, project } from '../plan.js';
import { isVolatile } from '../traverse.js';

const IGNORES_NULLS = new Set(['count', 'sum', 'avg', 'min', 'max', 'bool_and', 'bool_or']);

/** Turns the CASE inside an aggregate into FILTER, and sums and counts of constants into `count(*)`. */
export function simplifyMeasures(plan: Plan): Plan {
  if (plan.kind !== 'aggregate') return plan;
  const rewrites = plan.measures.map(rewrite);
  if (rewrites.every((result) => result === undefined)) return plan;
  const measures = plan.measures.flatMap((own, index) => rewrites[index]?.measures ?? [own]);
  const results = plan.measures.map(({ column }, index) => ({ column, expr: rewrites[index]?.expr ?? column }));
  return project({ ...plan, measures }, [...plan.keys.map(({ column }) => passThrough(column)), ...results]);
}

interface Rewrite {
  readonly measures: readonly Measure[];
  readonly expr: Expr;
}

function rewrite(own: Measure): Rewrite | undefined {
  const [arg] = own.args;
  if (!arg?.type || !IGNORES_NULLS.has(own.name) || own.order || isVolatile(arg)) return undefined;
  const { type } = own.column;
  const only = (condition: Expr): Expr => and(own.filter ? [own.filter, condition] : [condition]);
  const same = (changes: Partial<Measure>): Rewrite => ({ measures: [{ ...own, ...changes }], expr: own.column });

  if (arg.kind === 'literal' && arg.value !== null && !own.distinct) {
    if (own.name === 'count') return same({ args: [] });
    if (own.name !== 'sum' || !type || type === 'float4') return undefined;
    const rows = measure('count', [], own.filter);
    return { measures: [rows], expr: repeatedSum(arg, rows.column, type) };
  }
  if (arg.kind === 'cast' && arg.type === 'int4' && arg.args[0].type === 'bool' && own.name === 'sum') {
    const [flag] = arg.args;
    return same({
      args: [call('case', flag, literal('int4', '1'), literal('int4', '0'))],
      filter: only(call('is not null', flag)),
    });
  }
  if (!isCall(arg, 'case') || arg.args.length !== 3) return undefined;
  const [condition, value, otherwise] = arg.args as [Expr, Expr, Expr];
  const caseType = arg.type;
  if (otherwise.kind !== 'literal') return undefined;
  if (otherwise.value === null) return same({ args: [cast(value, caseType)], filter: only(condition) });
  if (own.name !== 'sum' || own.distinct || !type || type === 'float4' || !isNumberType(otherwise.type))
    return undefined;

  // The rows that take the ELSE are all rows less those that pass. Either part is NULL when it has no rows.
  const chosen = measure('sum', [cast(value, caseType)], only(condition));
  const [all, passing] = [measure('count', [], own.filter), measure('count', [], only(condition))];
  const others = repeatedSum(otherwise, call('-', all.column, passing.column), type);
  return {
    measures: [chosen, all, passing],
    expr: call('coalesce', call('+', chosen.column, others), chosen.column, others),
  };
}

/** The sum of a constant over some rows. That of an `int8` is a `numeric`, and so cannot overflow. */
function repeatedSum(constant: Expr, rows: Expr, type: SqlType): Expr {
  const times = call('nullif', rows, literal('int8', '0'));
  return cast(call('*', constant.type === 'int8' ? cast(times, 'numeric') : times, constant), type);
}
