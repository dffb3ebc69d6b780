import { literal } from '../expression.js';
import type { Plan } from '../plan.js';
import { freeColumns, nodesOf } from '../traverse.js';
import { rewriteExpressions } from './rule.js';

/** An EXISTS that reads nothing of the outer query needs one row from the store. */
export function limitProbes(plan: Plan): Plan {
  return rewriteExpressions(plan, (expr) => {
    if (expr.kind !== 'subquery' || expr.form !== 'exists' || freeColumns(expr.plan).size > 0) return expr;
    if (nodesOf(expr.plan).some((node) => node.kind === 'limit')) return expr;
    return { ...expr, plan: { kind: 'limit', input: expr.plan, count: literal('int8', '1') } };
  });
}
