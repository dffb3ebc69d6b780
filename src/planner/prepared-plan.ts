import type { Expr } from './expression.js';
import { dependsOnRun, foldConstants } from './fold-constants.js';
import { normalise, optimize } from './optimize.js';
import type { Plan } from './plan.js';
import { mayReadAhead, readAhead } from './read-ahead/read-ahead.js';
import type { PlanningContext, StoreReader } from './read-ahead/reader.js';
import { applyOnce, rewriteExpressions } from './rules/rule.js';

/**
 * Planning in its two parts. `preparePlan` goes as far as the text, the catalog and the settings decide, so its result
 * can be kept. `instantiate` does the rest, with one run's parameters, its clock and what the stores hold.
 */

export interface PreparedPlan {
  /**
   * `normalised`: the plan waits for parameters or the clock, on which the later rules depend.
   * `optimised`: it waits for values that are read ahead.
   * `split`: it is ready to run.
   */
  readonly stage: 'normalised' | 'optimised' | 'split';
  readonly plan: Plan;
}

export async function preparePlan(bound: Plan, context: PlanningContext): Promise<PreparedPlan> {
  if (dependsOnRun(bound)) {
    // The other constants wait for the run, which asks the engine for all of its constants at once.
    const folded = await foldConstants(bound, context.timeZone, async () => []);
    return { stage: 'normalised', plan: normalise(folded, context) };
  }
  const plan = await optimize(bound, context);
  return mayReadAhead(plan, context) ? { stage: 'optimised', plan } : { stage: 'split', plan: context.split(plan) };
}

/** Without a reader, as for a plain EXPLAIN, the plan only notes what would be read ahead. */
export async function instantiate(
  { stage, plan }: PreparedPlan,
  parameters: readonly Expr[],
  context: PlanningContext,
  reader: StoreReader | undefined,
): Promise<Plan> {
  if (stage === 'split') return plan;
  const optimised = stage === 'optimised' ? plan : await optimize(withParameters(plan, parameters), context);
  return context.split(await readAhead(optimised, context, reader));
}

/** Puts the values in place of `$1`, `$2` and so on. */
export function withParameters(plan: Plan, values: readonly Expr[]): Plan {
  if (values.length === 0) return plan;
  const replace = (expr: Expr): Expr => (expr.kind === 'parameter' ? (values[expr.number - 1] ?? expr) : expr);
  const fillParameters = (node: Plan): Plan => rewriteExpressions(node, replace);
  return applyOnce(plan, fillParameters);
}
