import { isTextType } from '../catalog/types.js';
import { argsOf, contains, type Expr, type Literal, mapArgs, returnsSet } from './expression.js';
import { OPERATORS } from './operators.js';
import type { Plan } from './plan.js';
import { applyOnce } from './rules/rule.js';
import { simpleCast } from './simple-casts.js';
import { expressionsOf, mapExpressions, nodesOf, rewriteExpr } from './traverse.js';

/**
 * Evaluates column-free expressions, in the session's transaction. One whose type is not modelled, or that fails,
 * has no value: it stays in the plan, and fails there only if the query gets to it.
 */
export type Evaluate = (exprs: readonly Expr[]) => Promise<readonly (Literal | undefined)[]>;

/** Replaces the largest column-free expressions by their values, with one call of `evaluate` at most. */
export async function foldConstants(plan: Plan, timeZone: string, evaluate: Evaluate): Promise<Plan> {
  const constants = new Set<Expr>();
  const collect = (expr: Expr): Expr => {
    if (expr.kind === 'literal') return expr;
    if (isConstant(expr)) constants.add(expr);
    else argsOf(expr).forEach(collect);
    return expr;
  };
  const simple = mapAll(plan, (expr) => collect(foldSimpleCasts(expr, timeZone)));
  if (constants.size === 0) return simple;

  const results = await evaluate([...constants]);
  const values = new Map([...constants].map((expr, index) => [expr, results[index]]));
  const replace = (expr: Expr): Expr => values.get(expr) ?? mapArgs(expr, replace);
  return mapAll(simple, replace);
}

export function foldSimpleCasts(expr: Expr, timeZone: string): Expr {
  return rewriteExpr(
    expr,
    (node) =>
      (node.kind === 'cast' && node.args[0].kind === 'literal' && simpleCast(node.args[0], node.type, timeZone)) ||
      node,
  );
}

function mapAll(plan: Plan, map: (expr: Expr) => Expr): Plan {
  const foldExpressions = (node: Plan): Plan => mapExpressions(node, map);
  return applyOnce(plan, foldExpressions);
}

/** What date and time input reads from the clock. */
const MOVING_TIME = /now|today|tomorrow|yesterday/i;

/** Whether the plan has a parameter, or a constant whose value may differ between runs under the same settings. */
export function dependsOnRun(plan: Plan): boolean {
  const varies = (expr: Expr): boolean => {
    if (expr.kind === 'parameter') return true;
    if (expr.kind !== 'literal' && isConstant(expr)) return contains(expr, mayReadClockOrSession);
    return argsOf(expr).some(varies);
  };
  return nodesOf(plan).some((node) => expressionsOf(node).some(varies));
}

/** A `timetz` takes its offset from today's date. */
function mayReadClockOrSession(expr: Expr): boolean {
  if (expr.kind === 'literal') return MOVING_TIME.test(expr.value ?? '');
  if (expr.kind === 'opaque' || expr.type === undefined || expr.type.startsWith('timetz')) return true;
  return expr.kind === 'cast' && expr.args[0].kind !== 'literal' && isTextType(expr.args[0].type);
}

function isConstant(expr: Expr): boolean {
  switch (expr.kind) {
    case 'literal':
      return true;
    case 'column':
    case 'parameter':
    case 'window':
    case 'subquery':
      return false;
    case 'call':
      return !OPERATORS[expr.name].storeOnly && !returnsSet(expr) && expr.args.every(isConstant);
    case 'opaque':
      return !expr.trait && expr.args.every(isConstant);
    case 'cast':
    case 'bucket':
      return isConstant(expr.args[0]);
  }
}
