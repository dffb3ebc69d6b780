import type { Value } from '../catalog/types.js';
import { hasOwnSpellings, isArrayType } from '../catalog/types.js';
import { areJoinable, sidesOfEquality } from './correlation.js';
import { argsOf, callWith, conjuncts, type Expr, FALSE, literal, mapArgs, sameExpr } from './expression.js';
import { OPERATORS } from './operators.js';
import { columnsOf, filter, type Join, type Plan } from './plan.js';
import { applyOnce } from './rules/rule.js';
import { definitionsOf, isInlinable, nodesOf, readsFrom, staysWithin, substitute } from './traverse.js';

/** Conditions that a node itself guarantees of a column of its own, or of an expression of those, wherever that is not NULL. */
export type Facts = (node: Plan, key: Expr) => readonly Expr[];

/** A filter's comparisons of the column with constants. */
export const filterFacts: Facts = (node, column) =>
  (node.kind === 'filter' ? conjuncts(node.predicate) : []).filter((term) => {
    const [operand, ...rest] = argsOf(term);
    const compares = term.kind === 'call' && (term.name === 'in' || OPERATORS[term.name].holdsWhen);
    return compares && column.kind === 'column' && operand === column && rest.every((arg) => arg.kind === 'literal');
  });

/** That each column of fetched rows is one of its values. */
export const fetchedFacts: Facts = (node, column) => {
  const position = node.kind === 'fetched' && column.kind === 'column' ? node.columns.indexOf(column) : -1;
  if (node.kind !== 'fetched' || position < 0) return [];
  return isAmongValues(
    column,
    column.type,
    node.rows.map((row) => row[position] ?? null),
  );
};

/** No condition if equal values of the type can be spelled apart. */
export function isAmongValues(key: Expr, type: Expr['type'], given: readonly Value[]): Expr[] {
  if (!type || type === 'unknown' || hasOwnSpellings(type) || isArrayType(type)) return [];
  const values = [...new Set(given)].filter((value) => value !== null);
  return [values.length > 0 ? callWith('in', [key, ...values.map((value) => literal(type, value))]) : FALSE];
}

export const allFacts: Facts = (node, column) => [...filterFacts(node, column), ...fetchedFacts(node, column)];

/**
 * Carries what is known of one side of each join's equalities to the other side, as a filter. `settle` pushes a new
 * filter down, so that the joins below see it too.
 */
export function inferFilters(plan: Plan, facts: Facts, settle: (side: Plan) => Plan): Plan {
  const narrowed = (join: Join, from: Plan, to: Plan): Plan => {
    if (!nodesOf(to).some((node) => node.kind === 'scan')) return to;
    const terms = equalities(join, from).flatMap(([own, other]) => {
      const present = other.kind === 'column' ? known(other, to, facts) : [];
      const carried =
        readsFrom(other, to) && isInlinable(other)
          ? restated(known(own, from, facts), own, other).filter(isWellTyped)
          : [];
      return carried.filter((term) => !present.some((existing) => sameExpr(existing, term)));
    });
    return terms.length > 0 ? settle(filter(to, terms)) : to;
  };
  const narrowJoin = (node: Plan): Plan => {
    if (node.kind !== 'join' || node.type === 'full' || node.lateral) return node;
    const right = narrowed(node, node.left, node.right);
    const left = node.type === 'inner' || node.type === 'semi' ? narrowed(node, node.right, node.left) : node.left;
    return left === node.left && right === node.right ? node : { ...node, left, right };
  };
  return applyOnce(plan, narrowJoin);
}

/** The join's equalities between something of `side` and something else. The first may be of a type that is not modelled. */
function equalities(join: Join, side: Plan): (readonly [Expr, Expr])[] {
  return conjuncts(join.condition).flatMap((term) => {
    const pair = sidesOfEquality(side, term);
    if (!pair || !isInlinable(pair[0])) return [];
    const [own, other] = pair;
    return (own.type ? areJoinable(own.type, other.type) : own.kind !== 'column') ? [pair] : [];
  });
}

/** A key whose type is not modelled has shown it only now, by its values. */
function isWellTyped(term: Expr): boolean {
  const [key, value] = argsOf(term);
  return !key || !value || areJoinable(key.type, value.type);
}

function restated(terms: readonly Expr[], key: Expr, replacement: Expr): Expr[] {
  return terms.map((term) => mapArgs(term, (arg) => (sameExpr(arg, key) ? replacement : arg)));
}

/** What holds for an expression of the plan's columns. It may have a value on padded rows, so those tell nothing. */
function knownOfExpression(key: Expr, plan: Plan, facts: Facts): Expr[] {
  if (plan.kind === 'project' && plan.outputs.every(({ expr }) => expr.kind === 'column')) {
    const below = substitute(key, definitionsOf(plan.outputs));
    return restated(knownOfExpression(below, plan.input, facts), below, key);
  }
  const joined =
    plan.kind === 'join' && plan.type !== 'full' ? [plan.left, ...(plan.type === 'inner' ? [plan.right] : [])] : [];
  const input = (plan.kind === 'filter' ? [plan.input] : joined).find((each) => staysWithin([key], each));
  return [...facts(plan, key), ...(input ? knownOfExpression(key, input, facts) : [])];
}

/** What holds for a column of the plan wherever it is not NULL. A NULL matches nothing, so padding does no harm. */
function known(column: Expr, plan: Plan, facts: Facts): Expr[] {
  if (column.kind !== 'column') return knownOfExpression(column, plan, facts);
  const through = (source: Expr | undefined, input: Plan): Expr[] =>
    source && isInlinable(source) && source.type && readsFrom(source, input) && staysWithin([source], input)
      ? restated(known(source, input, facts), source, column)
      : [];
  const below = (): Expr[] => {
    switch (plan.kind) {
      case 'filter':
      case 'sort':
      case 'limit':
      case 'distinctOn':
      case 'with':
        return known(column, plan.input, facts);
      case 'project':
        return through(plan.outputs.find((output) => output.column === column)?.expr, plan.input);
      case 'aggregate':
        return through(plan.keys.find((key) => key.column === column)?.expr, plan.input);
      case 'join': {
        const [own, other] = columnsOf(plan.left).includes(column) ? [plan.left, plan.right] : [plan.right, plan.left];
        const isMatched = plan.type === 'inner' || plan.type === 'semi' || (plan.type === 'left' && own === plan.right);
        const equal = isMatched ? equalities(plan, own).filter(([key]) => key === column) : [];
        return [...known(column, own, facts), ...equal.flatMap(([, key]) => through(key, other))];
      }
      default:
        return [];
    }
  };
  const all = [...facts(plan, column), ...below()];
  return all.filter((term, index) => all.findIndex((other) => sameExpr(other, term)) === index);
}
