import type { Row } from '../../catalog/types.js';
import { SqlError } from '../../errors.js';
import type { OptimizeContext } from '../optimize.js';
import type { Plan, Remote } from '../plan.js';
import { columnsOf } from '../plan.js';
import type { RuleContext } from '../rules/rule.js';
import { freeColumns, hasVolatile, inputsOf, nodesOf, subplansOf } from '../traverse.js';

export interface PlanningContext extends OptimizeContext {
  /** Gives each store its part of an optimised plan. */
  split(plan: Plan): Plan;
}

/** How the planner reads, since it does no I/O of its own. */
export interface StoreReader {
  /** All the rows of a split plan, or undefined as soon as there are more than `most`. */
  collect(plan: Plan, most: number): Promise<Row[] | undefined>;
  /** The rows of a remote that `inRounds` made, or why the store could not prove them. */
  readInRounds(remote: Remote): Promise<Row[] | { readonly reason: string }>;
  estimate(remote: Remote): Promise<number | undefined>;
  /** A read has found that its table changed, so the query will be planned anew. */
  readonly hasStaleTables: boolean;
}

/** For a read of values that the query itself may never compute, and so must not fail on. */
export function ignoringDataErrors(error: unknown): undefined {
  if (error instanceof SqlError && error.code.startsWith('22')) return undefined;
  throw error;
}

/** The nodes that the engine would run, that is, all but those inside a subtree that a store takes whole. */
export function engineNodes(plan: Plan, context: RuleContext): Plan[] {
  if (isCompound(plan) && context.stores.answersWhole(plan)) return [];
  return [plan, ...[...inputsOf(plan), ...subplansOf(plan)].flatMap((child) => engineNodes(child, context))];
}

export function isCompound(plan: Plan): boolean {
  return plan.kind === 'join' || subplansOf(plan).length > 0;
}

/** Whether it can run by itself, and gives rows that can be handed back to the engine. */
export function standsAlone(plan: Plan): boolean {
  const nodes = nodesOf(plan);
  const isBound = (node: Plan): boolean =>
    node.kind !== 'cteScan' || nodes.some((other) => other.kind === 'with' && other.cte === node.cte);
  const hasRows = nodes.some((node) => node.kind === 'scan' || node.kind === 'values');
  return (
    hasRows &&
    freeColumns(plan).size === 0 &&
    !hasVolatile(plan) &&
    nodes.every(isBound) &&
    columnsOf(plan).every((c) => c.type)
  );
}
