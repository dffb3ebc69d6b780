import type { Plan } from '../plan.js';
import { firstLastLookups, withFirstLastTimes } from './first-last.js';
import { noteJoinKeys, withJoinKeys } from './join-keys.js';
import type { PlanningContext, StoreReader } from './reader.js';
import { engineNodes, isCompound } from './reader.js';
import { groupingsInRounds, withRounds } from './rounds.js';
import { withScalars } from './scalars.js';

/**
 * Reads the small parts of a plan first, and turns their values into filters on the rest. Each store is still asked
 * once a table, never once a row. Without a reader, the plan only gets notes.
 */
export async function readAhead(start: Plan, context: PlanningContext, reader: StoreReader | undefined): Promise<Plan> {
  const plan = await withFirstLastTimes(start, context, reader);
  if (!reader) return withRounds(noteJoinKeys(plan, context), context, undefined);
  // Rounds come last, because the other reads may narrow theirs.
  const narrow = async (part: Plan): Promise<Plan> =>
    withRounds(await withJoinKeys(await withScalars(part, context, reader, narrow), context, reader), context, reader);
  return narrow(plan);
}

/** False when `readAhead` would leave the plan as it is, whatever the stores hold. */
export function mayReadAhead(plan: Plan, context: PlanningContext): boolean {
  const hasGroupings = firstLastLookups(plan, context).length + groupingsInRounds(plan, context).length > 0;
  return hasGroupings || engineNodes(plan, context).some(isCompound);
}
