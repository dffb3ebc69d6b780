import { argsOf, type Expr, isCall } from './expression.js';
import { OPERATORS } from './operators.js';
import type { Plan } from './plan.js';
import { readsFrom } from './traverse.js';

/** What an expression comes to on a row that an outer join has padded, where every column of `side` is NULL. */

export function isNullWithout(expr: Expr, side: Plan): boolean {
  if (expr.kind === 'column') return readsFrom(expr, side);
  if (expr.kind === 'call') return OPERATORS[expr.name].strict && expr.args.some((arg) => isNullWithout(arg, side));
  return (expr.kind === 'cast' || expr.kind === 'bucket') && isNullWithout(expr.args[0], side);
}

const TESTS_OF_FIRST = ['in', 'not in', '= any', 'is not null', 'is true', 'is false'] as const;

/** Whether the condition is NULL or false there. */
export function rejectsNulls(condition: Expr, side: Plan): boolean {
  if (isCall(condition, 'or')) return condition.args.every((arg) => rejectsNulls(arg, side));
  if (isCall(condition, 'and')) return condition.args.some((arg) => rejectsNulls(arg, side));
  const testsFirst = TESTS_OF_FIRST.some((name) => isCall(condition, name));
  return isNullWithout(testsFirst ? (argsOf(condition)[0] as Expr) : condition, side);
}
