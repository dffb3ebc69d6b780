import { present } from '../../../errors.js';
import type { Column } from '../../../planner/expression.js';
import { columnsOf, type Plan } from '../../../planner/plan.js';
import type { Dialect } from '../../../planner/sql/dialect.js';
import { derivedTables, printPlan } from '../../../planner/sql/print.js';
import { freeColumns, nodesOf } from '../../../planner/traverse.js';
import { check, type DeclineReason, firstReason, unless } from '../../relational/translate/allow-list.js';
import { selecting, tablesOf } from '../../relational/translate/query.js';
import { sqlTranslator } from '../../relational/translate/translator.js';
import { columnOf, type MysqlTable } from '../table.js';
import { MysqlAllowList } from './allowed.js';
import { Decimals } from './decimals.js';
import { withSafeDerivedTables } from './derived-tables.js';
import { dialectFor } from './dialect.js';
import { whyNotJoin } from './join-cost.js';
import { whyNotAsText } from './kept-as-text.js';

function dialectOf(plan: Plan, decimals = new Decimals(plan)): Dialect {
  return dialectFor(present(tablesOf<MysqlTable>(plan)[0]).server, decimals, neverNull(plan));
}

/** The NOT NULL columns of tables that no outer join pads. */
function neverNull(plan: Plan): Set<number> {
  const nodes = nodesOf(plan);
  const padded = nodes.flatMap((node) => (node.kind === 'join' && node.type === 'left' ? columnsOf(node.right) : []));
  const columns = nodes.flatMap((node) => (node.kind === 'scan' ? node.columns : []));
  const ids = new Set(columns.filter(({ field }) => field?.notNull).map(({ id }) => id));
  for (const { id } of padded) ids.delete(id);
  return ids;
}

/** Text goes out as it is stored, since the connection converts it. */
function statementFor(plan: Plan, columns: readonly Column[]): Plan {
  return selecting(plan, columns, (column) => columnOf(column)?.conversion === 'text');
}

export function print(plan: Plan, columns: readonly Column[]): string {
  const statement = statementFor(withSafeDerivedTables(plan), columns);
  return printPlan(statement, dialectOf(statement));
}

function whyNot(offered: Plan): DeclineReason {
  const plan = withSafeDerivedTables(offered);
  const tables = tablesOf<MysqlTable>(plan);
  const decimals = new Decimals(plan);
  const hasLongValues = tables.some((table) => table.hasLongValues);
  return (
    whyNotJoin(plan, tables) ??
    whyNotAsText(plan) ??
    check(plan, new MysqlAllowList(present(tables[0]).server, decimals, hasLongValues)) ??
    whyNotNest(statementFor(plan, columnsOf(plan)), decimals)
  );
}

/** A subquery in FROM cannot read an outer query, and its order is gone once its LIMIT is applied. */
function whyNotNest(statement: Plan, decimals: Decimals): DeclineReason {
  const nodes = nodesOf(statement);
  const correlated = "the store's subqueries in FROM and WITH cannot read an outer query";
  if (nodes.some((node) => node.kind === 'with' && freeColumns(node.definition).size > 0)) return correlated;
  if (!nodes.some((node) => node.kind === 'sort' || freeColumns(node).size > 0)) return undefined;
  const inOrder = [statement, ...nodes.filter((node) => node.kind === 'limit')].flatMap(orderGivers);
  return firstReason(
    derivedTables(statement, dialectOf(statement, decimals)),
    ({ plan, ordered, limited }) =>
      unless(freeColumns(plan).size === 0, correlated) ??
      unless(!ordered || (limited && !inOrder.includes(plan)), 'the store drops the order of a subquery'),
  );
}

/** The nodes below it whose order PostgreSQL would pass on to it. */
function orderGivers(plan: Plan): Plan[] {
  const passesOrder =
    plan.kind === 'project' || plan.kind === 'filter' || plan.kind === 'limit' || plan.kind === 'with';
  return passesOrder ? [plan.input, ...orderGivers(plan.input)] : [];
}

export const translator = sqlTranslator<MysqlTable>({ whyNot, print });
