import { type Column, call, type Expr, literal } from '../../../planner/expression.js';
import { isNullWithout, rejectsNulls } from '../../../planner/null-rejection.js';
import { columnsOf, type Join, type Plan, passThrough, project, select } from '../../../planner/plan.js';
import {
  definitionsOf,
  expressionsOf,
  hasSubquery,
  hasWindow,
  isInlinable,
  mapInputs,
  mapSubplans,
  nodesOf,
  rewritePlan,
  substitute,
} from '../../../planner/traverse.js';
import type { MysqlTable } from '../table.js';

/**
 * An equal plan, which the store's optimizer does not get wrong. It has two faults with subqueries in FROM:
 *
 * - It merges one into the padded side of an outer join, and then computes its constants and `coalesce`s for the
 *   unmatched rows too, where a window or another subquery reads them.
 * - It moves a filter into the sides of an EXCEPT, where it may fail on a row that the EXCEPT removes.
 *
 * Turning merging off for the session would cost every such join its indexes.
 */
export function withSafeDerivedTables(plan: Plan): Plan {
  const hoisted = rewritePlan(plan, (node) => (node.kind === 'join' && node.type === 'left' ? hoist(node) : node));
  const exprs = nodesOf(hoisted).flatMap(expressionsOf);
  const distrustsViews = exprs.some((expr) => hasWindow(expr) || hasSubquery(expr)) || nodesOf(hoisted).some(isProbe);
  return fenceAll(hoisted, { isPadded: false, isFiltered: false, distrustsViews });
}

function isProbe(node: Plan): boolean {
  return node.kind === 'join' && (node.type === 'semi' || node.type === 'anti');
}

/** Computes the right side's select list after the join, for the rows that matched. Its indexes stay in use. */
function hoist(join: Join): Plan {
  const { left, right } = join;
  if (right.kind !== 'project' || !outlivesPadding(right)) return join;
  if (!right.outputs.every(({ expr }) => expr.type && isInlinable(expr))) return join;
  const condition = substitute(join.condition, definitionsOf(right.outputs));
  const marker = columnsOf(right.input).find((column) => rejectsNulls(condition, select(right.input, [column])));
  if (!marker) return join;
  const outputs = right.outputs.map(({ column, expr }) => ({
    column,
    expr: isNullWithout(expr, right.input) ? expr : whenPresent(marker, expr),
  }));
  return project(hoist({ ...join, right: right.input, condition }), [...columnsOf(left).map(passThrough), ...outputs]);
}

function whenPresent(marker: Column, value: Expr): Expr {
  return call('case', call('is not null', marker), value, literal(value.type ?? 'unknown', null));
}

function outlivesPadding({ input, outputs }: Plan & { kind: 'project' }): boolean {
  return !outputs.every(({ expr }) => isNullWithout(expr, input));
}

/** What lies above a node, up to the nearest subquery that the store computes by itself. */
interface Surroundings {
  readonly isPadded: boolean;
  readonly isFiltered: boolean;
  /** A view's select list is not known. It is feared only in a statement that could show the fault. */
  readonly distrustsViews: boolean;
}

function fenceAll(plan: Plan, above: Surroundings): Plan {
  const alone = { ...above, isPadded: false, isFiltered: false };
  if (needsFence(plan, above)) {
    return { kind: 'limit', input: fenceAll(plan, alone), count: literal('int8', EVERY_ROW) };
  }
  const node = mapSubplans(plan, (subplan) => fenceAll(subplan, alone));
  const below = (changes: Partial<Surroundings>): Plan =>
    mapInputs(node, (input) => fenceAll(input, { ...above, ...changes }));
  switch (node.kind) {
    case 'join': {
      const isPadded = node.type === 'left' || (node.type === 'inner' && above.isPadded);
      const left = fenceAll(node.left, { ...above, isFiltered: true });
      return { ...node, left, right: fenceAll(node.right, { ...above, isFiltered: true, isPadded }) };
    }
    case 'with': {
      // It may be read anywhere.
      const definition = fenceAll(node.definition, { ...above, isPadded: true, isFiltered: true });
      return { ...node, definition, input: fenceAll(node.input, above) };
    }
    case 'filter':
      return below({ isFiltered: true });
    case 'aggregate':
    case 'setOperation':
      return below({ isPadded: false });
    case 'limit':
      return below(alone);
    default:
      return below({});
  }
}

/** The store neither merges a subquery that has a LIMIT, nor moves a filter into it. */
const EVERY_ROW = '999999999999999';

function needsFence(plan: Plan, { isPadded, isFiltered, distrustsViews }: Surroundings): boolean {
  switch (plan.kind) {
    case 'project':
      return isPadded && outlivesPadding(plan) && !plan.outputs.some(({ expr }) => hasWindow(expr));
    case 'scan':
      return isPadded && distrustsViews && (plan.table.native as MysqlTable).engine === undefined;
    case 'setOperation':
      return isFiltered && plan.operation === 'except';
    default:
      return false;
  }
}
