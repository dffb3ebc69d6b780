import { literal } from '../expression.js';
import { constantLimit, type Plan } from '../plan.js';
import { isRowWise } from '../traverse.js';

/** Limits before computing a select list, and copies a limit into the inputs that cannot need more rows. */
export function pushLimits(plan: Plan): Plan {
  if (plan.kind !== 'limit' || plan.ties) return plan;
  const { input } = plan;
  if (input.kind === 'project' && input.outputs.every(({ expr }) => isRowWise(expr))) {
    return { ...input, input: { ...plan, input: input.input } };
  }
  const bounds = constantLimit(plan);
  if (bounds?.count === undefined) return plan;
  const needed = bounds.count + bounds.offset;
  const capped = (side: Plan): Plan =>
    mostRows(side) <= needed ? side : { kind: 'limit', input: side, count: literal('int8', String(needed)) };

  if (input.kind === 'join' && input.type === 'left') {
    const left = capped(input.left);
    return left === input.left ? plan : { ...plan, input: { ...input, left } };
  }
  if (input.kind === 'setOperation' && input.operation === 'union' && input.all && input.columns.every((c) => c.type)) {
    const [left, right] = [capped(input.left), capped(input.right)];
    return left === input.left && right === input.right ? plan : { ...plan, input: { ...input, left, right } };
  }
  return plan;
}

function mostRows(plan: Plan): number {
  if (plan.kind === 'project' && plan.outputs.every(({ expr }) => isRowWise(expr))) return mostRows(plan.input);
  return (plan.kind === 'limit' ? constantLimit(plan)?.count : undefined) ?? Number.POSITIVE_INFINITY;
}
