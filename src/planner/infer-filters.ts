import { hasOwnSpellings, isArrayType } from '../catalog/types.js';
import { equalityWith } from './correlation.js';
import { argsOf, type Column, callWith, conjuncts, type Expr, FALSE, literal, sameExpr } from './expression.js';
import { OPERATORS } from './operators.js';
import { columnsOf, filter, type Join, type Plan } from './plan.js';
import { applyOnce } from './rules/rule.js';
import { isInlinable, nodesOf, readsFrom, substitute } from './traverse.js';

/** Conditions that a node itself guarantees of one of its columns, wherever that is not NULL. */
export type Facts = (node: Plan, column: Column) => readonly Expr[];

/** A filter's comparisons of the column with constants. */
export const filterFacts: Facts = (node, column) =>
  (node.kind === 'filter' ? conjuncts(node.predicate) : []).filter((term) => {
    const [operand, ...rest] = argsOf(term);
    const compares = term.kind === 'call' && (term.name === 'in' || OPERATORS[term.name].holdsWhen);
    return compares && operand === column && rest.every((arg) => arg.kind === 'literal');
  });

/** That each column of fetched rows is one of its values. */
export const fetchedFacts: Facts = (node, column) => {
  const { type } = column;
  const position = node.kind === 'fetched' ? node.columns.indexOf(column) : -1;
  if (node.kind !== 'fetched' || position < 0 || !type || hasOwnSpellings(type) || isArrayType(type)) return [];
  const values = [...new Set(node.rows.map((row) => row[position] ?? null))].filter((value) => value !== null);
  return [values.length > 0 ? callWith('in', [column, ...values.map((value) => literal(type, value))]) : FALSE];
};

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
      const carried = readsFrom(other, to) && isInlinable(other) ? restated(known(own, from, facts), own, other) : [];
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

/** The join's equalities between a column of `side` and something else. */
function equalities(join: Join, side: Plan): (readonly [Column, Expr])[] {
  return conjuncts(join.condition).flatMap((term) => {
    const [own, other] = equalityWith(side, term) ?? [];
    return own?.kind === 'column' && other ? [[own, other] as const] : [];
  });
}

function restated(terms: readonly Expr[], column: Column, replacement: Expr): Expr[] {
  return terms.map((term) => substitute(term, new Map([[column.id, replacement]])));
}

/** What holds for a column of the plan wherever it is not NULL. A NULL matches nothing, so padding does no harm. */
function known(column: Column, plan: Plan, facts: Facts): Expr[] {
  const through = (source: Expr | undefined, input: Plan): Expr[] =>
    source?.kind === 'column' && readsFrom(source, input) ? restated(known(source, input, facts), source, column) : [];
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
