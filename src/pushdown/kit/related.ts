import { anyRowOf } from '../../planner/correlation.js';
import { type Column, conjuncts, type Expr, isCall, type Subquery } from '../../planner/expression.js';
import { columnsOf } from '../../planner/plan.js';

/** That some row of another query of the same store agrees with this row in each of some pairs of columns. */
export interface Related {
  readonly query: unknown;
  readonly pairs: readonly (readonly [own: Column, other: Column])[];
}

/** For an EXISTS or an IN whose subquery has been split, and of which nothing but those equalities is left. */
export function relatedIn({ form, operator, args, plan }: Subquery): Related | undefined {
  if (form !== 'exists' && !(form === 'any' && operator === '=')) return undefined;
  const rows = form === 'exists' ? anyRowOf(plan) : plan;
  const listed = rows.kind === 'project' ? rows.outputs.map(({ expr }) => expr) : columnsOf(rows);
  const input = rows.kind === 'project' ? rows.input : rows;
  const [remote, terms] = input.kind === 'filter' ? [input.input, conjuncts(input.predicate)] : [input, []];
  if (remote.kind !== 'remote' || remote.superset || remote.native) return undefined;
  if (remote.answers.kind !== 'scan' && remote.answers.kind !== 'filter') return undefined;

  const isOther = (expr: Expr | undefined): boolean =>
    remote.columns.some(({ id }) => expr?.kind === 'column' && id === expr.id);
  const equalities = [
    ...terms.map((term) => (isCall(term, '=') ? term.args : [])),
    ...args.map((arg, n) => [arg, listed[n]]),
  ];
  const pairs = equalities.flatMap((sides) => {
    const [own, other] = isOther(sides[0]) ? sides.toReversed() : sides;
    // Neither is ever NULL, so the test has two values.
    const isKey = (side: Expr | undefined): side is Column => side?.kind === 'column' && side.field?.notNull === true;
    return isKey(own) && isKey(other) && isOther(other) && !isOther(own) ? [[own, other] as const] : [];
  });
  return pairs.length === equalities.length ? { query: remote.query, pairs } : undefined;
}
