import type { SourceColumn } from '../catalog/table.js';
import type { SqlType, Value } from '../catalog/types.js';
import { present } from '../errors.js';
import { OPERATORS, type OperatorName } from './operators.js';
import type { Plan } from './plan.js';

/** Every expression has a `type`, which is undefined where the planner does not model it. */
export type Expr = Column | Literal | Parameter | Call | Cast | Bucket | Window | Subquery | Opaque;

/** An output of a plan node, and a reference to it. Its id is unique, so it means the same wherever it moves. */
export interface Column {
  readonly kind: 'column';
  readonly id: number;
  readonly name: string;
  readonly type: SqlType | undefined;
  /** Set on the columns of a scan: what the source reported for it. */
  readonly field?: SourceColumn;
}

export interface Literal {
  readonly kind: 'literal';
  /** `unknown` is a bare `'text'` or NULL, which takes its type from where it stands. */
  readonly type: SqlType | 'unknown';
  readonly value: Value;
}

/** `$1`. Replaced by its value before any rule runs. */
export interface Parameter {
  readonly kind: 'parameter';
  readonly number: number;
  readonly type: SqlType | undefined;
}

/** An entry of the operator table, applied. */
export interface Call {
  readonly kind: 'call';
  readonly name: OperatorName;
  readonly args: readonly Expr[];
  readonly type: SqlType | undefined;
}

export interface Cast {
  readonly kind: 'cast';
  readonly args: readonly [Expr];
  readonly type: SqlType;
}

/** A division of time into buckets. */
export type Grid =
  /** Equal spans, one of which starts `origin` microseconds after the epoch; `0 <= origin < width`. */
  | { readonly unit: 'micros'; readonly width: bigint; readonly origin: bigint }
  /** The calendar of an IANA zone, or of `UTC`. Weeks start on Monday. */
  | { readonly unit: 'day' | 'week' | 'month' | 'quarter' | 'year'; readonly zone: string };

/** The first instant of the bucket that a `timestamptz` falls in. Every spelling of a time bucket comes to this. */
export interface Bucket {
  readonly kind: 'bucket';
  readonly args: readonly [Expr];
  readonly grid: Grid;
  readonly type: 'timestamptz';
}

export interface Direction {
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

export interface SortKey extends Direction {
  readonly expr: Expr;
}

/** A window function. `args` holds its arguments, then the partition keys, then the sort keys, then any FILTER. */
export interface Window {
  readonly kind: 'window';
  readonly name: string;
  readonly args: readonly Expr[];
  readonly arity: number;
  readonly partitions: number;
  readonly directions: readonly Direction[];
  /** Absent for the default frame. The offsets of its bounds end `args`. */
  readonly frame?: Frame;
  readonly filtered: boolean;
  readonly type: SqlType | undefined;
}

export interface Frame {
  readonly mode: 'RANGE' | 'ROWS' | 'GROUPS';
  readonly start: FrameBound;
  readonly end: FrameBound;
  readonly exclude?: 'CURRENT ROW' | 'GROUP' | 'TIES';
}

export type FrameBound = 'UNBOUNDED PRECEDING' | 'PRECEDING' | 'CURRENT ROW' | 'FOLLOWING' | 'UNBOUNDED FOLLOWING';

export function hasOffset(bound: FrameBound): boolean {
  return bound === 'PRECEDING' || bound === 'FOLLOWING';
}

export interface Subquery {
  readonly kind: 'subquery';
  /** `any` and `all` compare `args` with each row by `operator`; IN is `= ANY`. */
  readonly form: 'scalar' | 'exists' | 'array' | 'any' | 'all';
  readonly operator?: string;
  readonly args: readonly Expr[];
  readonly plan: Plan;
  readonly type: SqlType | undefined;
}

/** SQL that the planner does not model: `parts` of text with one of `args` between each two. Never pushed. */
export interface Opaque {
  readonly kind: 'opaque';
  readonly parts: readonly string[];
  readonly args: readonly Expr[];
  /**
   * `volatile` may differ between calls, `set` returns rows, and `unfoldable` carries something that a literal
   * cannot, such as a collation or the fields of a row.
   */
  readonly trait?: 'volatile' | 'set' | 'unfoldable';
  /** What the text is, where a rule must know: a row constructor, a CASE, a CAST, a comparison with ANY or ALL, or a stored label as its enum. */
  readonly construct?: 'row' | 'case' | 'cast' | 'quantified' | 'enum';
  /** The function that the text calls. */
  readonly function?: string;
  readonly type: SqlType | undefined;
}

let lastColumnId = 0;

export function newColumn(name: string, type: Expr['type'], field?: SourceColumn): Column {
  return { kind: 'column', id: ++lastColumnId, name, type: type === 'unknown' ? undefined : type, field };
}

export function literal(type: Literal['type'], value: Value): Literal {
  return { kind: 'literal', type, value };
}

export const TRUE = literal('bool', 't');
export const FALSE = literal('bool', 'f');

export function isTrue(expr: Expr): boolean {
  return expr.kind === 'literal' && expr.type === 'bool' && expr.value === 't';
}

export function isNull(expr: Expr): boolean {
  return expr.kind === 'literal' && expr.value === null;
}

/** The value of a literal that is not NULL. */
export function constantText(expr: Expr | undefined): string | undefined {
  return expr?.kind === 'literal' ? (expr.value ?? undefined) : undefined;
}

export function cast(operand: Expr, type: SqlType): Expr {
  if (operand.type === type) return operand;
  if (operand.kind === 'literal' && (operand.value === null || (operand.type === 'unknown' && type === 'text'))) {
    return literal(type, operand.value);
  }
  return { kind: 'cast', args: [operand], type };
}

/** Applies an operator, giving bare literals the types that PostgreSQL would. */
export function call(name: OperatorName, ...args: readonly Expr[]): Call {
  return callWith(name, args);
}

/** `call` for lists that may be too long to spread. */
export function callWith(name: OperatorName, given: readonly Expr[]): Call {
  const operator = OPERATORS[name];
  const types = given.map((arg) => arg.type);
  // In a list, every bare literal gets the same type, which is worth finding only once.
  const listType = given.length > 4 ? operator.literalType?.(types, 1) : undefined;
  const args = given.map((arg, position) => {
    if (arg.type !== 'unknown') return arg;
    const type = given.length > 4 ? listType : operator.literalType?.(types, position);
    return type ? cast(arg, type) : arg;
  });
  return { kind: 'call', name, args, type: operator.resultType(args.map((arg) => arg.type)) };
}

export function isCall<Name extends OperatorName>(expr: Expr, name: Name): expr is Call & { name: Name } {
  return expr.kind === 'call' && expr.name === name;
}

/** A bare literal that nothing gives a type is text. */
export function resolveUnknown(expr: Expr): Expr {
  return expr.type === 'unknown' ? cast(expr, 'text') : expr;
}

/** Builds an opaque expression from a template: sql`round(${x})`. */
export function sql(parts: readonly string[], ...args: readonly Expr[]): Opaque {
  return { kind: 'opaque', parts: [...parts], args, type: undefined };
}

export function returnsSet(expr: Expr): boolean {
  return expr.kind === 'opaque'
    ? expr.trait === 'set'
    : expr.kind === 'call' && Boolean(OPERATORS[expr.name].returnsSet);
}

/** The column of a table that an expression is, if it is one, as its source described it. */
export function fieldOf<Field extends SourceColumn = SourceColumn>(expr: Expr | undefined): Field | undefined {
  return expr?.kind === 'column' ? (expr.field as Field | undefined) : undefined;
}

export function and(terms: readonly Expr[]): Expr {
  return terms.length > 1 ? callWith('and', terms) : (terms[0] ?? TRUE);
}

export function or(terms: readonly Expr[]): Expr {
  return terms.length > 1 ? callWith('or', terms) : (terms[0] ?? FALSE);
}

/** The terms that AND joins; none for TRUE. */
export function conjuncts(expr: Expr): Expr[] {
  if (isCall(expr, 'and')) return expr.args.flatMap(conjuncts);
  return isTrue(expr) ? [] : [expr];
}

export function argsOf(expr: Expr): readonly Expr[] {
  return 'args' in expr ? expr.args : [];
}

/** Maps a list, and returns the same list when nothing changed. */
export function mapSame<T>(items: readonly T[], map: (item: T) => T): readonly T[] {
  let mapped: T[] | undefined;
  items.forEach((item, index) => {
    const result = map(item);
    if (result === item) return;
    mapped ??= [...items];
    mapped[index] = result;
  });
  return mapped ?? items;
}

/** Maps the direct arguments, and returns the same object when nothing changed. */
export function mapArgs(expr: Expr, map: (arg: Expr) => Expr): Expr {
  if (!('args' in expr)) return expr;
  const args = mapSame(expr.args, map);
  if (args === expr.args) return expr;
  return expr.kind === 'call' ? callWith(expr.name, args) : ({ ...expr, args } as Expr);
}

/** Whether the expression or any below it passes the test. It does not look into subqueries' plans. */
export function contains(expr: Expr, test: (expr: Expr) => boolean): boolean {
  return test(expr) || argsOf(expr).some((arg) => contains(arg, test));
}

/** Structural equality. Subqueries are equal only to themselves. */
export function sameExpr(a: Expr, b: Expr): boolean {
  if (a === b) return true;
  if (a.kind !== b.kind || ownIdentity(a) !== ownIdentity(b)) return false;
  const [left, right] = [argsOf(a), argsOf(b)];
  return left.length === right.length && left.every((arg, index) => sameExpr(arg, right[index] as Expr));
}

function ownIdentity(expr: Expr): unknown {
  switch (expr.kind) {
    case 'column':
      return expr.id;
    case 'literal':
      return expr.value === null ? expr.type : `${expr.type} ${expr.value}`;
    case 'parameter':
      return expr.number;
    case 'call':
      return expr.name;
    case 'cast':
      return expr.type;
    case 'bucket':
      return Object.values(expr.grid).join();
    case 'window':
      return JSON.stringify({ ...expr, args: undefined });
    case 'subquery':
      return expr.plan;
    case 'opaque':
      return expr.parts.join('\0');
  }
}

export function typesOf(columns: readonly Column[]): SqlType[] {
  return columns.map((column) => present(column.type, `the type of ${column.name}`));
}
