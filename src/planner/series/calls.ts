import type { SqlType } from '../../catalog/types.js';
import { SqlError, SqlState } from '../../errors.js';
import { contains, type Expr, literal, type Opaque, type SortKey, sql, type Window } from '../expression.js';
import type { Plan } from '../plan.js';
import { expressionsOf, nodesOf } from '../traverse.js';

/** The functions that the engine only declares, and that the planner rewrites into SQL that it can run. */
export const REWRITTEN = [
  'time_bucket_gapfill',
  'locf',
  'interpolate',
  'lttb',
  'zscore',
  'robust_zscore',
  'lag_by_time',
];

/** These depend on the grouping, so their calls stand in the tree as placeholders until it is bound. */
export type FillFunction = 'time_bucket_gapfill' | 'locf' | 'interpolate';

export const NULL = literal('unknown', null);

/** A NULL of the expression's type. The engine drops the dead reference before it looks for correlation. */
export function nullLike(expr: Expr): Expr {
  return expr.type ? literal(expr.type, null) : { ...sql`CASE WHEN false THEN ${expr} END`, construct: 'case' };
}

/** A call of a function that is not in the operator table. */
export function invoke(name: string, args: readonly Expr[], type?: SqlType): Opaque {
  return { kind: 'opaque', parts: [`${name}(`, ...args.slice(1).map(() => ', '), ')'], args, type, function: name };
}

export function isPlaceholder(expr: Expr, name: FillFunction): expr is Opaque {
  return expr.kind === 'opaque' && expr.function === name;
}

export function ascending(expr: Expr): SortKey {
  return { expr, descending: false, nullsFirst: false };
}

export function windowCall(
  name: string,
  args: readonly Expr[],
  partitions: readonly Expr[],
  order: readonly SortKey[],
  type: Expr['type'],
): Window {
  return {
    kind: 'window',
    name,
    args: [...args, ...partitions, ...order.map((key) => key.expr)],
    arity: args.length,
    partitions: partitions.length,
    directions: order.map(({ descending, nullsFirst }) => ({ descending, nullsFirst })),
    filtered: false,
    type: type === 'unknown' ? undefined : type,
  };
}

export function misuse(message: string, hint?: string): SqlError {
  return new SqlError(SqlState.featureNotSupported, message, { hint });
}

/** A placeholder that no grouping took would leave the gaps unfilled. */
export function rejectPlaceholders(plan: Plan): void {
  const exprs = nodesOf(plan).flatMap(expressionsOf);
  const isLeft = (name: FillFunction): boolean => exprs.some((own) => contains(own, (e) => isPlaceholder(e, name)));
  if (isLeft('time_bucket_gapfill')) {
    throw misuse(
      'time_bucket_gapfill() must be a GROUP BY key by itself',
      'To cast or format the bucket, do so in an outer query.',
    );
  }
  const stray = (['locf', 'interpolate'] as const).find(isLeft);
  if (stray) {
    throw misuse(
      `${stray}() must be in the select list of a query that groups by time_bucket_gapfill()`,
      'It cannot be inside an aggregate, locf() or interpolate(). To filter on it, use an outer query.',
    );
  }
}
