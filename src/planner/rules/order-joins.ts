import { equalityWith } from '../correlation.js';
import { and, conjuncts, type Expr } from '../expression.js';
import { columnsOf, type Plan, select } from '../plan.js';
import { columnsIn, isVolatile, onlySource, readsFrom } from '../traverse.js';
import type { RuleContext } from './rule.js';

/**
 * Regroups a run of inner joins so that tables of one SQL store meet first, which lets the store join them, and
 * so that no two meet without a condition. The engine chooses the order of what is left by itself.
 */
export function orderJoins(plan: Plan, { stores }: RuleContext): Plan {
  if (!isInner(plan)) return plan;
  const parts = sidesOf(plan);
  let terms = termsOf(plan);
  if (parts.length < 3 || terms.some(isVolatile)) return plan;

  const linked = (a: Plan, b: Plan): boolean => terms.some((term) => equalityWith(a, term) && readsFrom(term, b));
  const sameStore = (a: Plan, b: Plan): boolean => {
    const source = onlySource(a);
    return source !== undefined && source === onlySource(b) && stores.takesJoins(source) && linked(a, b);
  };
  while (parts.length > 1) {
    const [i, j] = firstPair(parts, sameStore) ?? firstPair(parts, linked) ?? [0, 1];
    const [left, right] = [parts[i] as Plan, parts.splice(j, 1)[0] as Plan];
    const elsewhere = parts.filter((part) => part !== left).flatMap(columnsOf);
    const isReady = (term: Expr): boolean => !elsewhere.some(({ id }) => columnsIn([term]).has(id));
    parts[i] = { kind: 'join', type: 'inner', left, right, condition: and(terms.filter(isReady)) };
    terms = terms.filter((term) => !isReady(term));
  }
  const ordered = parts[0] as Plan;
  return sameShape(ordered, plan) ? plan : select(ordered, columnsOf(plan));
}

function isInner(plan: Plan): plan is Extract<Plan, { kind: 'join' }> {
  return plan.kind === 'join' && plan.type === 'inner' && !plan.lateral;
}

function sidesOf(plan: Plan): Plan[] {
  return isInner(plan) ? [...sidesOf(plan.left), ...sidesOf(plan.right)] : [plan];
}

function termsOf(plan: Plan): Expr[] {
  return isInner(plan) ? [...termsOf(plan.left), ...termsOf(plan.right), ...conjuncts(plan.condition)] : [];
}

function firstPair(parts: readonly Plan[], test: (a: Plan, b: Plan) => boolean): [number, number] | undefined {
  for (const [i, a] of parts.entries()) {
    const j = parts.findIndex((b, index) => index > i && test(a, b));
    if (j >= 0) return [i, j];
  }
  return undefined;
}

function sameShape(a: Plan, b: Plan): boolean {
  return a === b || (isInner(a) && isInner(b) && sameShape(a.left, b.left) && sameShape(a.right, b.right));
}
