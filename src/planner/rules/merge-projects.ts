import { argsOf, type Expr } from '../expression.js';
import { columnsOf, type Plan, type Project, select } from '../plan.js';
import {
  columnsIn,
  definitionsOf,
  expressionsOf,
  isInlinable,
  isRowWise,
  mapExpressions,
  staysWithin,
  substitute,
} from '../traverse.js';

/** Inlines a select list into the select list or aggregate above it, and drops one that changes nothing. */
export function mergeProjects(plan: Plan): Plan {
  if (plan.kind === 'project' && plan.outputs.every(({ column, expr }) => column === expr)) {
    const same = select(plan.input, columnsOf(plan));
    if (same === plan.input) return same;
  }
  if ((plan.kind !== 'project' && plan.kind !== 'aggregate') || plan.input.kind !== 'project') return plan;
  const inner = plan.input;
  const definitions = definitionsOf(inner.outputs);
  const merged = mapExpressions({ ...plan, input: inner.input }, (expr) => substitute(expr, definitions));
  if (plan.kind === 'project' && onlyRenames(plan, inner)) return merged;

  const read = columnsIn(expressionsOf(plan));
  const inlined = inner.outputs.filter(({ column }) => read.has(column.id)).map(({ expr }) => expr);
  if (!inner.outputs.every(({ expr }) => isRowWise(expr)) || !inlined.every(isInlinable)) return plan;
  // Inlining copies expressions, and a chain of them would grow without bound.
  if (totalSize(expressionsOf(merged)) > 2 * totalSize([...expressionsOf(plan), ...inlined]) + 32) return plan;
  if (merged.kind !== 'aggregate') return merged;

  // An aggregate or a GROUPING of outer columns alone would belong to the outer query.
  return staysWithin(inlined, inner.input) ? merged : plan;
}

/** Each inner output is used exactly once and as it is, so whatever it does happens just as often. */
function onlyRenames(outer: Project, inner: Project): boolean {
  const ids = new Set(outer.outputs.map(({ expr }) => (expr.kind === 'column' ? expr.id : 0)));
  const isComplete = ids.size === outer.outputs.length && ids.size === inner.outputs.length;
  return isComplete && inner.outputs.every(({ column, expr }) => ids.has(column.id) && expr.type !== 'unknown');
}

function totalSize(exprs: readonly Expr[]): number {
  return exprs.reduce((sum, expr) => sum + 1 + totalSize(argsOf(expr)), 0);
}
