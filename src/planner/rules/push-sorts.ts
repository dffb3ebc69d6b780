import type { Plan } from '../plan.js';
import { columnsIn, definitionsOf, hasWindow, isInlinable, mapExpressions, substitute } from '../traverse.js';

/** Sorts before computing a select list, which brings the sort to the store and keeps the order of expanded sets. */
export function pushSorts(plan: Plan): Plan {
  if (plan.kind !== 'sort' || plan.input.kind !== 'project') return plan;
  const { outputs, input } = plan.input;
  const read = columnsIn(plan.keys.map((key) => key.expr));
  if (outputs.some(({ column, expr }) => (read.has(column.id) ? !isInlinable(expr) : hasWindow(expr)))) return plan;
  const definitions = definitionsOf(outputs);
  return { ...plan.input, input: mapExpressions({ ...plan, input }, (expr) => substitute(expr, definitions)) };
}
