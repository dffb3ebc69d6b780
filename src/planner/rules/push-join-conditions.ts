import { and, conjuncts, type Expr, isCall, or, sameExpr } from '../expression.js';
import { filter, type Plan } from '../plan.js';
import { isVolatile, readsFrom } from '../traverse.js';

/** Moves the terms of a join's condition that read one side only into that side, where the join's type allows. */
export function pushJoinConditions(plan: Plan): Plan {
  if (plan.kind !== 'join' || plan.type === 'full') return plan;
  const mayFilterLeft = plan.type === 'inner' || plan.type === 'semi';
  const [left, right, kept]: [Expr[], Expr[], Expr[]] = [[], [], []];
  for (const term of conjuncts(plan.condition).flatMap(factorOut)) {
    if (isVolatile(term)) kept.push(term);
    else if (mayFilterLeft && !readsFrom(term, plan.right)) left.push(term);
    else (readsFrom(term, plan.left) ? kept : right).push(term);
  }
  if (left.length + right.length === 0 && kept.length === conjuncts(plan.condition).length) return plan;
  return { ...plan, left: filter(plan.left, left), right: filter(plan.right, right), condition: and(kept) };
}

/** `(a AND b) OR (a AND c)` is `a AND (b OR c)`, which can free a join key from an OR. */
function factorOut(term: Expr): Expr[] {
  if (!isCall(term, 'or') || isVolatile(term)) return [term];
  const branches = term.args.map(conjuncts);
  const isIn = (branch: readonly Expr[], expr: Expr): boolean => branch.some((other) => sameExpr(other, expr));
  const common = (branches[0] ?? []).filter((expr) => branches.every((branch) => isIn(branch, expr)));
  if (common.length === 0) return [term];
  return [...common, or(branches.map((branch) => and(branch.filter((expr) => !isIn(common, expr)))))];
}
