import type { DeleteStmt, InsertStmt, Node, SelectStmt, UpdateStmt } from 'libpg-query';
import type { Table } from '../../catalog/table.js';
import { present } from '../../errors.js';
import { type Column, literal, TRUE } from '../expression.js';
import { filter, ONE_ROW, type Plan, project } from '../plan.js';
import { bindConflict, type Conflict } from './conflict.js';
import type { Enclosing } from './effects.js';
import { bindFrom } from './from.js';
import { bindCondition } from './functions.js';
import { type BoundMerge, bindMerge } from './merge.js';
import { bindQuery, bindWith } from './query.js';
import type { UniqueKey } from './rules.js';
import { merge, NO_NAMES } from './scope.js';
import { as } from './syntax.js';
import { verbatimIn } from './verbatim.js';
import { selecting, WriteTarget } from './write-target.js';

/** INSERT, UPDATE, DELETE and MERGE as queries. A row here is the table's visible columns, in order. */
export type BoundWrite = BoundInsert | BoundChange | BoundMerge;

export interface BoundInsert extends Written {
  readonly kind: 'insert';
  /** The new rows. */
  readonly rows: Plan;
  /** Whether a value, by row number and position, is left to the store. The plan has NULL there. */
  isLeftToStore(row: number, position: number): boolean;
  readonly conflict?: Conflict;
}

export interface BoundChange extends Written {
  readonly kind: 'update' | 'delete';
  /** For each row found: its handle, then `returning.columns`, or for an update at least the new row. */
  readonly rows: Plan;
  readonly changed: readonly number[];
  /** A join may find a row more than once. */
  readonly mayRepeat: boolean;
}

export interface Written {
  readonly target: Target;
  readonly returning?: Returning;
}

/** A plan over rows that are only known later. `over` takes a plan that has `columns`. */
export interface Deferred {
  readonly columns: readonly Column[];
  over(rows: Plan): Plan;
}

/** Its columns are the row as written, then whatever it reads of other tables. */
export type Returning = Deferred;

/** The table to write. A stored row's *handle* is its `id`, its `version`, and the values that it has at `watched`. */
export interface Target {
  readonly table: Table;
  /** The names of two hidden columns. */
  readonly id: string;
  readonly version: string;
  /** The positions of the columns that are in a unique key, or at either end of a foreign key, which pgspan enforces. */
  readonly watched: readonly number[];
  /** The keys that ON CONFLICT watches. */
  readonly arbiters?: readonly UniqueKey[];
  /** The statement names it with ONLY. */
  readonly isOnly?: boolean;
}

export function bindWrite(tree: Node, target: Target, outer: Enclosing): BoundWrite {
  const node = present(
    as('InsertStmt', tree) ?? as('UpdateStmt', tree) ?? as('DeleteStmt', tree) ?? as('MergeStmt', tree),
  );
  const { scope, wrap = (plan: Plan): Plan => plan } = bindWith(node as SelectStmt, outer.scope);
  const written = new WriteTarget(node, target, { scope, wrap: (plan) => outer.wrap(wrap(plan)) });
  if ('InsertStmt' in tree) return bindInsert(tree.InsertStmt, written);
  if ('MergeStmt' in tree) return bindMerge(tree.MergeStmt, written);
  return bindChange(node, written);
}

function bindInsert({ cols, selectStmt, onConflictClause }: InsertStmt, written: WriteTarget): BoundInsert {
  const { scope, target } = written;
  const query = as('SelectStmt', selectStmt);
  const isList =
    query?.valuesLists && !query.sortClause && !query.limitCount && !query.limitOffset && !query.withClause;
  const verbatim = verbatimIn(query?.valuesLists?.[0]);
  const source = query && (verbatim || !isList) ? bindQuery(query, scope) : undefined;
  const outputsLeft = source?.outputs.map(({ expr }) => expr) ?? [];
  const lists = source
    ? [verbatim?.columns?.map((isGiven) => (isGiven ? outputsLeft.shift() : undefined)) ?? outputsLeft]
    : (query?.valuesLists ?? [undefined]).map((list) => written.items(as('List', list)?.items, scope));

  const cells = written.newRows(cols, lists, onConflictClause !== undefined);
  const columns = written.freshRow();
  const rows = cells.map((row) => row.map((cell, position) => cell ?? literal(written.field(position).type, null)));
  const outputs = columns.map((column, position) => ({ column, expr: present(rows[0]?.[position]) }));
  return {
    kind: 'insert',
    target,
    rows: written.wrap(
      rows.length > 1 ? { kind: 'values', columns, rows } : project(source?.input ?? ONE_ROW, outputs),
    ),
    isLeftToStore: (row, position) => !cells[cells.length > 1 ? row : 0]?.[position],
    conflict: onConflictClause && bindConflict(onConflictClause, written),
    returning: written.returning({ ...scope, ...written.from }),
  };
}

function bindChange(node: UpdateStmt & DeleteStmt, written: WriteTarget): BoundChange {
  const { fromClause: others = node.usingClause, whereClause: where, targetList: assignments } = node;
  const joined = others && bindFrom(others, written.scope);
  const scope = { ...written.scope, ...merge(written.from, joined ?? NO_NAMES) };
  const { plan } = written.from;
  const from: Plan = joined ? { kind: 'join', type: 'inner', left: plan, right: joined.plan, condition: TRUE } : plan;
  const values = written.assignments(assignments ?? [], scope);
  const returning = written.returning(scope);
  const row = (returning?.columns ?? (assignments ? written.row : [])).map(
    (column, position) => values.get(position) ?? column,
  );
  const found = filter(from, where ? [bindCondition(where, scope)] : []);
  return {
    kind: assignments ? 'update' : 'delete',
    target: written.target,
    rows: written.wrap(selecting(found, [...written.handle(), ...row])),
    changed: [...values.keys()],
    mayRepeat: joined !== undefined,
    returning,
  };
}
