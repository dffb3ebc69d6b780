import type { Node, SelectStmt } from 'libpg-query';
import { present } from '../../errors.js';
import { equivalent } from '../equivalence.js';
import { type Column, cast, type Expr, resolveUnknown, type SortKey } from '../expression.js';
import { filter, type Measure, output, type Plan, type Project, project } from '../plan.js';
import { fillGaps, type Selection } from '../series/fill-gaps.js';
import { lagByTime } from '../series/lag-by-time.js';
import { definitionsOf, substitute } from '../traverse.js';
import { columnName } from './column-name.js';
import { bindExpr } from './expression.js';
import type { From } from './from.js';
import { bindCondition, directionOf } from './functions.js';
import { GroupBinder } from './grouping.js';
import { expandStar, isStar, type Scope } from './scope.js';
import { expandPoint } from './series.js';
import { as, expect } from './syntax.js';
import { ordinal } from './template.js';

/** A select-list item. Those that only ORDER BY or DISTINCT ON need have no name. */
interface Target {
  readonly name: string | undefined;
  expr: Expr;
}

/**
 * Everything of a SELECT after its FROM, in the order of evaluation. Bare literals in the select list stay
 * untyped, because a set operation above may type them. `extra` columns are added to the end of that list.
 */
export function bindSelect(node: SelectStmt, from: From, outer: Scope, extra: readonly Column[] = []): Project {
  const measures: Measure[] = [];
  const rowScope: Scope = { ...outer, relations: from.relations, columns: from.columns };
  const scope: Scope = { ...rowScope, measures, windows: node.windowClause?.map((w) => expect('WindowDef', w)) };

  let plan = from.plan;
  if (node.whereClause) plan = { kind: 'filter', input: plan, predicate: bindCondition(node.whereClause, rowScope) };

  const targets = bindTargets(node, scope);
  const target = (item: Node | undefined): Target => findTarget(present(item), targets, scope);
  const sorts = (node.sortClause ?? []).map((item) => expect('SortBy', item));
  const order = sorts.map((sort) => ({ target: target(sort.node), ...directionOf(sort) }));
  const distinctOn = (node.distinctClause ?? []).filter((item) => Object.keys(item).length > 0).map(target);
  const having = node.havingClause && bindCondition(node.havingClause, scope);

  targets.push(...extra.map((expr) => ({ name: expr.name, expr })));

  if (node.groupClause || having || measures.length > 0) {
    const bindKey = (item: Node): Expr => {
      const isInput = from.columns.some(({ name }) => name === bareName(item));
      return (isInput ? undefined : referredTarget(item, targets))?.expr ?? bindExpr(item, rowScope);
    };
    const groups = new GroupBinder(node.groupClause ?? [], node.groupDistinct ?? false, plan, scope, bindKey);
    for (const item of targets) item.expr = groups.rewrite(item.expr);
    const predicate = having && groups.rewrite(having);
    const grouping = groups.aggregate(measures);
    const filled = fillGaps(grouping, predicate, exprsOf(targets));
    plan = filled ? adopt(filled, targets) : filter(grouping, predicate ? [predicate] : []);
  }
  plan = adopt(lagByTime({ plan, exprs: exprsOf(targets) }), targets);

  const isDistinct = node.distinctClause !== undefined && distinctOn.length === 0;
  const computed = targets.filter((item) => isDistinct || item.expr.type !== 'unknown');
  const outputs = computed.map((item) => output(item.name ?? 'key', resolveUnknown(item.expr)));
  plan = project(plan, outputs);
  const keys = isDistinct ? outputs.map(({ column }) => output(column.name, column)) : outputs;
  if (isDistinct) plan = { kind: 'aggregate', input: plan, keys, measures: [] };
  const resultOf = (item: Target): Expr => keys[computed.indexOf(item)]?.column ?? item.expr;

  const sortKeys = order.map(({ target: item, ...direction }) => ({ expr: resultOf(item), ...direction }));
  if (distinctOn.length > 0) plan = { kind: 'distinctOn', input: plan, on: distinctOn.map(resultOf), order: sortKeys };
  else if (sortKeys.length > 0) plan = { kind: 'sort', input: plan, keys: sortKeys };
  plan = bindLimit(node, plan, sortKeys, outer);

  const result = targets.flatMap((item) => (item.name === undefined ? [] : [output(item.name, resultOf(item))]));
  // With nothing in between, the two select lists are one.
  if (plan.kind !== 'project' || outputs.length !== result.length || computed.length !== targets.length)
    return project(plan, result);
  const definitions = definitionsOf(outputs);
  return project(
    plan.input,
    result.map(({ column, expr }) => ({ column, expr: substitute(expr, definitions) })),
  );
}

function exprsOf(targets: readonly Target[]): Expr[] {
  return targets.map((item) => item.expr);
}

/** Gives the targets their rewritten expressions, and returns the rows that those read. */
function adopt({ plan, exprs }: Selection, targets: readonly Target[]): Plan {
  for (const [index, item] of targets.entries()) item.expr = present(exprs[index]);
  return plan;
}

/** VALUES and set operations have no select list, and show all their columns. */
function bindTargets(node: SelectStmt, scope: Scope): Target[] {
  if (node.valuesLists || node.larg) return scope.columns.map((column) => ({ ...column }));
  return (node.targetList ?? []).flatMap((item): Target[] => {
    const { name, val } = expect('ResTarget', item);
    const ref = as('ColumnRef', val);
    if (isStar(ref)) return expandStar(ref, scope).map((column) => ({ ...column }));
    const point = expandPoint(val, scope);
    if (point) return point;
    return [{ name: name ?? columnName(val), expr: bindExpr(val, scope) }];
  });
}

function bareName(node: Node): string | undefined {
  const fields = as('ColumnRef', node)?.fields;
  return fields?.length === 1 ? as('String', fields[0])?.sval : undefined;
}

/** The select-list item that a position or an output name means. Being compared makes a bare literal text. */
function referredTarget(node: Node, targets: readonly Target[]): Target | undefined {
  const [position, name] = [ordinal(node), bareName(node)];
  const found = position ? targets[position - 1] : targets.find((item) => name !== undefined && item.name === name);
  if (found) found.expr = resolveUnknown(found.expr);
  return found;
}

function findTarget(node: Node, targets: Target[], scope: Scope): Target {
  const referred = referredTarget(node, targets);
  if (referred) return referred;
  const expr = resolveUnknown(bindExpr(node, { ...scope, isSortKey: true }));
  const same = targets.find((item) => equivalent(item.expr, expr));
  return same ?? (targets[targets.push({ name: undefined, expr }) - 1] as Target);
}

function bindLimit(node: SelectStmt, input: Plan, order: readonly SortKey[], scope: Scope): Plan {
  if (!node.limitCount && !node.limitOffset) return input;
  const [count, offset] = [node.limitCount, node.limitOffset].map((n) => n && cast(bindExpr(n, scope), 'int8'));
  if (node.limitOption !== 'LIMIT_OPTION_WITH_TIES') return { kind: 'limit', input, count, offset };
  return { kind: 'limit', input: input.kind === 'sort' ? input.input : input, count, offset, ties: order };
}
