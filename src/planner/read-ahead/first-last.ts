import { normalise, optimize } from '../optimize.js';
import type { Plan } from '../plan.js';
import { columnsOf } from '../plan.js';
import type { RuleContext } from '../rules/rule.js';
import { applyOnce } from '../rules/rule.js';
import type { FirstLastLookup } from '../series/first-last.js';
import { firstLastLookup } from '../series/first-last.js';
import { nodesOf } from '../traverse.js';
import type { PlanningContext, StoreReader } from './reader.js';

/** With more groups than this, the list of their times is too long to send, and all rows are read. */
const MAX_GROUPS = 10_000;

const NOTE = `when run, the store first finds the times for first() and last() in up to ${MAX_GROUPS} groups`;

/**
 * Answers `first` and `last` on a store that has `min` and `max` only: it asks when each group begins and ends, and
 * then for the rows at those times.
 */
export async function withFirstLastTimes(
  plan: Plan,
  context: PlanningContext,
  reader: StoreReader | undefined,
): Promise<Plan> {
  const narrowed = async (node: Plan, { groups, finish }: FirstLastLookup): Promise<Plan> => {
    const origin = context.split(await optimize(groups, context));
    if (!nodesOf(origin).some((part) => part.kind === 'remote' && isGrouped(part.answers))) return node;
    if (!reader) return { ...node, notes: [NOTE] };
    const rows = await reader.collect(origin, MAX_GROUPS);
    return rows ? normalise(finish({ kind: 'fetched', columns: columnsOf(groups), rows, origin }), context) : node;
  };

  const replacements = new Map<Plan, Plan>();
  for (const [node, lookup] of firstLastLookups(plan, context)) replacements.set(node, await narrowed(node, lookup));
  const readAtTimes = (node: Plan): Plan => replacements.get(node) ?? node;
  return replacements.size > 0 ? applyOnce(plan, readAtTimes) : plan;
}

/** The aggregates with a `first` or a `last` that their store does not answer. */
export function firstLastLookups(plan: Plan, context: RuleContext): (readonly [Plan, FirstLastLookup])[] {
  return nodesOf(plan).flatMap((node) => {
    if (node.kind !== 'aggregate') return [];
    const lookup = firstLastLookup(node);
    return lookup && !context.stores.groupingOf(node) ? [[node, lookup] as const] : [];
  });
}

function isGrouped(answers: Plan): boolean {
  return nodesOf(answers).some((node) => node.kind === 'aggregate');
}
