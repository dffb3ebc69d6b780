import { stage } from '../partial-aggregation.js';
import type { Aggregate, Fetched, Plan } from '../plan.js';
import { passThrough, project } from '../plan.js';
import type { RoundsPlan, RuleContext } from '../rules/rule.js';
import { applyOnce } from '../rules/rule.js';
import { nodesOf } from '../traverse.js';
import type { PlanningContext, StoreReader } from './reader.js';
import { engineNodes, standsAlone } from './reader.js';

const NOTE = 'when run, the store is asked in rounds; if they prove nothing, the engine does this grouping';

/**
 * Answers the groupings that a store can only prove in several rounds, such as exact percentiles. Whether that works
 * depends on the data, so they are read first. One that fails stays in the plan as it was.
 */
export async function withRounds(plan: Plan, context: PlanningContext, reader: StoreReader | undefined): Promise<Plan> {
  async function answered(node: Aggregate, { remote, keys }: RoundsPlan): Promise<Plan> {
    const rows = reader ? await reader.readInRounds(remote) : [];
    const failed = (reason: string): Plan => ({ ...node, notes: [`the store's rounds proved nothing: ${reason}`] });
    if (!Array.isArray(rows)) return failed(rows.reason);
    const groups: Fetched = {
      kind: 'fetched',
      columns: remote.columns,
      rows,
      origin: remote,
      notes: reader ? undefined : [NOTE],
    };
    if (!keys) return groups;
    const distinct = await reader?.collect({ kind: 'aggregate', input: groups, keys, measures: [] }, rows.length);
    if (distinct && distinct.length < rows.length) return failed('several time buckets have the same key');
    return project(groups, [...keys, ...node.measures.map(({ column }) => passThrough(column))]);
  }

  const found = groupingsInRounds(plan, context);
  if (found.length === 0) return plan;
  const answers = new Map<Plan, Plan>(
    await Promise.all(found.map(async ([node, rounds]) => [node, await answered(node, rounds)] as const)),
  );
  const fillGroups = (node: Plan): Plan => answers.get(node) ?? node;
  return applyOnce(plan, fillGroups);
}

/** One with a note has been tried. */
export function groupingsInRounds(plan: Plan, context: RuleContext): (readonly [Aggregate, RoundsPlan])[] {
  const isCandidate = (node: Plan): node is Aggregate =>
    node.kind === 'aggregate' && !node.notes && !node.measures.every(stage) && standsAlone(node);
  if (!nodesOf(plan).some(isCandidate)) return [];
  return engineNodes(plan, context).flatMap((node) => {
    const rounds = isCandidate(node) && context.stores.inRounds(node);
    return rounds ? [[node, rounds] as const] : [];
  });
}
