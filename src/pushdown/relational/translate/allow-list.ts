import { argsOf, type Expr } from '../../../planner/expression.js';
import { columnsOf, constantLimit, type Measure, type Plan } from '../../../planner/plan.js';
import { showExpr } from '../../../planner/show.js';
import { expressionsOf, nodesOf } from '../../../planner/traverse.js';

/** Why something is not pushed; undefined if it may be. */
export type DeclineReason = string | undefined;

/** What a dialect answers exactly. Each test sees one node, whose operands have passed and have known types. */
export interface AllowList {
  node(plan: Plan): DeclineReason;
  expression(expr: Expr): DeclineReason;
  measure(measure: Measure): DeclineReason;
}

export function firstReason<T>(items: readonly T[], test: (item: T) => DeclineReason): DeclineReason {
  for (const item of items) {
    const reason = test(item);
    if (reason) return reason;
  }
  return undefined;
}

export function unless(isAllowed: boolean, reason: string): DeclineReason {
  return isAllowed ? undefined : reason;
}

export const DEPENDS_ON_SESSION = "its value depends on the session's settings";

/** Checks every node and expression of a plan, those of its subqueries included. */
export function check(plan: Plan, list: AllowList): DeclineReason {
  const nodes = nodesOf(plan);
  const expression = (expr: Expr): DeclineReason =>
    firstReason(argsOf(expr), expression) ?? unknownExpression(expr) ?? list.expression(expr);
  return firstReason(
    nodes.toReversed(),
    (node) =>
      unknownNode(node, nodes) ??
      firstReason(expressionsOf(node), expression) ??
      (node.kind === 'aggregate' ? firstReason(node.measures, (measure) => list.measure(measure)) : undefined) ??
      firstReason(columnsOf(node), ({ name, type }) => (type ? undefined : `the type of ${name} is not known`)) ??
      list.node(node),
  );
}

function unknownNode(node: Plan, all: readonly Plan[]): DeclineReason {
  switch (node.kind) {
    case 'unnest':
    case 'opaque':
    case 'remote':
    case 'fetched':
      return 'it reads rows that the store does not have';
    case 'cteScan':
      return unless(
        all.some((other) => other.kind === 'with' && other.cte === node.cte),
        `${node.cte.name} is computed outside it`,
      );
    case 'limit':
      return unless(constantLimit(node) !== undefined, 'its bounds are not plain numbers');
    default:
      return undefined;
  }
}

function unknownExpression(expr: Expr): DeclineReason {
  const isKnown = expr.kind !== 'opaque' && expr.kind !== 'parameter' && expr.type !== undefined;
  return isKnown ? undefined : `only the engine knows ${showExpr(expr)}`;
}

/** Whether they mix instants with dates or wall-clock times, which PostgreSQL converts in the session's zone. */
export function mixesZones(exprs: readonly Expr[]): boolean {
  const has = (pattern: RegExp): boolean => exprs.some(({ type }) => pattern.test(type ?? ''));
  return has(/^time(?:stamp)?tz/) && has(/^(?:date|timestamp|time)\b/);
}
