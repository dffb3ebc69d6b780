import { MICROS_PER_SECOND, parseEpochMicros } from '../../catalog/time.js';
import { argsOf, type Column, conjuncts } from '../expression.js';
import { OPERATORS } from '../operators.js';
import type { Plan } from '../plan.js';

/** The latest lower bound that the filters put on a column, in seconds. */
export function earliest(column: Column, plan: Plan): number {
  if (plan.kind !== 'filter') return Number.NEGATIVE_INFINITY;
  const bounds = conjuncts(plan.predicate).flatMap((term) => {
    const [operand, bound] = argsOf(term);
    const excludesLess = term.kind === 'call' && OPERATORS[term.name].holdsWhen?.[0] === false;
    const isBound = excludesLess && operand === column && bound?.kind === 'literal';
    const micros = isBound ? parseEpochMicros(bound.value ?? '') : undefined;
    return micros === undefined ? [] : [Number(micros / MICROS_PER_SECOND) - 1];
  });
  return Math.max(earliest(column, plan.input), ...bounds);
}
