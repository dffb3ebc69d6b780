import { stage } from '../partial-aggregation.js';
import type { Aggregate, Fetched, Measure, Plan } from '../plan.js';
import { columnsOf, passThrough, project } from '../plan.js';
import type { RoundsPlan, RuleContext } from '../rules/rule.js';
import { applyOnce } from '../rules/rule.js';
import { columnsIn, nodesOf } from '../traverse.js';
import { withLinearSums } from './linear-sums.js';
import type { PlanningContext, StoreReader } from './reader.js';
import { engineNodes, ignoringDataErrors, standsAlone } from './reader.js';

const NOTE = 'when run, the store is asked in rounds; if they prove nothing, the engine does this grouping';

const LINEAR_NOTE =
  'when run, the columns are summed apart; if a row may overflow or the sums cancel, the rows are fetched';
/** The most groups of linear sums that are read ahead. */
const MAX_GROUPS = 200_000;

/** A grouping that a store can only try to answer: by its own rounds, or as the sums of single columns. */
type Trial = { readonly node: Aggregate } & ({ readonly rounds: RoundsPlan } | { readonly sums: Plan });

/**
 * Answers the groupings that a store can only prove in several rounds, such as exact percentiles. Whether that works
 * depends on the data, so they are read first. One that fails stays in the plan as it was.
 */
export async function withRounds(plan: Plan, context: PlanningContext, reader: StoreReader | undefined): Promise<Plan> {
  const trials = groupingsInRounds(plan, context);
  if (trials.length === 0) return plan;
  const answered = async (trial: Trial): Promise<Plan> => {
    const { node } = trial;
    const answer = await ('rounds' in trial
      ? byRounds(node, trial.rounds, reader)
      : bySums(node, context.split(trial.sums), reader));
    return typeof answer === 'string' ? { ...node, notes: [`the store's rounds proved nothing: ${answer}`] } : answer;
  };
  const answers = new Map<Plan, Plan>(
    await Promise.all(trials.map(async (trial) => [trial.node, await answered(trial)] as const)),
  );
  const fillGroups = (node: Plan): Plan => answers.get(node) ?? node;
  return applyOnce(plan, fillGroups);
}

/** The groups, or why there are none. */
async function byRounds(
  node: Aggregate,
  { remote, keys }: RoundsPlan,
  reader: StoreReader | undefined,
): Promise<Plan | string> {
  const rows = reader ? await reader.readInRounds(remote) : [];
  if (!Array.isArray(rows)) return rows.reason;
  const groups: Fetched = {
    kind: 'fetched',
    columns: remote.columns,
    rows,
    origin: remote,
    notes: reader ? undefined : [NOTE],
  };
  if (!keys) return groups;
  const distinct = await reader?.collect({ kind: 'aggregate', input: groups, keys, measures: [] }, rows.length);
  if (distinct && distinct.length < rows.length) return 'several time buckets have the same key';
  return project(groups, [...keys, ...node.measures.map(({ column }) => passThrough(column))]);
}

async function bySums(node: Aggregate, origin: Plan, reader: StoreReader | undefined): Promise<Plan | string> {
  const tested = reader ? await reader.collect(origin, MAX_GROUPS).catch(ignoringDataErrors) : [];
  if (!tested) return 'the groups are too many, or a sum is out of range';
  if (tested.some((row) => row.at(-1) === 'f')) return 'a row may overflow, or the sums cancel';
  const rows = tested.map((row) => row.slice(0, -1));
  return { kind: 'fetched', columns: columnsOf(node), rows, origin, notes: reader ? undefined : [LINEAR_NOTE] };
}

/** One with a note has been tried. */
export function groupingsInRounds(plan: Plan, context: RuleContext): Trial[] {
  const isHard = (own: Measure): boolean => !stage(own) || columnsIn(own.args).size > 1;
  const isCandidate = (node: Plan): node is Aggregate =>
    node.kind === 'aggregate' && !node.notes && node.measures.some(isHard) && standsAlone(node);
  if (!nodesOf(plan).some(isCandidate)) return [];
  return engineNodes(plan, context)
    .filter(isCandidate)
    .flatMap((node): Trial[] => {
      const rounds = context.stores.inRounds(node);
      if (rounds) return [{ node, rounds }];
      const sums = context.stores.answersWhole(node) ? undefined : withLinearSums(node, context);
      return sums ? [{ node, sums }] : [];
    });
}
