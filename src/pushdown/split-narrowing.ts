/**
 * Finds the nodes that keep only a few of a store's rows or groups, in a way that the store cannot do exactly. It is
 * asked for a superset of those, and the node stays in the engine.
 */

import { present } from '../errors.js';
import type { Expr, Window } from '../planner/expression.js';
import { argsOf, conjuncts, constantText, isCall, sameExpr } from '../planner/expression.js';
import { OPERATORS } from '../planner/operators.js';
import type { Output, Plan, Remote } from '../planner/plan.js';
import { constantLimit } from '../planner/plan.js';
import {
  definitionsOf,
  isRowWise,
  isVolatile,
  mapInputs,
  readsFrom,
  staysWithin,
  substitute,
} from '../planner/traverse.js';
import type { Declined, Translator, WantedGroups, WantedRows } from './source.js';

/** The node over a narrower remote, or why the store declined. `count` is how many of its first rows are needed. */
export function narrowInput(
  node: Plan,
  count: number | undefined,
  translatorOf: (source: string) => Translator,
): Plan | Declined | undefined {
  const merged = mergedRemote(node);
  const remote = merged ?? remoteBelow(node);
  if (!remote || remote.native || remote.superset) return undefined;
  const translator = translatorOf(remote.source);
  const { kind } = remote.answers;
  const readsOwn = ({ keys, order }: WantedRows): boolean =>
    staysWithin([...keys, ...order.map(({ expr }) => expr)], remote);
  const groups = merged ? wantedParts(node, merged, count) : kind === 'aggregate' ? wantedGroups(node, count) : [];
  const rows = kind === 'scan' || kind === 'filter' ? wantedRows(node, count).filter(readsOwn) : [];
  const answers = [
    ...groups.flatMap(
      (wanted) => translator[merged ? 'narrowPartialGroups' : 'narrowGroups']?.(remote.query, wanted) ?? [],
    ),
    ...rows.flatMap((wanted) => translator.narrowRows?.(remote.query, wanted) ?? []),
  ];
  const answer = answers.find((each) => each.kind === 'superset') ?? answers[0];
  if (answer?.kind !== 'superset') return answer;
  const narrowed: Remote = { ...remote, query: answer.query, superset: true };
  const replace = (plan: Plan): Plan => (plan === remote ? narrowed : mapInputs(plan, replace));
  return { ...replace(node), notes: [answer.reason] };
}

function remoteBelow(node: Plan): Remote | undefined {
  const input = 'input' in node ? node.input : undefined;
  const below = input?.kind === 'project' || input?.kind === 'filter' ? input.input : input;
  return below?.kind === 'remote' ? below : undefined;
}

/** The remote whose partial groups the node's input merges. */
function mergedRemote(node: Plan): Remote | undefined {
  const merging = node.kind === 'sort' && node.input.kind === 'project' ? node.input.input : undefined;
  const remote = merging?.kind === 'aggregate' ? merging.input : undefined;
  return remote?.kind === 'remote' && remote.partsOf ? remote : undefined;
}

function wantedParts(node: Plan, { partsOf = new Map() }: Remote, count: number | undefined): WantedGroups[] {
  if (node.kind !== 'sort' || !count) return [];
  return [{ kind: 'first', order: node.keys.map((key) => ({ ...key, expr: substitute(key.expr, partsOf) })), count }];
}

function wantedGroups(node: Plan, count: number | undefined): WantedGroups[] {
  if (!('input' in node) || node.input.kind !== 'remote') return [];
  if (node.kind === 'filter') return conjuncts(node.predicate).map((predicate) => ({ kind: 'passing', predicate }));
  if (node.kind === 'sort') return count ? [{ kind: 'first', order: node.keys, count }] : [];
  return node.kind === 'limit' && count && constantLimit(node)?.count ? [{ kind: 'first', order: [], count }] : [];
}

function wantedRows(node: Plan, count: number | undefined): WantedRows[] {
  switch (node.kind) {
    case 'sort': {
      const keys = count ? correlatedColumns(node.input) : undefined;
      return count && keys ? [{ keys, order: node.keys, count }] : [];
    }
    case 'distinctOn': {
      const { input, on, order } = node;
      const outputs = input.kind === 'project' ? input.outputs : [];
      if (input.kind === 'filter' || !outputs.every(({ expr }) => isRowWise(expr) && !isVolatile(expr))) return [];
      const below = (expr: Expr): Expr => substitute(expr, definitionsOf(outputs));
      const within = order.filter((key) => !on.some((expr) => sameExpr(expr, key.expr)));
      return [{ keys: on.map(below), order: within.map((key) => ({ ...key, expr: below(key.expr) })), count: 1 }];
    }
    case 'filter':
      return node.input.kind === 'project' ? numberedRows(node.predicate, node.input.outputs) : [];
    default:
      return [];
  }
}

/** In a subquery that runs for each outer row: the columns that its filter, if it has one, ties to that row. */
function correlatedColumns(input: Plan): Expr[] | undefined {
  if (input.kind !== 'filter') return input.kind === 'remote' ? [] : undefined;
  const columns = conjuncts(input.predicate).map((term) => {
    const sides = isCall(term, '=') && !isVolatile(term) ? term.args : [];
    const [own, ...others] = sides.filter((side) => readsFrom(side, input.input));
    const isOuter = sides.some((side) => side.kind === 'column' && side !== own);
    return own?.kind === 'column' && others.length === 0 && isOuter ? own : undefined;
  });
  return columns.every((column) => column !== undefined) ? columns : undefined;
}

/** For `row_number() OVER (…) <= 3`. Any other window would need the rows that are left out. */
function numberedRows(predicate: Expr, outputs: readonly Output[]): WantedRows[] {
  const [numbered, ...others] = outputs.filter(({ expr }) => !isRowWise(expr) || isVolatile(expr));
  const window = numbered?.expr;
  if (window?.kind !== 'window' || window.name !== 'row_number' || others.length > 0) return [];
  return conjuncts(predicate).flatMap((term) => {
    const [operand, bound] = argsOf(term);
    const [, equal, greater = true] = (term.kind === 'call' && OPERATORS[term.name].holdsWhen) || [];
    const count = Number(constantText(bound)) - (equal ? 0 : 1);
    const isBound = operand?.kind === 'column' && operand.id === numbered?.column.id && !greater;
    return isBound && Number.isSafeInteger(count) && count > 0 ? { ...clausesOf(window), count } : [];
  });
}

function clausesOf({ args, arity, partitions, directions }: Window): Omit<WantedRows, 'count'> {
  const sorted = args.slice(arity + partitions);
  return {
    keys: args.slice(arity, arity + partitions),
    order: directions.map((direction, position) => ({ ...direction, expr: present(sorted[position]) })),
  };
}
