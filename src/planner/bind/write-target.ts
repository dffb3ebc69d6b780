import type { InsertStmt, Node, RangeVar } from 'libpg-query';
import type { SourceColumn } from '../../catalog/table.js';
import { present, SqlError, SqlState } from '../../errors.js';
import { type Column, type Expr, newColumn, resolveUnknown } from '../expression.js';
import { columnsOf, ONE_ROW, output, type Plan, project, type Scan } from '../plan.js';
import { columnsIn, hasVolatile, nodesOf } from '../traverse.js';
import { assigned, defaultOf } from './assignment.js';
import type { Enclosing } from './effects.js';
import { bindExpr, bindRow } from './expression.js';
import { type From, relationOver, scanOf } from './from.js';
import type { Scope } from './scope.js';
import { as, expect, unmodelled } from './syntax.js';
import type { Returning, Target } from './write.js';

/** The table of a write, and the clauses that all kinds of write have in common. */
export class WriteTarget {
  readonly scope: Scope;
  readonly wrap: (plan: Plan) => Plan;
  readonly from: From;
  /** The scan's visible columns. */
  readonly row: readonly Column[];

  constructor(
    private readonly node: Pick<InsertStmt, 'relation' | 'returningClause'>,
    readonly target: Target,
    { scope, wrap }: Enclosing,
  ) {
    [this.scope, this.wrap] = [scope, wrap];
    const scan = scanOf(target.table);
    const { relname = '', alias } = node.relation as RangeVar;
    this.from = relationOver(scan, relname, alias, { scan });
    this.row = scan.columns.filter((column) => !column.field?.hidden);
  }

  field(position: number): SourceColumn {
    return present(this.row[position]?.field);
  }

  freshRow(): Column[] {
    return this.row.map(({ name, type }) => newColumn(name, type));
  }

  handle(): Column[] {
    return handleOf(this.from.plan as Scan, this.target);
  }

  /** One row of VALUES, with undefined for DEFAULT. */
  items(list: readonly Node[] = [], scope: Scope): (Expr | undefined)[] {
    return list.flatMap((item) => (as('SetToDefault', item) ? [undefined] : bindRow([item], scope)));
  }

  /** Whole rows, with undefined for what is left to the store. `areRead`: as little as possible is. */
  newRows(
    cols: readonly Node[] | undefined,
    lists: readonly (Expr | undefined)[][],
    areRead = false,
  ): (Expr | undefined)[][] {
    const { table } = this.target;
    const named = cols?.map((item) => this.#position(item)) ?? [...this.row.keys()];
    const defaults = this.row.map((_, position) => {
      const field = this.field(position);
      const isDrawn = field.default?.kind !== 'sql' && field.default?.sequence !== undefined;
      return defaultOf(field, table, this.scope.environment, !areRead || isDrawn);
    });
    return lists.map((items) =>
      this.row.map((_, position) => {
        const item = items[named.indexOf(position)];
        return item ? assigned(item, this.field(position), table) : defaults[position];
      }),
    );
  }

  assignments(items: readonly Node[], scope: Scope): Map<number, Expr> {
    const { table } = this.target;
    const entries = items.map((item): [number, Expr] => {
      const position = this.#position(item);
      if (items.filter((other) => this.#position(other) === position).length > 1) {
        throw new SqlError(SqlState.syntaxError, `multiple assignments to same column "${this.row[position]?.name}"`);
      }
      const field = this.field(position);
      const value = assignedValue(expect('ResTarget', item).val, scope);
      const expr = value ? assigned(value, field, table) : defaultOf(field, table, scope.environment, false);
      return [position, expr ?? unmodelled("setting a column to the store's default")];
    });
    return new Map(entries);
  }

  returning(scope: Scope): Returning | undefined {
    const items = this.node.returningClause?.exprs?.map((item) => present(expect('ResTarget', item).val));
    if (!items) return undefined;
    const exprs = bindRow(items, scope).map(resolveUnknown);
    const others = [...columnsIn(exprs).values()].filter((column) => !this.row.includes(column));
    // It would run after the write, and so see rows that PostgreSQL's would not.
    const rereads = nodesOf(selecting(ONE_ROW, exprs)).some(
      (node) => node.kind === 'scan' && node.table === this.target.table,
    );
    if (rereads || others.some((column) => !column.type)) unmodelled('this RETURNING list');
    return { columns: [...this.row, ...others], over: (rows) => this.wrap(selecting(rows, exprs)) };
  }

  #position(item: Node): number {
    const { name, indirection } = expect('ResTarget', item);
    if (indirection) unmodelled('assigning to a part of a column');
    return this.row.findIndex((column) => column.name === name);
  }
}

/** See `Target`. */
export function handleOf({ columns }: Scan, { table, id, version, watched }: Target): Column[] {
  const hidden = [id, version].map((name) => {
    const column = columns.find(({ field }) => field?.hidden && field.name === name);
    if (column) return column;
    throw new SqlError(SqlState.featureNotSupported, `the rows of "${table.name}" cannot be updated or deleted`);
  });
  return [...hidden, ...watched.map((position) => present(columns[position]))];
}

function assignedValue(node: Node | undefined, scope: Scope): Expr | undefined {
  if (as('SetToDefault', node)) return undefined;
  const { source, colno = 0 } = as('MultiAssignRef', node) ?? {};
  if (!source) return bindExpr(node, scope);
  if ('RowExpr' in source) return assignedValue(source.RowExpr.args?.[colno - 1], scope);
  const subquery = bindExpr(source, scope);
  if (subquery.kind !== 'subquery' || hasVolatile(subquery.plan))
    return unmodelled('this assignment of several columns');
  const column = present(columnsOf(subquery.plan)[colno - 1]);
  return { ...subquery, plan: selecting(subquery.plan, [column]), type: column.type };
}

export function selecting(input: Plan, exprs: readonly Expr[]): Plan {
  return project(
    input,
    exprs.map((expr) => output(expr.kind === 'column' ? expr.name : 'value', expr)),
  );
}
