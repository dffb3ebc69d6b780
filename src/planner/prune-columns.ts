import { type Column, contains, type Expr, mapArgs, returnsSet } from './expression.js';
import { columnsOf, ONE_ROW, type Plan, select } from './plan.js';
import { columnsIn, expressionsOf, freeColumns, mapExpressions, mapInputs } from './traverse.js';

/** Drops the columns that nothing reads. The root keeps all of its own. */
export function pruneColumns(plan: Plan): Plan {
  return exactly(plan, columnsOf(plan));
}

function exactly(plan: Plan, columns: readonly Column[]): Plan {
  return select(prune(plan, new Set(columns.map((column) => column.id))), columns);
}

/** The result has at least the needed columns. */
function prune(plan: Plan, needed: ReadonlySet<number>): Plan {
  const isNeeded = (column: Column): boolean => needed.has(column.id);
  switch (plan.kind) {
    case 'scan':
    case 'remote':
      return { ...plan, columns: plan.columns.filter(isNeeded) };
    case 'values':
      return plan.rows.length === 0 ? { ...plan, columns: plan.columns.filter(isNeeded) } : pruneBelow(plan, needed);
    case 'project': {
      // A set-returning function decides how many rows there are, read or not.
      const outputs = plan.outputs.filter(({ column, expr }) => isNeeded(column) || contains(expr, returnsSet));
      return pruneBelow({ ...plan, outputs }, needed);
    }
    case 'aggregate': {
      const measures = plan.measures.filter(({ column }) => isNeeded(column));
      if (plan.keys.length === 0 && measures.length === 0 && !plan.sets) return ONE_ROW;
      return pruneBelow({ ...plan, measures }, needed);
    }
    case 'setOperation': {
      const keeps = plan.columns.map((column) => isNeeded(column) || plan.operation !== 'union' || !plan.all);
      const kept = (columns: readonly Column[]): Column[] => columns.filter((_, index) => keeps[index]);
      return mapInputs({ ...plan, columns: kept(plan.columns) }, (side) => exactly(side, kept(columnsOf(side))));
    }
    case 'with':
      return { ...plan, definition: pruneColumns(plan.definition), input: prune(plan.input, needed) };
    case 'opaque':
      return mapInputs(mapExpressions(plan, pruneSubqueries), pruneColumns);
    default:
      return pruneBelow(plan, needed);
  }
}

function pruneBelow(node: Plan, needed: ReadonlySet<number>): Plan {
  const plan = mapExpressions(node, pruneSubqueries);
  const passesColumns = plan.kind !== 'project' && plan.kind !== 'aggregate';
  const read = new Set([...(passesColumns ? needed : []), ...columnsIn(expressionsOf(plan)).keys()]);
  if (plan.kind !== 'join') return mapInputs(plan, (input) => prune(input, read));
  const right = prune(plan.right, read);
  return { ...plan, right, left: prune(plan.left, new Set([...read, ...freeColumns(right).keys()])) };
}

function pruneSubqueries(expr: Expr): Expr {
  const mapped = mapArgs(expr, pruneSubqueries);
  if (mapped.kind !== 'subquery') return mapped;
  return { ...mapped, plan: mapped.form === 'exists' ? prune(mapped.plan, new Set()) : pruneColumns(mapped.plan) };
}
