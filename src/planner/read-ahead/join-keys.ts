import { isIntegerType, isTextType, typeWithOid } from '../../catalog/types.js';
import { present } from '../../errors.js';
import type { Expr } from '../expression.js';
import { cast, FALSE, sameExpr, sql } from '../expression.js';
import { foldConstants } from '../fold-constants.js';
import type { Facts } from '../infer-filters.js';
import { fetchedFacts, inferFilters, isAmongValues } from '../infer-filters.js';
import type { OptimizeContext } from '../optimize.js';
import { normalise } from '../optimize.js';
import type { Fetched, Plan } from '../plan.js';
import { columnsOf, constantLimit, output, project } from '../plan.js';
import type { RuleContext } from '../rules/rule.js';
import { applyOnce } from '../rules/rule.js';
import { inputsOf, nodesOf } from '../traverse.js';
import type { PlanningContext, StoreReader } from './reader.js';
import { engineNodes, ignoringDataErrors, standsAlone } from './reader.js';
import { withRounds } from './rounds.js';

/** The most rows that are read ahead for one side of a join, and so the most keys sent to the other. */
const MAX_ROWS = 20_000;

const NOTE = `when run, a side of up to ${MAX_ROWS} rows is read first, and its keys narrow the other`;

/** Reads the smallest side of a join whose keys would narrow another read, for as long as there is one. */
export async function withJoinKeys(start: Plan, context: PlanningContext, reader: StoreReader): Promise<Plan> {
  const sizes = new Map<Plan, number>();
  const size = (side: Plan): number => present(sizes.get(side));
  const tooLarge = new Set<Plan>();
  for (let plan = start; ; ) {
    const sides = sidesOf(plan, context);
    const useful = sides.filter((side) => !tooLarge.has(side) && narrows(plan, side));
    if (useful.length === 0) return plan;
    const unsized = [...new Set(sides)].filter((side) => !sizes.has(side));
    await Promise.all(unsized.map(async (side) => sizes.set(side, await estimate(context.split(side), reader))));
    const smallest = useful.reduce((a, b) => (size(b) < size(a) ? b : a));
    const others = sides.filter((side) => side !== smallest);
    const isLargest = others.length > 0 && others.every((side) => size(side) < size(smallest));
    if (size(smallest) > MAX_ROWS || isLargest) return plan;

    const origin = context.split(await withRounds(smallest, context, reader));
    const rows = await reader.collect(origin, MAX_ROWS);
    const fetched: Fetched | undefined = rows && { kind: 'fetched', columns: columnsOf(smallest), rows, origin };
    if (fetched) plan = await withKeys(withFetched(plan, smallest, fetched), fetched, context, reader);
    else tooLarge.add(smallest);
  }
}

/** Says where `withJoinKeys` may do better than the plan shown. */
export function noteJoinKeys(plan: Plan, context: RuleContext): Plan {
  const useful = sidesOf(plan, context).filter((side) => narrows(plan, side));
  const addNote = (node: Plan): Plan =>
    node.kind === 'join' && inputsOf(node).some((side) => useful.includes(side)) ? { ...node, notes: [NOTE] } : node;
  return applyOnce(plan, addNote);
}

/** The sides of joins that are one read of one store. */
function sidesOf(plan: Plan, context: RuleContext): Plan[] {
  const isOneRead = (side: Plan): boolean =>
    standsAlone(side) && engineNodes(side, context).every((node) => node.kind !== 'join' && node.kind !== 'fetched');
  const joins = engineNodes(plan, context).filter((node) => node.kind === 'join');
  return joins.flatMap(inputsOf).filter(isOneRead);
}

function narrows(plan: Plan, side: Plan): boolean {
  const fetched: Fetched = { kind: 'fetched', columns: columnsOf(side), rows: [], origin: side };
  const replaced = withFetched(plan, side, fetched);
  const facts: Facts = (node, key) =>
    node === fetched && key.kind !== 'column' ? [FALSE] : factsOf(fetched)(node, key);
  return inferFilters(replaced, facts, (same) => same) !== replaced;
}

/** The keys that are expressions of the fetched columns. */
function computedKeys(plan: Plan, fetched: Fetched): Expr[] {
  const keys: Expr[] = [];
  const note: Facts = (node, key) => {
    if (node === fetched && key.kind !== 'column' && !keys.some((other) => sameExpr(other, key))) keys.push(key);
    return [];
  };
  inferFilters(plan, note, (same) => same);
  return keys;
}

/** That such a key is one of its values. Nothing is known of one that fails on a row, which the join may never reach. */
async function valuesOfKey(key: Expr, fetched: Fetched, reader: StoreReader): Promise<Expr[]> {
  if (fetched.rows.length === 0) return [FALSE];
  const typeOid: Expr = { ...sql`pg_typeof(${key})::oid::int8`, type: 'int8' };
  const exprs = key.type ? [key] : [cast(key, 'text'), typeOid];
  const outputs = exprs.map((expr) => output('key', expr));
  const rows = await reader.collect(project(fetched, outputs), MAX_ROWS).catch(ignoringDataErrors);
  const shown = typeWithOid(Number(rows?.[0]?.[1]));
  // Any other type's text may depend on the session.
  const type = key.type ?? (isTextType(shown) || isIntegerType(shown) || shown === 'uuid' ? shown : undefined);
  return rows
    ? isAmongValues(
        key,
        type,
        rows.map(([value = null]) => value),
      )
    : [];
}

/** The keys can leave constants to compute, such as the bounds of a day. */
async function withKeys(plan: Plan, fetched: Fetched, context: OptimizeContext, reader: StoreReader): Promise<Plan> {
  const keys = computedKeys(plan, fetched);
  const values = await Promise.all(keys.map((key) => valuesOfKey(key, fetched, reader)));
  const facts: Facts = (node, key) =>
    (node === fetched && values[keys.findIndex((other) => sameExpr(other, key))]) || factsOf(fetched)(node, key);
  const sent = inferFilters(plan, facts, (part) => normalise(part, context));
  const folded = await foldConstants(sent, context.timeZone, context.evaluate);
  return folded === sent ? sent : normalise(folded, context);
}

function withFetched(plan: Plan, side: Plan, fetched: Fetched): Plan {
  const fillSide = (node: Plan): Plan => (node === side ? fetched : node);
  return applyOnce(plan, fillSide);
}

function factsOf(fetched: Fetched): Facts {
  return (node, column) => (node === fetched ? fetchedFacts(node, column) : []);
}

async function estimate(plan: Plan, reader: StoreReader): Promise<number> {
  if (plan.kind === 'aggregate' && plan.keys.length === 0) return 1;
  if (plan.kind === 'values') return plan.rows.length;
  if (plan.kind === 'remote') {
    const [scan] = nodesOf(plan.answers).filter((node) => node.kind === 'scan');
    return (await reader.estimate(plan)) ?? scan?.table.native.estimatedRows ?? MAX_ROWS;
  }
  const inputs = await Promise.all(inputsOf(plan).map((input) => estimate(input, reader)));
  const total = inputs.reduce((a, b) => a + b, 0);
  return Math.min(total, (plan.kind === 'limit' ? constantLimit(plan)?.count : undefined) ?? total);
}
