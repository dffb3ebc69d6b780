import { constantLimit, noRows, type Plan } from '../plan.js';
import { nodesOf, rewritePlan } from '../traverse.js';

/** Under `WHERE false` and `LIMIT 0` no table is read, so the probes that tools send touch no store. */
export function skipEmptyReads(plan: Plan): Plan {
  if (plan.kind === 'with') {
    return nodesOf(plan.input).some((node) => node.kind === 'cteScan' && node.cte === plan.cte) ? plan : plan.input;
  }
  const isEmpty =
    plan.kind === 'filter'
      ? plan.predicate.kind === 'literal' && plan.predicate.value !== 't'
      : plan.kind === 'limit' && constantLimit(plan)?.count === 0;
  if (!isEmpty) return plan;
  return rewritePlan(plan, (node) => {
    const reads = node.kind === 'scan' || (node.kind === 'cteScan' && !node.cte.recursive);
    return reads && node.columns.every((column) => column.type) ? noRows(node.columns) : node;
  });
}
