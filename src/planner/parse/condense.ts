import type { Node, SelectStmt } from 'libpg-query';
import { bindExpr } from '../bind/expression.js';
import type { Scope } from '../bind/scope.js';
import { as, listItems, type NodeType, nodeType, Unmodelled } from '../bind/syntax.js';
import { qualifiedName } from '../bind/template.js';
import { OPERANDS, type Verbatim } from '../bind/verbatim.js';
import { ExpressionPrinter } from '../sql/print-expression.js';

/** In constants and columns. Planning so many takes a tenth of a second as a list, and about a second as conditions. */
const MAX_LEAVES = 50_000;
/** Once a statement is over that, lists of this length become text. */
const LONG_LIST = 200;
const MAX_OPERANDS = 1000;

/** The nodes that are printed. They evaluate every operand, so any other node below them can be computed first. */
const PRINTED: ReadonlySet<NodeType> = new Set([
  ...(['A_Const', 'TypeCast', 'A_Expr', 'BoolExpr', 'NullTest', 'BooleanTest'] as const),
  ...(['A_ArrayExpr', 'RowExpr', 'List', 'SQLValueFunction', 'String'] as const),
]);
/** Those that cannot fail, and so need not be spared by a condition beside them. */
const PLAIN_OPERANDS: ReadonlySet<NodeType> = new Set(['ColumnRef', 'ParamRef']);

/**
 * A tree that is small enough to plan. What makes a statement huge is a list: of rows, of constants, or of conditions.
 * Each long one becomes a `Verbatim`. It changes the tree that it is given.
 */
export function condensed(tree: Node): Node {
  for (const least of [MAX_LEAVES, LONG_LIST]) if (leavesIn(tree) > MAX_LEAVES) condense(tree, least, false);
  return tree;
}

function leavesIn(tree: unknown): number {
  if (typeof tree !== 'object' || tree === null) return 0;
  if ('A_Const' in tree || 'ColumnRef' in tree) return 1;
  let count = 0;
  for (const child of Object.values(tree)) count += leavesIn(child);
  return count;
}

/** The innermost nodes go first, so that the conditions beside a list are still planned. Gives the leaves that remain. */
function condense(tree: unknown, least: number, isInserted: boolean): number {
  if (typeof tree !== 'object' || tree === null) return 0;
  if ('A_Const' in tree || 'ColumnRef' in tree) return 1;
  const select = as('SelectStmt', tree as Node);
  if (select?.valuesLists && leavesIn(select.valuesLists) > least) condenseValues(select, isInserted);
  let count = 0;
  for (const [key, child] of Object.entries(tree)) count += condense(child, least, key === 'selectStmt');
  if (count <= least || !('A_Expr' in tree || 'BoolExpr' in tree || 'A_ArrayExpr' in tree)) return count;
  const verbatim = unlessUnmodelled(() => expressionOf(tree as Node));
  if (!verbatim) return count;
  delete (tree as Record<string, unknown>)[nodeType(tree as Node)];
  Object.assign(tree, { Verbatim: verbatim });
  return verbatim.args.length;
}

function expressionOf(node: Node): Verbatim | undefined {
  const operands = new Map<string, { number: number; node: Node }>();
  const lifted = replaced(node, (operand) => {
    if (!PLAIN_OPERANDS.has(nodeType(operand)) && !isPlainCall(operand)) throw new Unmodelled();
    const key = JSON.stringify(operand, (name, value) => (name === 'location' ? undefined : value));
    const { number } = operands.get(key) ?? { number: operands.size + 1 };
    operands.set(key, { number, node: operand });
    return { ParamRef: { number } };
  });
  if (operands.size > MAX_OPERANDS) return undefined;
  return { sql: printed(lifted), args: Array.from(operands.values(), (operand) => operand.node) };
}

/** Such as `lower(name)`. Two calls with no column may differ, as those of `random()` do, and so are not one operand. */
function isPlainCall(node: Node): boolean {
  const args = as('FuncCall', node)?.args;
  return args?.length === 1 && args.every((arg) => 'ColumnRef' in arg);
}

/**
 * An INSERT gives each value its column's type, while a list by itself finds one type for each column. The two agree
 * if the values of a column are all of one sort.
 */
function condenseValues(select: SelectStmt, isInserted: boolean): void {
  const rows = (select.valuesLists ?? []).map(listItems);
  const sorts = (rows[0] ?? []).map((_, column) => new Set(rows.flatMap((row) => sortOf(row[column]) ?? [])));
  const hasDefaultAndNull = (column: number): boolean =>
    sorts[column]?.has('SetToDefault') === true && rows.some((row) => !sortOf(row[column]));
  if (rows.some((row) => row.length !== sorts.length)) return;
  if (isInserted && sorts.some((found, column) => found.size > 1 || hasDefaultAndNull(column))) return;
  const columns = sorts.map((found) => !found.has('SetToDefault'));
  const tuple = (row: readonly Node[]): string => `(${row.filter((_, column) => columns[column]).map(constantText)})`;
  const sql = columns.includes(true) ? unlessUnmodelled(() => `VALUES ${rows.map(tuple)}`) : undefined;
  if (sql) select.valuesLists = [{ Verbatim: { sql, args: [], columns } } as unknown as Node];
}

/** Undefined for NULL. */
function sortOf(node: Node | undefined): string | undefined {
  const constant = as('A_Const', node);
  if (!node || constant?.isnull) return undefined;
  if (constant) return constant.ival || constant.fval ? 'number' : Object.keys(constant)[0];
  const name = as('TypeCast', node)?.typeName?.names ?? as('FuncCall', node)?.funcname;
  return nodeType(node) + qualifiedName(name);
}

function constantText(cell: Node): string {
  return printed(
    replaced(cell, (other) => {
      const { funcname, args = [], funcformat, location, ...more } = as('FuncCall', other) ?? {};
      if (!funcname || Object.keys(more).length > 0) throw new Unmodelled();
      return {
        Verbatim: { sql: `${qualifiedName(funcname)}(${args.map(constantText)})`, args: [] },
      } as unknown as Node;
    }),
  );
}

/** A copy in which `replace` has been applied to each outermost node that is not printed. */
function replaced<T>(tree: T, replace: (node: Node) => Node): T {
  if (typeof tree !== 'object' || tree === null || 'A_Const' in tree) return tree;
  if (Array.isArray(tree)) return tree.map((item) => replaced(item, replace)) as T;
  const type = nodeType(tree as unknown as Node);
  if (/^[A-Z]/.test(type) && !PRINTED.has(type)) return replace(tree as unknown as Node) as T;
  return Object.fromEntries(Object.entries(tree).map(([key, child]) => [key, replaced(child, replace)])) as T;
}

const NO_SCOPE = { environment: { parameterTypes: [] } } as unknown as Scope;
const absent = (): never => {
  throw new Unmodelled();
};
const PRINTER = new ExpressionPrinter(
  { expression: (expr) => (expr.kind === 'parameter' ? `${OPERANDS}.p${expr.number}` : undefined) },
  absent,
  absent,
);

function printed(node: Node): string {
  return PRINTER.term(bindExpr(node, NO_SCOPE));
}

function unlessUnmodelled<T>(make: () => T): T | undefined {
  try {
    return make();
  } catch (error) {
    if (error instanceof Unmodelled) return undefined;
    throw error;
  }
}
