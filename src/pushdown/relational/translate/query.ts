import type { SourceTable } from '../../../catalog/table.js';
import { present } from '../../../errors.js';
import type { Column } from '../../../planner/expression.js';
import { type Plan, passThrough, project, type Scan } from '../../../planner/plan.js';
import { definitionsOf, freeColumns, mapExpressions, nodesOf, rewritePlan } from '../../../planner/traverse.js';

/** A request to a store that speaks SQL is a plan that its dialect can print. */
export type SqlQuery = Plan;

/** A scan of no columns. It gains them as the work above it is offered. */
export function bareScan(native: SourceTable): Scan {
  return {
    kind: 'scan',
    table: { source: '', schema: '', name: native.name, oid: 0, columns: [], unlisted: [], native },
    columns: [],
  };
}

/** Only a plan that began as a bare scan reads columns that nothing in it defines, and they are that scan's. */
export function withScanColumns(plan: Plan): Plan {
  const missing = [...freeColumns(plan).values()];
  if (missing.length === 0) return plan;
  return rewritePlan(plan, (node) =>
    node.kind === 'scan' ? { ...node, columns: [...node.columns, ...missing] } : node,
  );
}

/**
 * The plan under one select list with just these columns. One that `isReadAsStored` loses its `field` there, so the
 * dialect prints its bare name: nothing compares it on its way out.
 */
export function selecting(plan: Plan, columns: readonly Column[], isReadAsStored: (column: Column) => boolean): Plan {
  const { input, outputs } = plan.kind === 'project' ? plan : project(plan, columns.map(passThrough));
  const definitions = definitionsOf(outputs);
  const chosen = columns.map((column) => ({ column, expr: present(definitions.get(column.id), column.name) }));
  return mapExpressions(withScanColumns(project(input, chosen)), (expr) =>
    expr.kind === 'column' && isReadAsStored(expr) ? { ...expr, field: undefined } : expr,
  );
}

/** The tables that a plan reads, as their source reported them. */
export function tablesOf<Table extends SourceTable>(plan: Plan): Table[] {
  return nodesOf(plan).flatMap((node) => (node.kind === 'scan' ? [node.table.native as Table] : []));
}

/** To one digit, so that a table does not seem changed whenever its statistics are. */
export function roughly(rows: number): number {
  return Number(rows.toPrecision(1));
}
