import { present } from '../errors.js';
import { type OptimizeContext, optimize } from '../planner/optimize.js';
import type { Plan } from '../planner/plan.js';
import { pruneColumns } from '../planner/prune-columns.js';
import { type SplitContext, split, storeAbilities } from '../pushdown/split.js';
import { evaluateConstants } from './evaluate.js';
import { ReadAhead } from './read-ahead.js';
import { readEdges } from './read-edges.js';
import type { Run } from './run.js';
import { isPushdownOn, timeZoneOf } from './settings.js';

/** From a bound plan with no parameters left to the split plan that runs. Without `mayRead`, no store is asked. */
export async function planQuery(bound: Plan, run: Run, { mayRead }: { mayRead: boolean }): Promise<Plan> {
  const splitting: SplitContext = {
    timeZone: timeZoneOf(run.context),
    pushdown: isPushdownOn(run.context),
    translatorOf: (source) => present(run.sources.get(source)).translator,
  };
  if (!splitting.pushdown) return split(pruneColumns(bound), splitting);

  const optimizing: OptimizeContext = {
    timeZone: splitting.timeZone,
    stores: storeAbilities(splitting),
    evaluate: (exprs) => evaluateConstants(exprs, run.engine, run.context),
  };
  const splitPart = (part: Plan): Plan => split(part, splitting);
  const plan = await readEdges(await optimize(bound, optimizing), run, optimizing, splitPart, mayRead);
  const readAhead = new ReadAhead(run, optimizing, splitPart);
  return split(mayRead ? await readAhead.narrow(plan) : readAhead.annotate(plan), splitting);
}
