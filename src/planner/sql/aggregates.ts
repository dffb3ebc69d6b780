import { operandsOf } from '../equivalence.js';
import { and, TRUE } from '../expression.js';
import { type Aggregate, type Measure, ONE_ROW, output, project } from '../plan.js';
import { columnsIn, readsFrom } from '../traverse.js';

/** SQL infers from an aggregate's text what a plan states outright. These keep the two in agreement. */

/** A call that reads only columns of an outer query would belong to that query, so it is given one of its own. */
export function anchored(plan: Aggregate): Aggregate {
  const isAdrift = (measure: Measure): boolean => {
    const operands = operandsOf(measure);
    return columnsIn(operands).size > 0 && !operands.some((operand) => readsFrom(operand, plan.input));
  };
  if (!plan.measures.some(isAdrift)) return plan;
  const anchor = output('anchor', TRUE);
  const measures = plan.measures.map((own) =>
    isAdrift(own) ? { ...own, filter: and([anchor.column, own.filter ?? TRUE]) } : own,
  );
  const right = project(ONE_ROW, [anchor]);
  return { ...plan, measures, input: { kind: 'join', type: 'inner', left: plan.input, right, condition: TRUE } };
}

/** Grouping sets take keys that are written alike for one key, and rules can make two alike. */
export function spelledApart(keys: readonly string[]): string[] {
  const taken = new Set<string>();
  for (let key of keys) {
    while (taken.has(key)) key = `COALESCE(${key})`;
    taken.add(key);
  }
  return [...taken];
}
