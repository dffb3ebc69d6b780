import { argsOf, type Column, contains, type Expr, mapArgs, mapSame, returnsSet, type SortKey } from './expression.js';
import { columnsOf, type Measure, type Output, type Plan } from './plan.js';

/** Walks over plans. Every map returns the same object when nothing changed. */

function update<T extends object>(node: T, changes: Partial<T>): T {
  for (const key in changes) if (changes[key] !== node[key]) return { ...node, ...changes };
  return node;
}

export function mapInputs(plan: Plan, map: (input: Plan) => Plan): Plan {
  switch (plan.kind) {
    case 'scan':
    case 'values':
    case 'cteScan':
    case 'unnest':
    case 'remote':
    case 'fetched':
      return plan;
    case 'filter':
    case 'project':
    case 'aggregate':
    case 'distinctOn':
    case 'sort':
    case 'limit':
      return update(plan, { input: map(plan.input) });
    case 'join':
    case 'setOperation':
      return update(plan, { left: map(plan.left), right: map(plan.right) });
    case 'with':
      return update(plan, { definition: map(plan.definition), input: map(plan.input) });
    case 'opaque':
      return update(plan, { inputs: mapSame(plan.inputs, map) });
  }
}

/** Maps the node's own top-level expressions. */
export function mapExpressions(plan: Plan, map: (expr: Expr) => Expr): Plan {
  const mapEach = <T extends Output | SortKey>(items: readonly T[]): readonly T[] =>
    mapSame(items, (item) => update(item, { expr: map(item.expr) } as Partial<T>));
  const mapMeasure = (measure: Measure): Measure =>
    update(measure, {
      args: mapSame(measure.args, map),
      filter: measure.filter && map(measure.filter),
      order: measure.order && mapEach(measure.order),
    });

  switch (plan.kind) {
    case 'scan':
    case 'cteScan':
    case 'remote':
    case 'fetched':
    case 'setOperation':
    case 'with':
      return plan;
    case 'values':
      return update(plan, { rows: mapSame(plan.rows, (row) => mapSame(row, map)) });
    case 'filter':
      return update(plan, { predicate: map(plan.predicate) });
    case 'project':
      return update(plan, { outputs: mapEach(plan.outputs) });
    case 'aggregate':
      return update(plan, { keys: mapEach(plan.keys), measures: mapSame(plan.measures, mapMeasure) });
    case 'distinctOn':
      return update(plan, { on: mapSame(plan.on, map), order: mapEach(plan.order) });
    case 'join':
      return update(plan, { condition: map(plan.condition) });
    case 'sort':
      return update(plan, { keys: mapEach(plan.keys) });
    case 'limit':
      return update(plan, {
        count: plan.count && map(plan.count),
        offset: plan.offset && map(plan.offset),
        ties: plan.ties && mapEach(plan.ties),
      });
    case 'unnest':
      return update(plan, { arrays: mapSame(plan.arrays, map) });
    case 'opaque':
      return update(plan, { args: mapSame(plan.args, map) });
  }
}

function collect<T>(walk: (visit: (item: T) => T) => unknown): T[] {
  const items: T[] = [];
  walk((item) => {
    items.push(item);
    return item;
  });
  return items;
}

export function inputsOf(plan: Plan): Plan[] {
  return collect((visit) => mapInputs(plan, visit));
}

export function expressionsOf(plan: Plan): Expr[] {
  return collect((visit) => mapExpressions(plan, visit));
}

function mapSubqueries(expr: Expr, map: (plan: Plan) => Plan): Expr {
  const mapped = mapArgs(expr, (arg) => mapSubqueries(arg, map));
  return mapped.kind === 'subquery' ? update(mapped, { plan: map(mapped.plan) }) : mapped;
}

/** Maps the plans of the subqueries in the node's own expressions. */
export function mapSubplans(plan: Plan, map: (subplan: Plan) => Plan): Plan {
  return mapExpressions(plan, (expr) => mapSubqueries(expr, map));
}

export function subplansOf(plan: Plan): Plan[] {
  return collect((visit) => mapSubplans(plan, visit));
}

/** Maps the inputs and the subqueries' plans. */
export function mapChildren(plan: Plan, map: (child: Plan) => Plan): Plan {
  return mapSubplans(mapInputs(plan, map), map);
}

/** Every node, parents first, those of subqueries included. */
export function nodesOf(plan: Plan): Plan[] {
  return collect((visit) => rewriteDown(plan, visit));
}

function rewriteDown(plan: Plan, rewrite: (node: Plan) => Plan): Plan {
  return mapChildren(rewrite(plan), (child) => rewriteDown(child, rewrite));
}

/** Rewrites every node, children first. */
export function rewritePlan(plan: Plan, rewrite: (node: Plan) => Plan): Plan {
  return rewrite(mapChildren(plan, (child) => rewritePlan(child, rewrite)));
}

/** Rewrites an expression, arguments first. It does not look into subqueries' plans. */
export function rewriteExpr(expr: Expr, rewrite: (expr: Expr) => Expr): Expr {
  return rewrite(mapArgs(expr, (arg) => rewriteExpr(arg, rewrite)));
}

/** Replaces columns by expressions, inside subqueries too. */
export function substitute(expr: Expr, replacements: ReadonlyMap<number, Expr>): Expr {
  return rewriteExpr(expr, (node) => {
    if (node.kind === 'column') return replacements.get(node.id) ?? node;
    if (node.kind !== 'subquery') return node;
    // A subquery that a rule has copied defines the same ids as its twin, and those are not references to outside.
    const outer = new Map([...freeColumns(node.plan).keys()].map((id) => [id, replacements.get(id)]));
    const free = new Map([...outer].filter((entry): entry is [number, Expr] => entry[1] !== undefined));
    const plan = rewriteInputs(node.plan, (inner) => mapExpressions(inner, (e) => substitute(e, free)));
    return update(node, { plan });
  });
}

function rewriteInputs(plan: Plan, rewrite: (node: Plan) => Plan): Plan {
  return rewrite(mapInputs(plan, (input) => rewriteInputs(input, rewrite)));
}

/** What each output's column stands for. */
export function definitionsOf(outputs: readonly Output[]): Map<number, Expr> {
  return new Map(outputs.map(({ column, expr }) => [column.id, expr]));
}

export type ColumnSet = Map<number, Column>;

export function columnSet(columns: Iterable<Column>): ColumnSet {
  return new Map(Array.from(columns, (column) => [column.id, column]));
}

/** The columns that the expressions read, their subqueries' outer references included. */
export function columnsIn(exprs: readonly Expr[], found: ColumnSet = new Map()): ColumnSet {
  for (const expr of exprs) {
    if (expr.kind === 'column') found.set(expr.id, expr);
    if (expr.kind === 'subquery') for (const [id, column] of freeColumns(expr.plan)) found.set(id, column);
    columnsIn(argsOf(expr), found);
  }
  return found;
}

const freeColumnsCache = new WeakMap<Plan, ReadonlyMap<number, Column>>();

/** The columns that a plan reads from an enclosing query. */
export function freeColumns(plan: Plan): ReadonlyMap<number, Column> {
  const cached = freeColumnsCache.get(plan);
  if (cached) return cached;
  const inputs = inputsOf(plan);
  const free = columnsIn(expressionsOf(plan));
  for (const input of inputs) for (const [id, column] of freeColumns(input)) free.set(id, column);
  for (const input of inputs) for (const column of columnsOf(input)) free.delete(column.id);
  freeColumnsCache.set(plan, free);
  return free;
}

/** Whether the expression reads any column of the plan. */
export function readsFrom(expr: Expr, plan: Plan): boolean {
  const read = columnsIn([expr]);
  return columnsOf(plan).some((column) => read.has(column.id));
}

/** Whether every column that the expressions read is one of the plan's. */
export function staysWithin(exprs: readonly Expr[], plan: Plan): boolean {
  const own = columnSet(columnsOf(plan));
  return [...columnsIn(exprs).keys()].every((id) => own.has(id));
}

/** Whether evaluating it twice could give two values. */
export function isVolatile(expr: Expr): boolean {
  return contains(expr, (node) => {
    if (node.kind === 'subquery') return hasVolatile(node.plan);
    return node.kind === 'opaque' && node.trait === 'volatile';
  });
}

export function hasVolatile(plan: Plan): boolean {
  return plan.kind === 'opaque' && plan.volatile
    ? true
    : expressionsOf(plan).some(isVolatile) || inputsOf(plan).some(hasVolatile);
}

export function hasSubquery(expr: Expr): boolean {
  return contains(expr, (node) => node.kind === 'subquery');
}

export function hasWindow(expr: Expr): boolean {
  return contains(expr, (node) => node.kind === 'window');
}

/** Whether it gives one value for each row, from that row alone. */
export function isRowWise(expr: Expr): boolean {
  return !contains(expr, (node) => node.kind === 'window' || returnsSet(node));
}

/** Whether it can stand wherever its column is read, however often that is. */
export function isInlinable(expr: Expr): boolean {
  return (
    expr.type !== 'unknown' && isRowWise(expr) && !hasSubquery(expr) && !isVolatile(expr) && !isRowConstructor(expr)
  );
}

/** `ROW(…)` compares field by field where it is written out, and as a record where it comes from a column. */
function isRowConstructor(expr: Expr): boolean {
  return expr.kind === 'opaque' && expr.construct === 'row';
}

/** The source that all leaves of the plan belong to, if there is one. */
export function onlySource(plan: Plan): string | undefined {
  const sources = new Set(
    nodesOf(plan).flatMap((node) => {
      if (node.kind === 'scan') return [node.table.source];
      return node.kind === 'fetched' || node.kind === 'remote' ? [undefined] : [];
    }),
  );
  return sources.size === 1 ? [...sources][0] : undefined;
}
