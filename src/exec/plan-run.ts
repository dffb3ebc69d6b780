import { present } from '../errors.js';
import type { Expr } from '../planner/expression.js';
import type { Plan } from '../planner/plan.js';
import type { PreparedPlan } from '../planner/prepared-plan.js';
import { instantiate, preparePlan, withParameters } from '../planner/prepared-plan.js';
import { pruneColumns } from '../planner/prune-columns.js';
import type { PlanningContext } from '../planner/read-ahead/reader.js';
import { applyAtRoot } from '../planner/rules/rule.js';
import type { SplitContext } from '../pushdown/split.js';
import { split, storeAbilities } from '../pushdown/split.js';
import type { Engine } from './engine.js';
import { evaluateConstants } from './evaluate.js';
import type { QueryContext } from './query.js';
import type { Run } from './run.js';
import { isPushdownOn, timeZoneOf } from './settings.js';

/** For each bound plan, what was last prepared from it. It goes when the statement or its catalog does. */
const kept = new WeakMap<Plan, { readonly settings: QueryContext['settings']; readonly prepared: PreparedPlan }>();

/** From a bound plan to the split plan of one run. Without `mayRead`, no store is asked. */
export async function planRun(
  bound: Plan,
  parameters: readonly Expr[],
  engine: Engine,
  run: Run,
  { mayRead }: { mayRead: boolean },
): Promise<Plan> {
  const { settings, overlay } = run.context;
  const splitting: SplitContext = {
    timeZone: timeZoneOf(run.context),
    pushdown: isPushdownOn(run.context),
    translatorOf: (source) => present(run.sources.get(source)).translator,
  };
  if (!splitting.pushdown) return split(applyAtRoot(withParameters(bound, parameters), pruneColumns), splitting);

  const context: PlanningContext = {
    timeZone: splitting.timeZone,
    stores: storeAbilities(splitting),
    evaluate: (exprs) => evaluateConstants(exprs, engine, run.context),
    split: (plan) => split(plan, splitting),
  };
  // A transaction that has written sees its source through a translator of its own.
  const last = overlay ? undefined : kept.get(bound);
  const prepared = last && areSame(last.settings, settings) ? last.prepared : await preparePlan(bound, context);
  if (!overlay && prepared !== last?.prepared) kept.set(bound, { settings, prepared });
  return instantiate(prepared, parameters, context, mayRead ? run : undefined);
}

function areSame(a: QueryContext['settings'], b: QueryContext['settings']): boolean {
  return a === b || (a.size === b.size && [...a].every(([name, value]) => b.get(name) === value));
}
