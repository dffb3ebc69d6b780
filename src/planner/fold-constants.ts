import { argsOf, type Expr, type Literal, mapArgs } from './expression.js';
import { OPERATORS } from './operators.js';
import type { Plan } from './plan.js';
import { simpleCast } from './simple-casts.js';
import { mapExpressions, rewriteExpr, rewritePlan } from './traverse.js';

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
  return rewritePlan(plan, (node) => mapExpressions(node, map));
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
