import { normalise, type OptimizeContext, optimize } from '../planner/optimize.js';
import { columnsOf, type Plan } from '../planner/plan.js';
import { type FirstLastLookup, firstLastLookup } from '../planner/series/first-last.js';
import { nodesOf, rewritePlan } from '../planner/traverse.js';
import type { Run } from './run.js';

/** With more groups than this, the list of their times is too long to send, and all rows are read. */
const MAX_GROUPS = 10_000;

const NOTE = `when run, the store first finds the times for first() and last() in up to ${MAX_GROUPS} groups`;

/**
 * Answers `first` and `last` on a store that has `min` and `max` only: it asks when each group begins and ends, and
 * then for the rows at those times. Without `mayRead`, it only notes that it would.
 */
export async function readEdges(
  plan: Plan,
  run: Run,
  context: OptimizeContext,
  split: (plan: Plan) => Plan,
  mayRead: boolean,
): Promise<Plan> {
  const narrowed = async (node: Plan, { groups, finish }: FirstLastLookup): Promise<Plan> => {
    const origin = split(await optimize(groups, context));
    if (!nodesOf(origin).some((part) => part.kind === 'remote' && isGrouped(part.answers))) return node;
    if (!mayRead) return { ...node, notes: [NOTE] };
    const rows = await run.collect(origin, MAX_GROUPS);
    return rows ? normalise(finish({ kind: 'fetched', columns: columnsOf(groups), rows, origin }), context) : node;
  };

  const replacements = new Map<Plan, Plan>();
  for (const node of nodesOf(plan)) {
    if (node.kind !== 'aggregate') continue;
    const lookup = firstLastLookup(node);
    if (lookup && !context.stores.groups(node)) replacements.set(node, await narrowed(node, lookup));
  }
  return replacements.size > 0 ? rewritePlan(plan, (node) => replacements.get(node) ?? node) : plan;
}

function isGrouped(answers: Plan): boolean {
  return nodesOf(answers).some((node) => node.kind === 'aggregate');
}
