import { equalityWith, mayFail } from '../correlation.js';
import { and, call, conjuncts, type Expr } from '../expression.js';
import { columnsOf, type Output, output, type Plan, passThrough, project, select } from '../plan.js';
import { definitionsOf, isInlinable, readsFrom, substitute } from '../traverse.js';
import type { RuleContext } from './rule.js';

/** Computes a key such as `e.dept + 30` on its own side of a join, so that reading that side gives its values. */
export function nameJoinKeys(plan: Plan, { stores }: RuleContext): Plan {
  if (plan.kind !== 'join' || plan.type === 'full' || plan.lateral) return plan;
  const added: Record<'left' | 'right', Output[]> = { left: [], right: [] };
  const terms = conjuncts(plan.condition).map((term): Expr => {
    for (const side of ['left', 'right'] as const) {
      const [own, other] = equalityWith(plan[side], term) ?? [];
      if (!own || own.kind === 'column' || other?.kind !== 'column' || !isInlinable(own) || mayFail(own)) continue;
      const key = output('key', own);
      added[side].push(key);
      return call('=', key.column, other);
    }
    return term;
  });
  if (added.left.length + added.right.length === 0 || stores.answersWhole(plan)) return plan;
  const widened = (side: 'left' | 'right'): Plan => added[side].reduce(withKey, plan[side]);
  return select({ ...plan, left: widened('left'), right: widened('right'), condition: and(terms) }, columnsOf(plan));
}

/** Adds the key at the lowest node that has its columns, which is the one that may be read ahead. */
function withKey(plan: Plan, key: Output): Plan {
  if (plan.kind === 'join' && plan.type !== 'full' && !plan.lateral) {
    if (!readsFrom(key.expr, plan.right)) return { ...plan, left: withKey(plan.left, key) };
    if (plan.type === 'inner' && !readsFrom(key.expr, plan.left)) return { ...plan, right: withKey(plan.right, key) };
  }
  if (plan.kind === 'project' && plan.outputs.every(({ expr }) => expr.kind === 'column')) {
    const input = withKey(plan.input, { ...key, expr: substitute(key.expr, definitionsOf(plan.outputs)) });
    return project(input, [...plan.outputs, passThrough(key.column)]);
  }
  return project(plan, [...columnsOf(plan).map(passThrough), key]);
}
