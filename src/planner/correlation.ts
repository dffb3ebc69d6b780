import { isIntegerType, isTextType } from '../catalog/types.js';
import { and, conjuncts, contains, type Expr, isCall } from './expression.js';
import { columnsOf, constantLimit, filter, type Plan, passThrough } from './plan.js';
import {
  columnSet,
  columnsIn,
  freeColumns,
  hasVolatile,
  isRowWise,
  nodesOf,
  readsFrom,
  staysWithin,
} from './traverse.js';

/** A subquery in two parts: rows that do not depend on the outer query, and the conditions that tie them to it. */
export interface Uncorrelated {
  readonly plan: Plan;
  readonly conditions: readonly Expr[];
}

/** Undefined when the subquery reads the outer query anywhere but in filters that can be applied last. */
export function pullCorrelation(subquery: Plan): Uncorrelated | undefined {
  const recursive = nodesOf(subquery).some((node) => node.kind === 'cteScan' && node.cte.recursive);
  if (recursive || hasVolatile(subquery)) return undefined;
  const outer = freeColumns(subquery);
  const isCorrelated = (expr: Expr): boolean => [...columnsIn([expr]).keys()].some((id) => outer.has(id));
  const apart = (predicate: Expr): [own: Expr[], correlated: Expr[]] => {
    const terms = conjuncts(predicate);
    return [terms.filter((term) => !isCorrelated(term)), terms.filter(isCorrelated)];
  };

  const pull = (plan: Plan): Uncorrelated | undefined => {
    if (freeColumns(plan).size === 0) return { plan, conditions: [] };
    if (plan.kind === 'sort') return pull(plan.input);
    if (plan.kind === 'filter') {
      const [inner, [own, correlated]] = [pull(plan.input), apart(plan.predicate)];
      return inner && { plan: filter(inner.plan, own), conditions: [...inner.conditions, ...correlated] };
    }
    if (plan.kind === 'project') {
      const inner = plan.outputs.every(({ expr }) => isRowWise(expr) && !isCorrelated(expr))
        ? pull(plan.input)
        : undefined;
      if (!inner) return undefined;
      const [read, shown] = [columnsIn(inner.conditions), columnSet(columnsOf(plan))];
      const extra = columnsOf(inner.plan).filter(({ id }) => read.has(id) && !shown.has(id));
      return { ...inner, plan: { ...plan, input: inner.plan, outputs: [...plan.outputs, ...extra.map(passThrough)] } };
    }
    if (plan.kind !== 'join' || plan.type === 'full' || plan.lateral) return undefined;
    const [left, right, [own, correlated]] = [pull(plan.left), pull(plan.right), apart(plan.condition)];
    if (!left || !right || (plan.type !== 'inner' && right.conditions.length + correlated.length > 0)) return undefined;
    const join = { ...plan, left: left.plan, right: right.plan, condition: and(own) };
    return { plan: join, conditions: [...left.conditions, ...right.conditions, ...correlated] };
  };
  return pull(subquery);
}

/** Types between which `=` converts nothing that could make two different values equal. */
export function areJoinable(a: Expr['type'], b: Expr['type']): boolean {
  if (!a || a === 'unknown') return false;
  return a === b || (isIntegerType(a) && isIntegerType(b)) || (isTextType(a) && isTextType(b));
}

/** The operands of an equality between the plan's columns and others, the plan's first. */
export function equalityWith(plan: Plan, term: Expr): readonly [own: Expr, other: Expr] | undefined {
  const sides = sidesOfEquality(plan, term);
  return sides && areJoinable(sides[0].type, sides[1].type) ? sides : undefined;
}

/** The same, whatever their types. */
export function sidesOfEquality(plan: Plan, term: Expr): readonly [own: Expr, other: Expr] | undefined {
  if (!isCall(term, '=')) return undefined;
  const [a, b] = term.args as [Expr, Expr];
  const isOwn = (expr: Expr): boolean => readsFrom(expr, plan) && staysWithin([expr], plan);
  const isOther = (expr: Expr): boolean => !readsFrom(expr, plan) && columnsIn([expr]).size > 0;
  return isOwn(a) && isOther(b) ? [a, b] : isOwn(b) && isOther(a) ? [b, a] : undefined;
}

function isCalendarType(type: Expr['type']): boolean {
  return type === 'date' || type === 'timestamp' || type === 'timestamptz';
}

/** Whether ordinary values could make it raise an error, so that it must not run on rows that the query skips. */
export function mayFail(expr: Expr): boolean {
  return contains(expr, (node) => {
    if (node.kind === 'cast') {
      const from = node.args[0].type;
      return !isTextType(node.type) && !isIntegerType(from) && from !== 'bool' && !isCalendarType(from);
    }
    if (isCall(node, '/') || isCall(node, '%')) return node.args[1]?.kind !== 'literal';
    return node.kind === 'opaque' || node.kind === 'subquery';
  });
}

/** Unlike `mayFail`, it reckons with an overflow. */
export function mayRaise(expr: Expr): boolean {
  return (
    mayFail(expr) || contains(expr, (node) => node.kind === 'call' && ['+', '-', '*', '/', 'abs'].includes(node.name))
  );
}

/** Whether it may leave some of its arguments unevaluated. An opaque expression can be a CASE. */
export function isConditional(expr: Expr): boolean {
  if (expr.kind === 'opaque') return expr.construct === 'case';
  return expr.kind === 'call' && ['case', 'coalesce', 'and', 'or'].includes(expr.name);
}

/** A plan that has a row exactly when this one has. */
export function anyRowOf(plan: Plan): Plan {
  const bounds = plan.kind === 'limit' ? constantLimit(plan) : undefined;
  const keepsSome =
    plan.kind === 'sort' ||
    (plan.kind === 'project' && plan.outputs.every(({ expr }) => isRowWise(expr))) ||
    (plan.kind === 'aggregate' &&
      plan.keys.length > 0 &&
      !plan.sets &&
      plan.keys.every(({ expr }) => isRowWise(expr))) ||
    (bounds !== undefined && bounds.count !== 0 && bounds.offset === 0);
  return keepsSome && 'input' in plan ? anyRowOf(plan.input) : plan;
}
