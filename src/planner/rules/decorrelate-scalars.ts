import { isNumberType, isTextType } from '../../catalog/types.js';
import { aggregateNamed } from '../aggregates.js';
import { equalityWith, mayFail, pullCorrelation } from '../correlation.js';
import { and, call, cast, type Expr, literal, newColumn, type SortKey, type Subquery, sql } from '../expression.js';
import {
  type Aggregate,
  columnsOf,
  constantLimit,
  filter,
  isUniqueOn,
  measure,
  type Output,
  output,
  type Plan,
  project,
  select,
} from '../plan.js';
import {
  columnSet,
  columnsIn,
  expressionsOf,
  freeColumns,
  hasSubquery,
  isRowWise,
  isVolatile,
  mapExpressions,
  rewriteExpr,
  substitute,
} from '../traverse.js';
import { filterParts } from './decorrelate-predicates.js';
import type { RuleContext } from './rule.js';

/** A subquery as the right side of a left join that matches each outer row once at most. */
interface Lookup {
  readonly right: Plan;
  readonly conditions: readonly Expr[];
  readonly value: Expr;
}

/** Turns scalar subqueries that are correlated by equalities into left joins. */
export function decorrelateScalars(plan: Plan, { stores }: RuleContext): Plan {
  const [below, terms] = filterParts(plan);
  const node = terms.length > 0 ? filter(below, terms) : plan;
  if (node.kind !== 'filter' && node.kind !== 'project' && node.kind !== 'aggregate') return plan;
  // A join does not keep the order of its input, so that is restored after it.
  const order = expressionsOf(node).some(hasSubquery) ? orderOf(node.input) : undefined;
  if (!order) return plan;

  const own = columnSet(columnsOf(node.input));
  const rows = node.input.kind === 'sort' ? node.input.input : node.input;
  let input = rows;
  const replace = (expr: Expr): Expr => {
    if (expr.kind !== 'subquery' || expr.form !== 'scalar' || columnsOf(expr.plan).length !== 1) return expr;
    const outer = [...freeColumns(expr.plan).keys()];
    const lookup = outer.length > 0 && outer.every((id) => own.has(id)) ? lookupOf(expr) : undefined;
    if (!lookup) return expr;
    input = { kind: 'join', type: 'left', left: input, right: lookup.right, condition: and(lookup.conditions) };
    return lookup.value;
  };
  const rewritten = mapExpressions(node, (expr) => rewriteExpr(expr, replace));
  if (input === rows || stores.answersWhole(plan)) return plan;
  if (order.length > 0) input = { kind: 'sort', input, keys: order };
  return select({ ...rewritten, input } as Plan, columnsOf(plan));
}

/** The order of the plan's rows: empty if they have none, undefined if their columns no longer tell it. */
function orderOf(plan: Plan): readonly SortKey[] | undefined {
  if (plan.kind === 'sort') return plan.keys;
  if (plan.kind === 'distinctOn') return plan.order;
  if (plan.kind === 'limit' && plan.ties) return plan.ties;
  if (plan.kind === 'aggregate' || !('input' in plan)) return [];
  const order = orderOf(plan.input);
  return plan.kind === 'project' && order?.length ? undefined : order;
}

function lookupOf({ plan, type }: Subquery): Lookup | undefined {
  const [value, body] = plan.kind === 'project' ? [plan.outputs[0]?.expr, plan.input] : [columnsOf(plan)[0], plan];
  if (!value || !isRowWise(value) || isVolatile(value)) return undefined;
  if (body.kind === 'aggregate' && body.keys.length === 0 && !body.sets) return groupedLookup(body, value);

  const bounds = body.kind === 'limit' ? constantLimit(body) : undefined;
  const firstOf = bounds?.count === 1 && bounds.offset === 0 && body.kind === 'limit' ? body.input : undefined;
  const order = firstOf ? orderOf(firstOf) : [];
  if (!order) return undefined;
  const keyed = keyedRows(firstOf ?? body, [value, ...order.map((key) => key.expr)]);
  if (!keyed || !type) return undefined;
  const { rows, keys, conditions } = keyed;
  const result = output('value', value);

  const on = keys.map((key) => key.expr);
  if (firstOf || isUniqueOn(rows, on)) {
    const ascending = on.map((expr) => ({ expr, descending: false, nullsFirst: false }));
    const single: Plan = firstOf ? { kind: 'distinctOn', input: rows, on, order: [...ascending, ...order] } : rows;
    return { right: project(single, [...keys, result]), conditions, value: result.column };
  }
  const hasMin = isNumberType(type) || isTextType(type) || type === 'timestamptz';
  const [count, some] = [
    measure('count', []),
    hasMin ? measure('min', [value]) : { ...result, name: 'any_value', args: [value] },
  ];
  // A series of more than one row makes the engine raise its own error for a subquery with several.
  const checked = sql`(SELECT ${cast(some.column, type)} FROM generate_series(1, ${count.column}))`;
  return {
    right: { kind: 'aggregate', input: rows, keys, measures: [count, some] },
    conditions,
    value: { ...checked, type },
  };
}

/** An outer row with no group gets NULLs, which is what every aggregate but a count gives for no rows. */
function groupedLookup(body: Aggregate, value: Expr): Lookup | undefined {
  // Some aggregates follow the order of their input, and the hypothetical ones have a value for no rows.
  if (orderOf(body.input)?.length !== 0 || body.measures.some((own) => own.withinGroup)) return undefined;
  const keyed = keyedRows(body.input, expressionsOf(body));
  if (!keyed) return undefined;
  const measures = body.measures.map((own) => ({ ...own, column: newColumn(own.name, own.column.type) }));
  const results = measures.map(({ name, column }) =>
    aggregateNamed(name).zeroWhenEmpty ? call('coalesce', column, literal('int8', '0')) : column,
  );
  const replacements = new Map(body.measures.map(({ column }, index) => [column.id, results[index] as Expr]));
  const right: Plan = { kind: 'aggregate', input: keyed.rows, keys: keyed.keys, measures };
  return { right, conditions: keyed.conditions, value: substitute(value, replacements) };
}

/** The subquery's rows for all outer rows at once, and their keys. `computed` will now run on all of them. */
function keyedRows(
  plan: Plan,
  computed: readonly Expr[],
): { rows: Plan; keys: Output[]; conditions: Expr[] } | undefined {
  const inner = pullCorrelation(plan);
  if (!inner || inner.conditions.length === 0 || computed.some(mayFail)) return undefined;
  const own = columnSet(columnsOf(inner.plan));
  const pairs = inner.conditions.flatMap((term) => {
    const pair = equalityWith(inner.plan, term);
    return pair && !mayFail(pair[1]) ? [pair] : [];
  });
  if (pairs.length < inner.conditions.length || [...columnsIn(computed).keys()].some((id) => !own.has(id)))
    return undefined;
  const keys = pairs.map(([expr]) => output(expr.kind === 'column' ? expr.name : 'key', expr));
  return {
    rows: inner.plan,
    keys,
    conditions: keys.map(({ column }, index) => call('=', pairs[index]?.[1] as Expr, column)),
  };
}
