import type { ColumnRef, Node, WindowDef } from 'libpg-query';
import type { Table } from '../../catalog/table.js';
import { type Column, type Expr, sql } from '../expression.js';
import type { Measure, Plan } from '../plan.js';
import { quoteIdentifier, quoteName } from '../sql/quote.js';
import type { Environment } from './environment.js';
import { as, names, unmodelled } from './syntax.js';

/**
 * Name resolution. The engine has already accepted the statement, so nothing here reports an ambiguous or unknown
 * name: what does not resolve is something that the binder does not model.
 */

export interface Named {
  readonly name: string;
  readonly expr: Expr;
}

/** A FROM item, as a qualified name sees it. */
export interface Relation {
  readonly name: string;
  readonly columns: readonly Named[];
  /** Set when the item is a source table: the table and all columns of its scan. */
  readonly scan?: { readonly table: Table; readonly columns: readonly Column[] };
  /** A function that returns one value, so that the relation's name means that value. */
  readonly scalar?: boolean;
  /** An outer join can replace its row by NULLs. */
  readonly nullable?: boolean;
}

/** The names that some FROM items bring. */
export interface Namespace {
  readonly relations: readonly Relation[];
  /** What unqualified names and `*` see. */
  readonly columns: readonly Named[];
}

export const NO_NAMES: Namespace = { relations: [], columns: [] };

export function merge(a: Namespace, b: Namespace): Namespace {
  return { relations: [...a.relations, ...b.relations], columns: [...a.columns, ...b.columns] };
}

export interface Scope extends Namespace {
  readonly environment: Environment;
  readonly outer?: Scope;
  /** Each call gives a fresh plan, with columns under the expression's names. */
  readonly ctes: ReadonlyMap<string, () => Plan>;
  readonly windows?: readonly WindowDef[];
  /** Collects the aggregate calls of the query. Absent in the clauses that cannot have any. */
  readonly measures?: Measure[];
  /** Set in ORDER BY and DISTINCT ON, where a call that the select list also has means that very value. */
  readonly isSortKey?: boolean;
  /** Set in the RETURNING of a MERGE. */
  readonly mergeAction?: Expr;
}

/** The scope of a query inside `outer`, before it has any names of its own. */
export function innerScope(outer: Scope): Scope {
  return { ...NO_NAMES, environment: outer.environment, ctes: outer.ctes, outer };
}

function* outward(scope: Scope): Generator<Scope> {
  for (let level: Scope | undefined = scope; level; level = level.outer) yield level;
}

function findRelation(scope: Scope, qualifier: readonly string[]): Relation {
  const [name, schema] = qualifier.toReversed();
  for (const { relations } of outward(scope)) {
    const found = relations.find((r) => r.name === name && (!schema || r.scan?.table.schema === schema));
    if (found) return found;
  }
  return unmodelled(`the name ${qualifier.join('.')}`);
}

export function isStar(ref: ColumnRef | undefined): ref is ColumnRef & { fields: Node[] } {
  return as('A_Star', ref?.fields?.at(-1)) !== undefined;
}

/** The columns of `*` or `t.*`. */
export function expandStar(ref: ColumnRef, scope: Scope): readonly Named[] {
  const qualifier = names(ref.fields?.slice(0, -1));
  return qualifier.length === 0 ? scope.columns : findRelation(scope, qualifier).columns;
}

export function resolveColumn(ref: ColumnRef, scope: Scope): Expr {
  const qualifier = names(ref.fields?.slice(0, -1));
  if (isStar(ref)) return wholeRow(findRelation(scope, qualifier));
  const [name = ''] = names(ref.fields?.slice(-1));
  const find = (columns: readonly Named[]): Expr | undefined => columns.find((column) => column.name === name)?.expr;
  if (qualifier.length > 0) return find(findRelation(scope, qualifier).columns) ?? unmodelled(`the field ${name}`);
  for (const { columns } of outward(scope)) {
    const found = find(columns);
    if (found) return found;
  }
  return wholeRow(findRelation(scope, [name]));
}

function wholeRow({ columns, scan, scalar, nullable }: Relation): Expr {
  const [first] = columns;
  if (scalar && first) return first.expr;
  if (nullable || !first) return unmodelled('a whole row on the outer side of a join');
  const args = columns.map((column) => column.expr);
  let parts: string[];
  if (scan) {
    const rowType = quoteName(scan.table);
    // Without COALESCE, IN and IS DISTINCT FROM would see the constructor through the cast, and compare by field.
    parts = ['COALESCE(CAST(ROW(', ...args.slice(1).map(() => ', '), `) AS ${rowType}))`];
  } else {
    // Only a FROM item can give a record its field names.
    const fields = columns.map(({ name }) => quoteIdentifier(name)).join(', ');
    parts = ['(SELECT pgspan_row FROM (SELECT ', ...args.slice(1).map(() => ', '), `) pgspan_row(${fields}))`];
  }
  return { ...sql(parts), args, trait: 'unfoldable' };
}
