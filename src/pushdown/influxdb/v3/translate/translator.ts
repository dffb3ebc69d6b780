import { present } from '../../../../errors.js';
import { type Column, conjuncts, type Expr, FALSE } from '../../../../planner/expression.js';
import { type Plan, passThrough, project } from '../../../../planner/plan.js';
import { printPlan } from '../../../../planner/sql/print.js';
import { nodesOf, rewritePlan } from '../../../../planner/traverse.js';
import { spelledAsPatterns } from '../../../kit/patterns/index.js';
import { check } from '../../../relational/translate/allow-list.js';
import { type SqlQuery, withScanColumns } from '../../../relational/translate/query.js';
import { sqlTranslator } from '../../../relational/translate/translator.js';
import type { Translator } from '../../../source.js';
import type { SqlTable } from '../../table.js';
import { ALLOWED } from './allowed.js';
import { DIALECT, timeSpanOf } from './dialect.js';

/** Starts the name of each column of a result. The store cannot sort by an input that has the name of an output. */
export const RESULT = 'pgspan_';

/** Every value goes out as text: JSON would round a large integer, and has no infinity to show that a sum overflowed. */
export function print(plan: Plan, columns: readonly Column[]): string {
  const asText = (column: Column): Expr => ({ kind: 'cast', args: [column], type: 'text' });
  const outputs = columns.map((column) => ({ ...passThrough(column), expr: asText(column) }));
  return printPlan(withScanColumns(project(withPossibleTimes(plan), outputs)), DIALECT, RESULT);
}

/** The store fails on bounds of time that leave no instant between them. */
function withPossibleTimes(plan: Plan): Plan {
  const terms = nodesOf(plan).flatMap((node) => (node.kind === 'filter' ? conjuncts(node.predicate) : []));
  const spans = terms.flatMap((term) => timeSpanOf(term) ?? []);
  const isEmpty = spans.some(({ from }) =>
    spans.some(({ to }) => from !== undefined && to !== undefined && from >= to),
  );
  return isEmpty ? rewritePlan(plan, (node) => (node.kind === 'filter' ? { ...node, predicate: FALSE } : node)) : plan;
}

const whole = sqlTranslator<SqlTable>({ whyNot: (plan) => check(plan, ALLOWED), print });

/** One table at a time. The engine joins, because the store's joins are not checked against PostgreSQL's. */
export const translator: Translator<SqlTable, SqlQuery> = {
  ...whole,
  subtree: undefined,
  filter: (query, predicate) => present(whole.filter)(query, spelledAsPatterns(predicate)),
};
