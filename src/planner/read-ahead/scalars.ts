import { hasOwnSpellings } from '../../catalog/types.js';
import { SqlError } from '../../errors.js';
import type { Expr, Subquery } from '../expression.js';
import { argsOf, literal } from '../expression.js';
import { foldAndNormalise } from '../optimize.js';
import type { Plan } from '../plan.js';
import { applyOnce, rewriteExpressions } from '../rules/rule.js';
import { nodesOf } from '../traverse.js';
import type { PlanningContext, StoreReader } from './reader.js';
import { engineNodes, standsAlone } from './reader.js';

/** Replaces the scalar subqueries of filters by their values, where they need nothing from outside. */
export async function withScalars(
  plan: Plan,
  context: PlanningContext,
  reader: StoreReader,
  readAhead: (subquery: Plan) => Promise<Plan>,
): Promise<Plan> {
  /** One that fails or has several rows stays in the plan, and is an error only if the query gets to it. */
  const constantOf = async ({ plan: query, type }: Subquery): Promise<Expr | undefined> => {
    if (!type || hasOwnSpellings(type)) return undefined;
    try {
      const rows = await reader.collect(context.split(await readAhead(query)), 1);
      return rows && literal(type, rows[0]?.[0] ?? null);
    } catch (error) {
      if (error instanceof SqlError && /^2[12]/.test(error.code) && !reader.hasStaleTables) return undefined;
      throw error;
    }
  };

  const found = engineNodes(plan, context).flatMap((node) =>
    node.kind === 'filter' && node.input.kind === 'scan' ? scalarsIn(node.predicate) : [],
  );
  const outermost = found.filter(
    (own) => !found.some((other) => other !== own && nodesOf(other.plan).includes(own.plan)),
  );
  if (outermost.length === 0) return plan;
  const values = new Map(await Promise.all(outermost.map(async (own) => [own.plan, await constantOf(own)] as const)));
  const fillScalars = (node: Plan): Plan =>
    rewriteExpressions(node, (expr) => (expr.kind === 'subquery' && values.get(expr.plan)) || expr);
  return foldAndNormalise(applyOnce(plan, fillScalars), context);
}

function scalarsIn(expr: Expr): Subquery[] {
  const isScalar = expr.kind === 'subquery' && expr.form === 'scalar' && expr.type && standsAlone(expr.plan);
  return isScalar ? [expr] : argsOf(expr).flatMap(scalarsIn);
}
