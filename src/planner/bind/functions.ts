import type { FuncCall, Node, SortBy, WindowDef } from 'libpg-query';
import { present, SqlError, SqlState } from '../../errors.js';
import { aggregateNamed, windowType } from '../aggregates.js';
import { equivalentMeasures, operandsOf } from '../equivalence.js';
import type { Frame } from '../expression.js';
import {
  type Column,
  call,
  callWith,
  cast,
  type Direction,
  type Expr,
  newColumn,
  type SortKey,
  type Window,
} from '../expression.js';
import { isOperatorName, OPERATORS } from '../operators.js';
import type { Measure } from '../plan.js';
import { quoteIdentifier } from '../sql/quote.js';
import { columnsIn, hasSubquery, isVolatile } from '../traverse.js';
import { bindExpr } from './expression.js';
import type { Scope } from './scope.js';
import { bindSeriesFunction } from './series.js';
import { as, builtinName, expect, names, unmodelled } from './syntax.js';
import { type Piece, qualifiedName, separated, template } from './template.js';

export function bindFunction(node: FuncCall, scope: Scope): Expr {
  const name = builtinName(node.funcname) ?? '';
  const facts = scope.environment.builtins.functions.get(name);
  const plain = isPlainCall(node);
  const args = (): Expr[] => (node.args ?? []).map((arg) => bindExpr(arg, scope));

  const series = bindSeriesFunction(name, node, scope);
  if (series) return series;
  if (node.over) return bindWindow(name, args(), node, scope);
  if (facts?.aggregate) return bindAggregate(name === 'every' ? 'bool_and' : name, args(), node, scope);
  if (name === 'score') return searchedTable(name, scope).score;
  if (name === 'query_string') return call(name, searchedTable(name, scope).key, ...args());
  if (plain && name === 'date' && node.args?.length === 1) return cast(args()[0] as Expr, 'date');
  if (plain && isOperatorName(name) && OPERATORS[name].syntax === 'function') return callWith(name, args());
  return template(callPieces(node, scope), {
    function: name,
    trait: facts?.returnsSet ? 'set' : facts?.volatile ? 'volatile' : undefined,
  });
}

export function isPlainCall(node: FuncCall): boolean {
  return !node.func_variadic && !node.args?.some((arg) => as('NamedArgExpr', arg));
}

export function callPieces(node: FuncCall, scope: Scope): Piece[] {
  const args = (node.args ?? []).map((arg, index, all): Piece[] => {
    const named = as('NamedArgExpr', arg);
    const variadic = node.func_variadic && index === all.length - 1 ? 'VARIADIC ' : '';
    return [variadic, named ? `${quoteIdentifier(named.name ?? '')} => ` : '', bindExpr(named?.arg ?? arg, scope)];
  });
  return [`${qualifiedName(node.funcname)}(`, ...separated(args), ')'];
}

/** `score()` and `query_string()` name no column, so they belong to the one table in reach that can be searched. */
function searchedTable(name: string, scope: Scope): { key: Column; score: Column } {
  const candidates = scope.relations.flatMap(({ scan }) => {
    const score = scan?.columns.find((column) => column.field?.hidden && column.field.name === '_score');
    return score && scan?.columns[0] ? [{ key: scan.columns[0], score }] : [];
  });
  if (candidates.length === 1 && candidates[0]) return candidates[0];
  throw new SqlError(
    SqlState.featureNotSupported,
    `${name}() needs exactly one Elasticsearch or OpenSearch table in FROM, and there are ${candidates.length}`,
    { hint: 'Search each table in a subquery of its own.' },
  );
}

function bindAggregate(name: string, args: readonly Expr[], node: FuncCall, scope: Scope): Expr {
  const order = node.agg_order?.map((item) => bindSortKey(expect('SortBy', item), scope));
  // Its sort keys must match its arguments, and a subquery is printed with new aliases each time.
  if (node.agg_distinct && order?.some((key) => hasSubquery(key.expr))) {
    return unmodelled('a DISTINCT aggregate that is ordered by a subquery');
  }
  const filter = node.agg_filter && bindCondition(node.agg_filter, scope);
  const { resultType, orderedSet = false } = aggregateNamed(name);
  const operands = [...args, ...((orderedSet && order) || []).map((key) => key.expr)];
  const type = orderedSet === Boolean(node.agg_within_group) ? resultType(operands.map((arg) => arg.type)) : undefined;
  const measure = { name, args, distinct: node.agg_distinct, filter, order, withinGroup: node.agg_within_group };
  return addMeasure({ ...measure, column: newColumn(name, type) }, scope);
}

/** Adds an aggregate call to its query, unless the query has it already, and returns the column of its result. */
export function addMeasure(measure: Measure, scope: Scope): Column {
  const operands = operandsOf(measure);
  const read = columnsIn(operands);
  const local = columnsIn(
    scope.relations.flatMap((r) => [...r.columns.map((c) => c.expr), ...(r.scan?.columns ?? [])]),
  );
  if (!scope.measures || (read.size > 0 && ![...read.keys()].some((id) => local.has(id)))) {
    return unmodelled('an aggregate that belongs to an outer query');
  }
  const mayShare = scope.isSortKey || !operands.some(isVolatile);
  const twin = mayShare ? scope.measures.find((other) => equivalentMeasures(other, measure)) : undefined;
  if (!twin) scope.measures.push(measure);
  return (twin ?? measure).column;
}

export function bindCondition(node: Node, scope: Scope): Expr {
  const condition = bindExpr(node, scope);
  return condition.type === 'unknown' ? cast(condition, 'bool') : condition;
}

export function directionOf({ sortby_dir, sortby_nulls, useOp }: SortBy): Direction {
  const [operator] = sortby_dir === 'SORTBY_USING' ? names(useOp) : [sortby_dir === 'SORTBY_DESC' ? '>' : '<'];
  if (operator !== '<' && operator !== '>') return unmodelled('ORDER BY with its own operator');
  const descending = operator === '>';
  return {
    descending,
    nullsFirst: sortby_nulls === 'SORTBY_NULLS_FIRST' || (descending && sortby_nulls !== 'SORTBY_NULLS_LAST'),
  };
}

function bindSortKey(item: SortBy, scope: Scope): SortKey {
  return { expr: bindExpr(item.node, scope), ...directionOf(item) };
}

export function bindWindow(name: string, args: readonly Expr[], node: FuncCall, scope: Scope): Window {
  const named = (target: string): WindowDef =>
    inherit(scope.windows?.find((w) => w.name === target) ?? unmodelled(target));
  const inherit = (own: WindowDef): WindowDef => {
    const base = own.refname ? named(own.refname) : own;
    return { ...own, partitionClause: base.partitionClause, orderClause: own.orderClause ?? base.orderClause };
  };
  const window = node.over?.name ? named(node.over.name) : inherit(node.over ?? {});
  const partitions = (window.partitionClause ?? []).map((item) => bindExpr(item, scope));
  const order = (window.orderClause ?? []).map((item) => bindSortKey(expect('SortBy', item), scope));
  const filter = node.agg_filter ? [bindCondition(node.agg_filter, scope)] : [];
  const offsets = [window.startOffset, window.endOffset].flatMap((offset) => (offset ? bindExpr(offset, scope) : []));
  return {
    kind: 'window',
    name,
    args: [...args, ...partitions, ...order.map((key) => key.expr), ...filter, ...offsets],
    arity: args.length,
    partitions: partitions.length,
    directions: order.map(({ descending, nullsFirst }) => ({ descending, nullsFirst })),
    frame: frameOf(window),
    filtered: filter.length > 0,
    type: windowType(
      name,
      args.map((arg) => arg.type),
    ),
  };
}

/** The bits of `frameOptions`, by what they stand for. Each end bound is the bit after the same start bound. */
const FRAME_IS_EXPLICIT = 0x1;
const FRAME_MODES = { RANGE: 0x2, ROWS: 0x4, GROUPS: 0x8 };
const FRAME_STARTS = {
  'UNBOUNDED PRECEDING': 0x20,
  'UNBOUNDED FOLLOWING': 0x80,
  'CURRENT ROW': 0x200,
  PRECEDING: 0x800,
  FOLLOWING: 0x2000,
};
const FRAME_EXCLUSIONS = { 'CURRENT ROW': 0x8000, GROUP: 0x10000, TIES: 0x20000 };

function frameOf({ frameOptions = 0 }: WindowDef): Frame | undefined {
  if (!(frameOptions & FRAME_IS_EXPLICIT)) return undefined;
  const chosen = <Name extends string>(bits: Record<Name, number>, options = frameOptions): Name | undefined =>
    (Object.keys(bits) as Name[]).find((name) => options & bits[name]);
  return {
    mode: present(chosen(FRAME_MODES)),
    start: present(chosen(FRAME_STARTS)),
    end: present(chosen(FRAME_STARTS, frameOptions >> 1)),
    exclude: chosen(FRAME_EXCLUSIONS),
  };
}
