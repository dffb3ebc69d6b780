import type { DeleteStmt, InsertStmt, Node, RangeVar, SelectStmt, UpdateStmt } from 'libpg-query';
import { keyPositions } from '../../catalog/keys.js';
import type { SourceColumn, Table } from '../../catalog/table.js';
import { present, SqlError, SqlState } from '../../errors.js';
import { and, type Column, call, type Expr, literal, newColumn, resolveUnknown, TRUE } from '../expression.js';
import { columnsOf, filter, noRows, ONE_ROW, output, type Plan, project } from '../plan.js';
import { columnsIn, hasVolatile, nodesOf } from '../traverse.js';
import { assigned, defaultOf } from './assignment.js';
import type { Environment } from './environment.js';
import { bindExpr, bindRow } from './expression.js';
import { bindFrom, type From, relationOver, scanOf } from './from.js';
import { bindCondition } from './functions.js';
import { bindQuery, bindWith } from './query.js';
import { merge, NO_NAMES, type Scope } from './scope.js';
import { as, expect, listItems, unmodelled } from './syntax.js';
import { verbatimIn } from './verbatim.js';

/** INSERT, UPDATE and DELETE as queries. A row here is the table's visible columns, in order. */
export type BoundWrite = BoundInsert | BoundChange;

export interface BoundInsert {
  readonly kind: 'insert';
  readonly table: Table;
  /** The new rows. */
  readonly rows: Plan;
  /** Whether a value, by row number and position, is left to the store. The plan has NULL there. */
  isLeftToStore(row: number, position: number): boolean;
  readonly conflict?: Conflict;
  readonly returning?: Returning;
}

export interface BoundChange {
  readonly kind: 'update' | 'delete';
  readonly table: Table;
  /** For each row found: its id and version, then `returning.columns`, or for an update at least the new row. */
  readonly rows: Plan;
  readonly changed: readonly number[];
  /** A join may find a row more than once. */
  readonly mayRepeat: boolean;
  readonly returning?: Returning;
}

/** A plan over rows that are only known later. `over` takes a plan that has `columns`. */
interface Deferred {
  readonly columns: readonly Column[];
  over(rows: Plan): Plan;
}

/** Its columns are the row as written, then whatever it reads of other tables. */
export type Returning = Deferred;

/**
 * ON CONFLICT. Its columns are a proposed row and that row's number. For each that meets a stored row it gives the
 * number, and under DO UPDATE also whether to update, the stored row's id and version, and the new row.
 */
export interface Conflict extends Deferred {
  readonly changed?: readonly number[];
  /** The positions of `excluded` that it reads. */
  readonly reads: readonly number[];
}

/** The names of the hidden columns that find a row again. */
export interface HandleNames {
  readonly id: string;
  readonly version: string;
}

type WriteNode = InsertStmt | UpdateStmt | DeleteStmt;

export function bindWrite(tree: Node, table: Table, handle: HandleNames, environment: Environment): BoundWrite {
  const node: WriteNode = present(as('InsertStmt', tree) ?? as('UpdateStmt', tree) ?? as('DeleteStmt', tree));
  const binder = new WriteBinder(node, table, handle, environment);
  if ('InsertStmt' in tree) return binder.insert(tree.InsertStmt);
  if ('UpdateStmt' in tree)
    return binder.change(tree.UpdateStmt.fromClause, tree.UpdateStmt.whereClause, tree.UpdateStmt.targetList);
  return binder.change(as('DeleteStmt', tree)?.usingClause, as('DeleteStmt', tree)?.whereClause);
}

class WriteBinder {
  readonly #scope: Scope;
  readonly #wrap: (plan: Plan) => Plan;
  readonly #target: From;
  readonly #row: readonly Column[];

  constructor(
    private readonly node: WriteNode,
    private readonly table: Table,
    private readonly handle: HandleNames,
    environment: Environment,
  ) {
    const { scope, wrap = (plan: Plan): Plan => plan } = bindWith(node as SelectStmt, {
      ...NO_NAMES,
      environment,
      ctes: new Map(),
    });
    [this.#scope, this.#wrap] = [scope, wrap];
    const scan = scanOf(table);
    const { relname = '', alias } = node.relation as RangeVar;
    this.#target = relationOver(scan, relname, alias, { scan });
    this.#row = scan.columns.filter((column) => !column.field?.hidden);
  }

  insert({ cols, selectStmt, onConflictClause }: InsertStmt): BoundInsert {
    const named = cols?.map((item) => this.#position(item)) ?? this.#row.map((_, position) => position);
    const query = as('SelectStmt', selectStmt);
    const isList =
      query?.valuesLists && !query.sortClause && !query.limitCount && !query.limitOffset && !query.withClause;
    const verbatim = verbatimIn(query?.valuesLists?.[0]);
    const source = query && (verbatim || !isList) ? bindQuery(query, this.#scope) : undefined;
    const outputsLeft = source?.outputs.map(({ expr }) => expr) ?? [];
    const lists = source
      ? [verbatim?.columns?.map((isGiven) => (isGiven ? outputsLeft.shift() : undefined)) ?? outputsLeft]
      : (query?.valuesLists ?? [undefined]).map((list) => this.#items(list));

    const defaults = this.#row.map((column) => defaultOf(fieldOf(column), this.#scope));
    const cells = lists.map((items) =>
      this.#row.map((column, position) => {
        const item = items[named.indexOf(position)];
        return item ? assigned(item, fieldOf(column)) : defaults[position];
      }),
    );
    const columns = this.#row.map(({ name, type }) => newColumn(name, type));
    const rows = cells.map((row) =>
      row.map((cell, position) => cell ?? literal(fieldOf(this.#row[position]).type, null)),
    );
    const outputs = columns.map((column, position) => ({ column, expr: present(rows[0]?.[position]) }));
    return {
      kind: 'insert',
      table: this.table,
      rows: this.#wrap(
        rows.length > 1 ? { kind: 'values', columns, rows } : project(source?.input ?? ONE_ROW, outputs),
      ),
      isLeftToStore: (row, position) => !cells[cells.length > 1 ? row : 0]?.[position],
      conflict: onConflictClause && this.#conflict(onConflictClause),
      returning: this.#returning({ ...this.#scope, ...this.#target }),
    };
  }

  change(others: readonly Node[] | undefined, where: Node | undefined, assignments?: readonly Node[]): BoundChange {
    const joined = others && bindFrom(others, this.#scope);
    const scope = { ...this.#scope, ...merge(this.#target, joined ?? NO_NAMES) };
    const from: Plan = joined
      ? { kind: 'join', type: 'inner', left: this.#target.plan, right: joined.plan, condition: TRUE }
      : this.#target.plan;
    const values = this.#assignments(assignments ?? [], scope);
    const returning = this.#returning(scope);
    const row = (returning?.columns ?? (assignments ? this.#row : [])).map(
      (column, position) => values.get(position) ?? column,
    );
    const found = filter(from, where ? [bindCondition(where, scope)] : []);
    return {
      kind: assignments ? 'update' : 'delete',
      table: this.table,
      rows: this.#wrap(selecting(found, [...this.#handle(), ...row])),
      changed: [...values.keys()],
      mayRepeat: joined !== undefined,
      returning,
    };
  }

  #handle(): Column[] {
    return [this.handle.id, this.handle.version].map((name) => {
      const column = columnsOf(this.#target.plan).find(({ field }) => field?.hidden && field.name === name);
      if (column) return column;
      throw new SqlError(SqlState.featureNotSupported, `the rows of "${this.table.name}" cannot be updated or deleted`);
    });
  }

  #position(item: Node): number {
    const { name, indirection } = expect('ResTarget', item);
    if (indirection) unmodelled('assigning to a part of a column');
    return this.#row.findIndex((column) => column.name === name);
  }

  /** One row of VALUES, with undefined for DEFAULT. */
  #items(list: Node | undefined): (Expr | undefined)[] {
    return listItems(list).flatMap((item) => (as('SetToDefault', item) ? [undefined] : bindRow([item], this.#scope)));
  }

  #assignments(items: readonly Node[], scope: Scope): Map<number, Expr> {
    const entries = items.map((item): [number, Expr] => {
      const position = this.#position(item);
      if (items.filter((other) => this.#position(other) === position).length > 1) {
        throw new SqlError(SqlState.syntaxError, `multiple assignments to same column "${this.#row[position]?.name}"`);
      }
      const field = fieldOf(this.#row[position]);
      const value = this.#assignedValue(expect('ResTarget', item).val, scope);
      return [
        position,
        value
          ? assigned(value, field)
          : (defaultOf(field, scope) ?? unmodelled("setting a column to the store's default")),
      ];
    });
    return new Map(entries);
  }

  #assignedValue(node: Node | undefined, scope: Scope): Expr | undefined {
    if (as('SetToDefault', node)) return undefined;
    const { source, colno = 0 } = as('MultiAssignRef', node) ?? {};
    if (!source) return bindExpr(node, scope);
    if ('RowExpr' in source) return this.#assignedValue(source.RowExpr.args?.[colno - 1], scope);
    const subquery = bindExpr(source, scope);
    if (subquery.kind !== 'subquery' || hasVolatile(subquery.plan))
      return unmodelled('this assignment of several columns');
    const column = present(columnsOf(subquery.plan)[colno - 1]);
    return { ...subquery, plan: selecting(subquery.plan, [column]), type: column.type };
  }

  #conflict({
    action,
    infer,
    targetList = [],
    whereClause,
  }: NonNullable<InsertStmt['onConflictClause']>): Conflict | undefined {
    const key = keyPositions(this.table.native);
    const named = infer?.indexElems?.map((item) =>
      this.#row.findIndex(({ name }) => name === expect('IndexElem', item).name),
    );
    const isKey = named
      ? key.length > 0 && named.every((p) => key.includes(p)) && key.every((p) => named.includes(p))
      : true;
    if (!isKey || infer?.whereClause) {
      throw new SqlError(
        SqlState.invalidColumnReference,
        'there is no unique or exclusion constraint matching the ON CONFLICT specification',
        {
          hint: "ON CONFLICT works on the table's primary key.",
        },
      );
    }
    if (key.length === 0) return undefined;

    const proposed = this.#row.map(({ name, type }) => newColumn(name, type));
    const number = newColumn('number', 'int4');
    const excluded = relationOver(noRows(proposed), 'excluded');
    const scope = { ...this.#scope, ...merge(this.#target, excluded) };
    const equal = this.table.native.primaryKey ? '=' : 'is not distinct from';
    const matches = (position: number): Expr =>
      call(
        this.#row[position]?.field?.notNull ? '=' : equal,
        present(proposed[position]),
        present(this.#row[position]),
      );

    const values = this.#assignments(targetList, scope);
    const applies = whereClause ? bindCondition(whereClause, scope) : TRUE;
    const guarded = (value: Expr | undefined, old: Column): Expr =>
      !value ? old : whereClause ? call('case', applies, value, old) : value;
    const isUpdate = action === 'ONCONFLICT_UPDATE';
    const results = isUpdate
      ? [applies, ...this.#handle(), ...this.#row.map((old, p) => guarded(values.get(p), old))]
      : [];
    const read = columnsIn(results);
    return {
      columns: [...proposed, number],
      changed: isUpdate ? [...values.keys()] : undefined,
      reads: proposed.flatMap(({ id }, position) => (read.has(id) ? [position] : [])),
      over: (left) =>
        this.#wrap(
          selecting({ kind: 'join', type: 'inner', left, right: this.#target.plan, condition: and(key.map(matches)) }, [
            number,
            ...results,
          ]),
        ),
    };
  }

  #returning(scope: Scope): Returning | undefined {
    const items = this.node.returningClause?.exprs?.map((item) => present(expect('ResTarget', item).val));
    if (!items) return undefined;
    const exprs = bindRow(items, scope).map(resolveUnknown);
    const others = [...columnsIn(exprs).values()].filter((column) => !this.#row.includes(column));
    const over = (rows: Plan): Plan => this.#wrap(selecting(rows, exprs));
    // It would run after the write, and so see rows that PostgreSQL's would not.
    const rereads = nodesOf(selecting(ONE_ROW, exprs)).some(
      (node) => node.kind === 'scan' && node.table === this.table,
    );
    if (rereads || others.some((column) => !column.type)) unmodelled('this RETURNING list');
    return { columns: [...this.#row, ...others], over };
  }
}

function fieldOf(column: Column | undefined): SourceColumn {
  return present(column?.field);
}

function selecting(input: Plan, exprs: readonly Expr[]): Plan {
  return project(
    input,
    exprs.map((expr) => output(expr.kind === 'column' ? expr.name : 'value', expr)),
  );
}
