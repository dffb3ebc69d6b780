import type { Table } from '../catalog/table.js';
import type { Row } from '../catalog/types.js';
import { aggregateNamed } from './aggregates.js';
import { and, type Column, type Expr, newColumn, type SortKey } from './expression.js';

/**
 * The operator tree. Nodes are immutable plain data. A node may read the columns of its inputs and, inside a
 * subquery or on the right of a lateral join, those of the enclosing query.
 */
export type Plan =
  | Scan
  | Values
  | Filter
  | Project
  | Aggregate
  | DistinctOn
  | Join
  | Sort
  | Limit
  | SetOperation
  | With
  | CteScan
  | Unnest
  | OpaquePlan
  | Remote
  | Fetched;

interface PlanNode {
  /** What EXPLAIN says beside the node: why its work was not pushed, or how it will be read. */
  readonly notes?: readonly string[];
}

/** An output column and what computes it. A column that passes through is its own expression. */
export interface Output {
  readonly column: Column;
  readonly expr: Expr;
}

export interface Scan extends PlanNode {
  readonly kind: 'scan';
  readonly table: Table;
  /** Each has its `field`. */
  readonly columns: readonly Column[];
}

/** VALUES. One row of no columns stands for a missing FROM, and no rows for a result that is known to be empty. */
export interface Values extends PlanNode {
  readonly kind: 'values';
  readonly columns: readonly Column[];
  readonly rows: readonly (readonly Expr[])[];
}

export interface Filter extends PlanNode {
  readonly kind: 'filter';
  readonly input: Plan;
  readonly predicate: Expr;
}

/** A select list. It is the only place for window functions and set-returning functions. */
export interface Project extends PlanNode {
  readonly kind: 'project';
  readonly input: Plan;
  readonly outputs: readonly Output[];
}

/** An aggregate call. `count(*)` has no arguments, and `grouping` is the GROUPING function over positions in the keys. */
export interface Measure {
  readonly column: Column;
  readonly name: string;
  readonly args: readonly Expr[];
  readonly distinct?: boolean;
  readonly filter?: Expr;
  readonly order?: readonly SortKey[];
  /** `order` is a WITHIN GROUP clause. */
  readonly withinGroup?: boolean;
}

/** With no keys there is exactly one group, even over no rows. */
export interface Grouping {
  readonly keys: readonly Output[];
  readonly measures: readonly Measure[];
}

/** GROUP BY, and DISTINCT as a grouping with no measures. Its columns are the keys, then the measures. */
export interface Aggregate extends PlanNode, Grouping {
  readonly kind: 'aggregate';
  readonly input: Plan;
  /** Grouping sets, as positions in `keys`. */
  readonly sets?: readonly (readonly number[])[];
}

/** The first row by `order` for each value of `on`, in that order. */
export interface DistinctOn extends PlanNode {
  readonly kind: 'distinctOn';
  readonly input: Plan;
  readonly on: readonly Expr[];
  readonly order: readonly SortKey[];
}

/** A right join is a left join with its sides swapped. Semi and anti joins have the left columns only. */
export interface Join extends PlanNode {
  readonly kind: 'join';
  readonly type: 'inner' | 'left' | 'full' | 'semi' | 'anti';
  readonly left: Plan;
  readonly right: Plan;
  readonly condition: Expr;
  /** The right side reads columns of the left. */
  readonly lateral?: boolean;
}

export interface Sort extends PlanNode {
  readonly kind: 'sort';
  readonly input: Plan;
  readonly keys: readonly SortKey[];
}

export interface Limit extends PlanNode {
  readonly kind: 'limit';
  readonly input: Plan;
  readonly count?: Expr;
  readonly offset?: Expr;
  /** FETCH FIRST WITH TIES: the order, which this node applies itself. */
  readonly ties?: readonly SortKey[];
}

/** The inputs' columns match `columns` by position. */
export interface SetOperation extends PlanNode {
  readonly kind: 'setOperation';
  readonly operation: 'union' | 'intersect' | 'except';
  readonly all: boolean;
  readonly left: Plan;
  readonly right: Plan;
  readonly columns: readonly Column[];
}

/** Identifies a common table expression by object identity. */
export interface Cte {
  readonly name: string;
  readonly recursive: boolean;
}

/** A common table expression that is computed once. The others are inlined by the binder. */
export interface With extends PlanNode {
  readonly kind: 'with';
  readonly cte: Cte;
  readonly definition: Plan;
  readonly input: Plan;
}

export interface CteScan extends PlanNode {
  readonly kind: 'cteScan';
  readonly cte: Cte;
  readonly columns: readonly Column[];
}

/** `unnest` in FROM: a row for each position of the longest array, with a column for each array. */
export interface Unnest extends PlanNode {
  readonly kind: 'unnest';
  readonly arrays: readonly Expr[];
  /** WITH ORDINALITY adds a last column, which counts from 1. */
  readonly ordinality: boolean;
  readonly columns: readonly Column[];
}

/** SQL that the planner does not model, as `parts` of text with one hole between each two. Never pushed. */
export interface OpaquePlan extends PlanNode {
  readonly kind: 'opaque';
  /** A `function` is a FROM item whose holes are `args`; a `statement` is a query whose holes are `inputs`. */
  readonly form: 'function' | 'statement';
  readonly parts: readonly string[];
  readonly args: readonly Expr[];
  readonly inputs: readonly Plan[];
  readonly columns: readonly Column[];
  readonly volatile: boolean;
  /** The function's name, when the FROM item is a plain call of one. */
  readonly function?: string;
}

/** Work that a store does. The split leaves these where the scans were. */
export interface Remote extends PlanNode {
  readonly kind: 'remote';
  readonly source: string;
  /** The store's own description of the request. */
  readonly query: unknown;
  /** `query` is the text that the client gave to `native_query`. */
  readonly native?: boolean;
  /** The store also narrows the rows by a filter that the engine checks again. */
  readonly superset?: boolean;
  readonly columns: readonly Column[];
  /** For partial groups that the engine merges just as they are: by the id of each merged column, the one with its parts. */
  readonly partsOf?: ReadonlyMap<number, Column>;
  /** The part of the tree that it answers. */
  readonly answers: Plan;
}

/** Rows that were read ahead of the rest of the plan, such as the small side of a join. */
export interface Fetched extends PlanNode {
  readonly kind: 'fetched';
  readonly columns: readonly Column[];
  readonly rows: readonly Row[];
  /** The plan that produced them, unless they come from a write. */
  readonly origin?: Plan;
}

export function columnsOf(plan: Plan): readonly Column[] {
  switch (plan.kind) {
    case 'scan':
    case 'values':
    case 'setOperation':
    case 'cteScan':
    case 'unnest':
    case 'opaque':
    case 'remote':
    case 'fetched':
      return plan.columns;
    case 'filter':
    case 'distinctOn':
    case 'sort':
    case 'limit':
    case 'with':
      return columnsOf(plan.input);
    case 'project':
      return plan.outputs.map((output) => output.column);
    case 'aggregate':
      return [...plan.keys, ...plan.measures].map((output) => output.column);
    case 'join':
      if (plan.type === 'semi' || plan.type === 'anti') return columnsOf(plan.left);
      return [...columnsOf(plan.left), ...columnsOf(plan.right)];
  }
}

export const ONE_ROW: Values = { kind: 'values', columns: [], rows: [[]] };

export function noRows(columns: readonly Column[]): Values {
  return { kind: 'values', columns, rows: [] };
}

export function passThrough(column: Column): Output {
  return { column, expr: column };
}

export function project(input: Plan, outputs: readonly Output[]): Project {
  return { kind: 'project', input, outputs };
}

/** The plan with exactly these of its columns, in this order. */
export function select(input: Plan, columns: readonly Column[]): Plan {
  const current = columnsOf(input);
  const same = current.length === columns.length && current.every((column, i) => column.id === columns[i]?.id);
  return same ? input : project(input, columns.map(passThrough));
}

/** The input itself when there is nothing to test. */
export function filter(input: Plan, terms: readonly Expr[]): Plan {
  return terms.length === 0 ? input : { kind: 'filter', input, predicate: and(terms) };
}

export function output(name: string, expr: Expr): Output {
  return { column: newColumn(name, expr.type), expr };
}

export function measure(name: string, args: readonly Expr[], condition?: Expr): Measure {
  const type = aggregateNamed(name).resultType(args.map((arg) => arg.type));
  return { column: newColumn(name, type), name, args, filter: condition };
}

/** The bounds of a plain limit, when both are valid constants. An absent count means all rows. */
export function constantLimit(limit: Limit): { count: number | undefined; offset: number } | undefined {
  const numberIn = (expr: Expr | undefined): number | undefined => {
    if (!expr || (expr.kind === 'literal' && expr.value === null)) return undefined;
    return expr.kind === 'literal' && /^\d{1,15}$/.test(expr.value ?? '') ? Number(expr.value) : Number.NaN;
  };
  const [count, offset = 0] = [numberIn(limit.count), numberIn(limit.offset)];
  return limit.ties || Number.isNaN(count) || Number.isNaN(offset) ? undefined : { count, offset };
}

/** Whether the plan is one table's rows, and the expressions include all of its primary key. */
export function isUniqueOn(plan: Plan, exprs: readonly Expr[]): boolean {
  if (plan.kind === 'filter') return isUniqueOn(plan.input, exprs);
  const isGiven = (name: string): boolean => exprs.some((expr) => expr.kind === 'column' && expr.field?.name === name);
  const key = plan.kind === 'scan' ? (plan.table.native.primaryKey ?? []) : [];
  return key.length > 0 && key.every(isGiven);
}
