import { present } from '../errors.js';
import { operandsOf } from '../planner/equivalence.js';
import type { Column, Expr } from '../planner/expression.js';
import { call, conjuncts, isCall } from '../planner/expression.js';
import type { Aggregate, Output, Plan, Remote } from '../planner/plan.js';
import { columnsOf, filter, output, passThrough, project } from '../planner/plan.js';
import { columnsIn, definitionsOf, isInlinable, mapExpressions, readsFrom, substitute } from '../planner/traverse.js';
import type { Declined } from './source.js';
import { declined } from './source.js';
import type { OfferGrouping } from './split-aggregate.js';
import { splitAggregate } from './split-aggregate.js';

/** A remote's rows, each once for every element of one of its arrays. */
interface Expansion {
  readonly remote: Remote;
  readonly array: Expr;
  readonly element: Column;
  /** What the rows must pass after that. */
  readonly conditions: readonly Expr[];
  /** The columns that a select list has renamed or computed on the way. */
  readonly outputs: readonly Output[];
}

/**
 * Pushes an aggregate over `unnest` of a column, in FROM or in a select list. The store is offered `unnest(column)` as a
 * key, and whatever else reads the element is computed from that key. Undefined for any other aggregate.
 */
export function splitOverElements(
  given: Aggregate,
  offerFor: (remote: Remote) => OfferGrouping | undefined,
  timeZone: string,
): Plan | Declined | undefined {
  const plan = withKeyBelow(given);
  const expansion = expansionOf(plan.input);
  const offer = expansion && offerFor(expansion.remote);
  if (!expansion || !offer) return undefined;
  const { remote, array, element, conditions, outputs } = expansion;
  const unnest = call('unnest', array);
  const answers = project(remote.answers, [...remote.columns.map(passThrough), { column: element, expr: unnest }]);
  const input: Remote = { ...remote, answers, columns: columnsOf(answers) };

  const offerElements: OfferGrouping = ({ keys, measures }) => {
    const others = [
      ...keys.map(({ expr }) => expr).filter((expr) => expr !== element),
      ...measures.flatMap(operandsOf),
    ];
    if (columnsIn(others).has(element.id)) return declined('the store can only group by the elements of a list');
    return offer({ keys: keys.map((key) => (key.expr === element ? { ...key, expr: unnest } : key)), measures });
  };
  const below = (expr: Expr): Expr => substitute(expr, definitionsOf(outputs));
  const direct = mapExpressions({ ...plan, input: filter(input, conditions.map(below)) }, below) as Aggregate;
  return splitAggregate(direct, input, offerElements, timeZone, element);
}

/** `GROUP BY unnest(tags)` expands the rows first, as a select list below it would. */
function withKeyBelow(plan: Aggregate): Aggregate {
  const listed = plan.keys.find(({ expr }) => isCall(expr, 'unnest'));
  if (!listed) return plan;
  const element = output('unnest', listed.expr);
  const keys = plan.keys.map((key) => (key === listed ? { ...key, expr: element.column } : key));
  return { ...plan, keys, input: project(plan.input, [...columnsOf(plan.input).map(passThrough), element]) };
}

function expansionOf(plan: Plan): Expansion | undefined {
  if (plan.kind === 'filter') {
    const inner = expansionOf(plan.input);
    return inner && { ...inner, conditions: [...inner.conditions, plan.predicate] };
  }
  if (plan.kind === 'project' && plan.input.kind === 'remote') {
    const [listed, ...others] = plan.outputs.filter(({ expr }) => !isInlinable(expr));
    const [array] = listed && others.length === 0 && isCall(listed.expr, 'unnest') ? listed.expr.args : [];
    if (!listed || array?.kind !== 'column') return undefined;
    const outputs = plan.outputs.filter((output) => output !== listed);
    return { remote: plan.input, array, element: listed.column, conditions: [], outputs };
  }
  if (plan.kind !== 'join' || plan.type !== 'inner' || plan.left.kind !== 'remote') return undefined;
  const { left, right, condition } = plan;
  const [list, own] = right.kind === 'filter' ? [right.input, [right.predicate]] : [right, []];
  const [array, ...others] = list.kind === 'unnest' && !list.ordinality ? list.arrays : [];
  if (array?.kind !== 'column' || others.length > 0 || !readsFrom(array, left)) return undefined;
  const element = present(columnsOf(list)[0]);
  return { remote: left, array, element, conditions: [...own, ...conjuncts(condition)], outputs: [] };
}
