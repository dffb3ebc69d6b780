import { mapSame, type SortKey } from '../expression.js';
import type { Plan } from '../plan.js';
import { exactSpans } from '../time/epochs.js';

/** Sorts by a time rather than by its `extract(epoch …)`, which has the same order and the same ties. */
export function unwrapTimeSorts(plan: Plan): Plan {
  if (plan.kind !== 'sort') return plan;
  const keys = mapSame(plan.keys, (key): SortKey => {
    const time = exactSpans(key.expr)?.time;
    return time ? { ...key, expr: time } : key;
  });
  return keys === plan.keys ? plan : { ...plan, keys };
}
