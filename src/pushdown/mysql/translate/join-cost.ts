import { conjuncts, type Expr, isCall } from '../../../planner/expression.js';
import type { Plan } from '../../../planner/plan.js';
import { nodesOf } from '../../../planner/traverse.js';
import { type DeclineReason, unless } from '../../relational/translate/allow-list.js';
import { columnOf, type MysqlTable } from '../table.js';

/** The store joins 61 tables at most, and may merge all the subqueries of a statement into one join. */
const MAX_TABLES = 60;
const MAX_COMBINATIONS = 1e8;
/** For a view, or a table without statistics. */
const ASSUMED_ROWS = 1000;

/**
 * MariaDB orders joins by their indexes alone. It hashes one join that has none, but among several it may start with
 * the product of tables that no condition connects, and take minutes where the engine takes a moment.
 */
export function whyNotJoin(plan: Plan, tables: readonly MysqlTable[]): DeclineReason {
  if (tables.length > MAX_TABLES) return 'it reads too many tables for one statement';
  if (tables.length < 3 || !tables[0]?.server.isMariadb) return undefined;
  const blind = nodesOf(plan).filter(
    (node) => node.kind === 'join' && node.type === 'inner' && !conjuncts(node.condition).some(isLookup),
  );
  const combinations = tables.reduce((product, table) => product * (table.estimatedRows ?? ASSUMED_ROWS), 1);
  return unless(blind.length < 2 || combinations <= MAX_COMBINATIONS, 'the store has no index for these joins');
}

function isLookup(term: Expr): boolean {
  return isCall(term, '=') && term.args.some((side) => columnOf(side)?.isIndexed);
}
