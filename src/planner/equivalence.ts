import { type Column, type Expr, sameExpr } from './expression.js';
import type { Measure, With } from './plan.js';
import { columnsIn, hasSubquery } from './traverse.js';

/** Whether two expressions say the same, as GROUP BY and ORDER BY match them. Unlike `sameExpr`, it reads subqueries. */
export function equivalent(a: Expr, b: Expr): boolean {
  return sameExpr(a, b) || (hasSubquery(a) && hasSubquery(b) && differOnlyInOwnNames(a, b));
}

/** Each binding of a subquery gives new identities to the columns and the WITH queries that it defines. */
function differOnlyInOwnNames(a: Expr, b: Expr): boolean {
  const outer = columnsIn([a, b]);
  const twins = new Map<unknown, unknown>();
  const alike = (x: unknown, y: unknown, property?: string): boolean => {
    if (x === y) return true;
    if (!isNode(x) || !isNode(y) || x.kind !== y.kind || property === 'table') return false;
    if (property === 'cte') return twins.get(x) === y;
    if (x.kind === 'column') {
      const [own, other] = [(x as Column).id, (y as Column).id];
      if (outer.has(own) || outer.has(other)) return own === other;
      if (!twins.has(own)) twins.set(own, other);
      return twins.get(own) === other;
    }
    if (x.kind === 'with') twins.set((x as With).cte, (y as With).cte);
    return Object.keys({ ...x, ...y }).every((key) => alike(Reflect.get(x, key), Reflect.get(y, key), key));
  };
  return alike(a, b);
}

function isNode(value: unknown): value is { readonly kind?: string } {
  return typeof value === 'object' && value !== null;
}

/** All that an aggregate call computes for a row. */
export function operandsOf({ args, order = [], filter }: Measure): Expr[] {
  return [...args, ...order.map((key) => key.expr), ...(filter ? [filter] : [])];
}

export function equivalentMeasures(a: Measure, b: Measure): boolean {
  const shape = ({ name, args, distinct, filter, order = [] }: Measure): string =>
    JSON.stringify([name, args.length, !distinct, !filter, order.map((key) => [key.descending, key.nullsFirst])]);
  const others = operandsOf(b);
  return shape(a) === shape(b) && operandsOf(a).every((operand, index) => equivalent(operand, others[index] as Expr));
}
