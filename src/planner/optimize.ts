import { type Evaluate, foldConstants } from './fold-constants.js';
import { allFacts, inferFilters } from './infer-filters.js';
import type { Plan } from './plan.js';
import { pruneColumns } from './prune-columns.js';
import { decorrelatePredicates } from './rules/decorrelate-predicates.js';
import { decorrelateScalars } from './rules/decorrelate-scalars.js';
import { hoistArithmetic } from './rules/hoist-arithmetic.js';
import { limitProbes } from './rules/limit-probes.js';
import { mergeProjects } from './rules/merge-projects.js';
import { narrowLiterals } from './rules/narrow-literals.js';
import { orderJoins } from './rules/order-joins.js';
import { pushAggregates } from './rules/push-aggregates.js';
import { pushFilters } from './rules/push-filters.js';
import { pushJoinConditions } from './rules/push-join-conditions.js';
import { pushLimits } from './rules/push-limits.js';
import { pushSorts } from './rules/push-sorts.js';
import { applyAtRoot, applyRules, type Rule, type RuleContext } from './rules/rule.js';
import { simplifyConditions } from './rules/simplify-conditions.js';
import { simplifyMeasures } from './rules/simplify-measures.js';
import { skipEmptyReads } from './rules/skip-empty-reads.js';
import { splitTimeRange } from './rules/split-time-range.js';
import { unwrapTimeComparisons } from './rules/unwrap-time-comparisons.js';
import { unwrapTimeSorts } from './rules/unwrap-time-sorts.js';

export const NORMALISE: readonly Rule[] = [
  simplifyConditions,
  narrowLiterals,
  unwrapTimeComparisons,
  skipEmptyReads,
  mergeProjects,
  simplifyMeasures,
  pushFilters,
  pushJoinConditions,
  pushSorts,
  unwrapTimeSorts,
  pushLimits,
  limitProbes,
];

/** Each of these works on a normalised plan, and is followed by normalising again. */
export const PHASES: readonly (readonly Rule[])[] = [
  [decorrelatePredicates, decorrelateScalars],
  [orderJoins],
  [hoistArithmetic],
  [splitTimeRange],
  [pushAggregates],
];

/** Rules leave new constants behind, such as the bounds of a day, and their values give the rules more to do. */
const MAX_FOLDS = 3;

export interface OptimizeContext extends RuleContext {
  readonly evaluate: Evaluate;
}

/** Rewrites a bound plan into the form that is split. */
export async function optimize(bound: Plan, context: OptimizeContext): Promise<Plan> {
  let plan = await foldAndNormalise(bound, context);
  for (const rules of PHASES) {
    const rewritten = applyRules(plan, rules, context);
    if (rewritten !== plan) plan = normalise(rewritten, context);
  }
  const narrowed = inferFilters(plan, allFacts, (side) => normalise(side, context));
  return applyAtRoot(narrowed, pruneColumns);
}

export async function foldAndNormalise(start: Plan, context: OptimizeContext): Promise<Plan> {
  let plan = start;
  for (let round = 0; round < MAX_FOLDS; round++) {
    const folded = await foldConstants(plan, context.timeZone, context.evaluate);
    if (round > 0 && folded === plan) break;
    plan = normalise(folded, context);
  }
  return plan;
}

export function normalise(plan: Plan, context: RuleContext): Plan {
  return applyRules(plan, NORMALISE, context);
}
