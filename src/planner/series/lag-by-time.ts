import { template } from '../bind/template.js';
import { type Column, call, cast, type Expr, isNull, sameExpr, sql, type Window } from '../expression.js';
import { columnsOf, filter, type Output, output, type Plan, passThrough, project } from '../plan.js';
import { rewriteExpr } from '../traverse.js';
import { ascending, misuse, NULL, windowCall } from './calls.js';
import type { Selection } from './fill-gaps.js';

/** Replaces each call of `lag_by_time` in a select list by a column that is computed below it. */
export function lagByTime({ plan: rows, exprs }: Selection): Selection {
  let plan = rows;
  const computed: Output[] = [];
  const replace = (expr: Expr): Expr => {
    if (expr.kind !== 'window' || expr.name !== 'lag_by_time') return expr;
    const known = computed.find((other) => sameExpr(other.expr, expr));
    if (known) return known.column;
    const earlier = withEarlierValue(plan, expr);
    plan = earlier.plan;
    computed.push({ column: earlier.column, expr });
    return earlier.column;
  };
  const rewritten = exprs.map((expr) => rewriteExpr(expr, replace));
  return { plan, exprs: rewritten };
}

/**
 * Each row is doubled: one copy offers its value at its own time, and the other asks at the earlier time. A RANGE
 * frame would not do, as it never moves back, and a month before 31 March 00:00 precedes a month before 30 March 23:00.
 */
function withEarlierValue(input: Plan, window: Window): { plan: Plan; column: Column } {
  const rest = [...window.args];
  const [value = NULL, period = NULL, zone = NULL] = rest.splice(0, window.arity);
  const series = rest.splice(0, window.partitions);
  const [time, ...ties] = window.directions.map((direction, index) => ({ ...direction, expr: rest[index] as Expr }));
  if (!time || (time.expr.type && !/^(?:timestamp|timestamptz|date)$/.test(time.expr.type))) {
    throw misuse(
      'lag_by_time() needs a window that is ordered by a timestamp or a date',
      'Write OVER (PARTITION BY series ORDER BY time).',
    );
  }
  const interval = cast(period, 'interval');
  const earlier = isNull(zone)
    ? call('-', time.expr, interval)
    : sql`date_subtract(${cast(time.expr, 'timestamptz')}, ${interval}, ${zone})`;

  const asks = output('asks', template(['unnest(ARRAY[false, true])'], { trait: 'set', type: 'bool' }));
  const moment = call('case', asks.column, earlier, time.expr);
  const offered = call('case', call('or', asks.column, call('is null', time.expr)), NULL, value);
  const order = [ascending(asks.column), ...ties];
  const found = output('earlier', windowCall('first_value', [offered], [...series, moment], order, offered.type));

  const own = columnsOf(input).map(passThrough);
  const matched = project(project(input, [...own, asks]), [...own, passThrough(asks.column), found]);
  return { plan: filter(matched, [asks.column]), column: found.column };
}
