import { SqlError, SqlState } from '../../errors.js';
import type { Expr } from '../expression.js';
import type { Output, Remote, Scan } from '../plan.js';
import { type Aggregate, columnsOf, type Grouping, type Plan } from '../plan.js';
import { freeColumns, mapChildren, mapExpressions, rewriteExpr } from '../traverse.js';

export interface RuleContext {
  /** The session's part in what an expression means. */
  readonly timeZone: string;
  readonly stores: StoreAbilities;
}

/** Some rewrites pay only if a store takes the result, and others only if none takes the original. */
export interface StoreAbilities {
  takesJoins(source: string): boolean;
  answersWhole(plan: Plan): boolean;
  /** Whether a store that takes no joins would test a scan's rows by a predicate that has a subquery. */
  takesFilter(scan: Scan, predicate: Expr): boolean;
  /** How a store would group these rows, which is as asked or more finely. Undefined if none would. */
  groupingOf(plan: Aggregate): Grouping | undefined;
  /** How a store would try to answer this grouping in several rounds. */
  inRounds(plan: Aggregate): RoundsPlan | undefined;
}

export interface RoundsPlan {
  readonly remote: Remote;
  /** The grouping's keys over the remote's, unless they are the same. They hold only if they keep its groups apart. */
  readonly keys?: readonly Output[];
}

/**
 * Rewrites one node into an equivalent with the same columns, or returns the node itself. The driver does the
 * walking, so a rule never calls itself.
 */
export type Rule = (plan: Plan, context: RuleContext) => Plan;

/** Applies a rewrite to every expression of a node, arguments first. */
export function rewriteExpressions(plan: Plan, rewrite: (expr: Expr) => Expr): Plan {
  return mapExpressions(plan, (expr) => rewriteExpr(expr, rewrite));
}

/** Rules only make a plan faster, so a tree that has not settled by then is used as it is. */
const MAX_PASSES = 20;

/** Applies the rules to every node, parents first, until nothing changes. */
export function applyRules(plan: Plan, rules: readonly Rule[], context: RuleContext): Plan {
  const settled = new WeakSet<Plan>();
  const visit = (node: Plan): Plan => {
    if (settled.has(node)) return node;
    let result = node;
    for (const rule of rules) result = checked(rule, result, rule(result, context));
    result = mapChildren(result, visit);
    if (result === node) settled.add(node);
    return result;
  };
  let current = plan;
  for (let pass = 0; pass < MAX_PASSES && !settled.has(current); pass++) current = visit(current);
  return current;
}

/** Applies one rewrite to every node, parents first, in a single pass. */
export function applyOnce(plan: Plan, rewrite: (node: Plan) => Plan): Plan {
  return mapChildren(applyAtRoot(plan, rewrite), (child) => applyOnce(child, rewrite));
}

/** For a rewrite that does its own walking, because it may change the columns of the nodes below. */
export function applyAtRoot(plan: Plan, rewrite: (root: Plan) => Plan): Plan {
  return checked(rewrite, plan, rewrite(plan));
}

/** A rule must keep the node's columns, and read none that the node could not. */
function checked(rule: Rule, before: Plan, after: Plan): Plan {
  if (after === before) return after;
  const ids = (plan: Plan): string =>
    columnsOf(plan)
      .map((column) => column.id)
      .join();
  const outer = freeColumns(before);
  if (ids(before) === ids(after) && [...freeColumns(after).keys()].every((id) => outer.has(id))) return after;
  throw new SqlError(SqlState.internalError, `the rule ${rule.name} changed the columns of a ${before.kind}`);
}
