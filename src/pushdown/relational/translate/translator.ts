import type { SourceTable } from '../../../catalog/table.js';
import { type Column, type Expr, literal } from '../../../planner/expression.js';
import { filter, type Plan } from '../../../planner/plan.js';
import { type Declined, declined, type Exact, exact, type Translator } from '../../source.js';
import type { DeclineReason } from './allow-list.js';
import { bareScan, type SqlQuery, withScanColumns } from './query.js';

/** A store's SQL, as two pure functions. */
export interface Language {
  whyNot(plan: Plan): DeclineReason;
  /** The statement for a plan that was not refused. */
  print(plan: Plan, columns: readonly Column[]): string;
}

/** Each offer is the plan so far with one node more, and is taken if the whole can still be answered exactly. */
export function sqlTranslator<Table extends SourceTable>(language: Language): Translator<Table, SqlQuery> {
  const offer = (plan: Plan): Exact<SqlQuery> | Declined => {
    const reason = language.whyNot(plan);
    return reason ? declined(reason) : exact(plan);
  };
  const extend = (plan: Plan): Exact<SqlQuery> | Declined => offer(withScanColumns(plan));
  const bound = (rows: number | undefined): Expr | undefined =>
    rows === undefined ? undefined : literal('int8', String(rows));
  return {
    scan: bareScan,
    subtree: offer,
    filter: (input, predicate) => extend(filter(input, [predicate])),
    aggregate: (input, { keys, measures }) => extend({ kind: 'aggregate', input, keys, measures }),
    sort: (input, keys) => extend({ kind: 'sort', input, keys }),
    limit: (input, count, offset) =>
      extend({ kind: 'limit', input, count: bound(count), offset: bound(offset || undefined) }),
    explain: (query, columns) => [language.print(query, columns)],
  };
}
