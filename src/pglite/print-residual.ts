import { present } from '../errors.js';
import type { ResidualPlan } from '../exec/engine.js';
import { typesOf } from '../planner/expression.js';
import type { Plan, Remote } from '../planner/plan.js';
import { postgresDialect } from '../planner/sql/dialect.js';
import { printPlan } from '../planner/sql/print.js';
import { inputsOf, nodesOf, subplansOf } from '../planner/traverse.js';
import type { Input } from './input.js';

/** A query over streams of rows. */
export interface PrintedPlan {
  /** Takes the names of the tables that read the inputs. */
  sql(inputTables: readonly string[]): string;
  readonly inputs: readonly Input[];
}

/** An input can be scanned once, so one that might be scanned twice is materialised, lazily, as it is read. */
export function printResidual({ plan, rowsOf }: ResidualPlan): PrintedPlan {
  const nodes = nodesOf(plan);
  const leaves = [...new Set(nodes)].filter((node) => node.kind === 'remote' || node.kind === 'fetched');
  const readOnce = scannedOnce(plan).filter((leaf) => nodes.indexOf(leaf) === nodes.lastIndexOf(leaf));
  const sql = (tables: readonly string[]): string => {
    const names = leaves.map((leaf, index) => (readOnce.includes(leaf) ? tables[index] : `pgspan_rows_${index}`));
    const dialect = postgresDialect((leaf) => ({
      from: present(names[leaves.indexOf(leaf as Remote)]),
      columns: leaf.columns.map((_, index) => `c${index}`),
    }));
    const stored = tables.flatMap((table, i) =>
      names[i] === table ? [] : `${names[i]} AS MATERIALIZED (TABLE ${table})`,
    );
    const query = printPlan(plan, dialect);
    return stored.length === 0 ? query : `WITH ${stored.join(', ')} SELECT * FROM (${query}) result`;
  };
  return { sql, inputs: leaves.map((leaf) => ({ types: typesOf(leaf.columns), rows: rowsOf(leaf) })) };
}

/** The leaves with no join, subquery or opaque SQL above them. */
function scannedOnce(plan: Plan): Plan[] {
  if (plan.kind === 'remote' || plan.kind === 'fetched') return [plan];
  const mayRescan =
    plan.kind === 'join' || plan.kind === 'opaque' || plan.kind === 'with' || subplansOf(plan).length > 0;
  return mayRescan ? [] : inputsOf(plan).flatMap(scannedOnce);
}
