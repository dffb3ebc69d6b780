import { visibleColumns } from '../../catalog/keys.js';
import type { CheckConstraint, ForeignKey } from '../../catalog/objects.js';
import type { Table } from '../../catalog/table.js';
import type { Row, SqlType } from '../../catalog/types.js';
import { present } from '../../errors.js';
import type { Environment } from '../../planner/bind/environment.js';
import { scanOf } from '../../planner/bind/from.js';
import { bindStored, positionsIn, positionsOf, type UniqueKey } from '../../planner/bind/rules.js';
import { selecting } from '../../planner/bind/write-target.js';
import { and, type Column, call, callWith, cast, type Expr, literal, newColumn, or } from '../../planner/expression.js';
import { columnsOf, type Fetched, filter, measure, output, type Plan } from '../../planner/plan.js';
import { narrowing } from '../write/stored-keys.js';

/** The queries that look for rows which break a rule. They go through the planner, so stores do what they can of them. */

/** A table's rows: as they are stored, or as a change of schema would leave them. */
export interface Rows {
  readonly table: Table;
  readonly plan: Plan;
  /** One for each visible column. */
  readonly row: readonly Column[];
}

/** The values that some rows have in the columns that a rule reads. */
export interface Keys {
  readonly types: readonly SqlType[];
  readonly rows: readonly Row[];
}

export function storedRows(table: Table): Rows {
  const plan = scanOf(table);
  return { table, plan, row: plan.columns.filter(({ field }) => !field?.hidden) };
}

export function fetched({ types, rows }: Keys): Fetched {
  return { kind: 'fetched', columns: types.map((type) => newColumn('key', type)), rows };
}

export function typesAt({ native }: Table, positions: readonly number[]): SqlType[] {
  const columns = visibleColumns(native);
  return positions.map((position) => present(columns[position]).type);
}

export function columnsNamed({ table, row }: Rows, names: readonly string[]): Column[] {
  return positionsOf(names, table).map((position) => present(row[position]));
}

/** Keeps at least the rows whose columns have the first values of one of the keys. */
export function near(plan: Plan, columns: readonly Column[], { types, rows }: Keys): Plan {
  return filter(
    plan,
    columns.flatMap((column, n) =>
      narrowing(
        column,
        rows.map((row) => row[n] ?? null),
        types[n],
      ),
    ),
  );
}

export function pairwiseEqual(left: readonly Expr[], right: readonly Expr[]): Expr {
  return and(left.map((expr, n) => call('=', expr, present(right[n]))));
}

/** Some row's values, as text. */
export function firstOf(plan: Plan, exprs: readonly Expr[]): Plan {
  const input = selecting(
    plan,
    exprs.map((expr) => (expr.type ? expr : cast(expr, 'text'))),
  );
  return { kind: 'limit', input, count: literal('int8', '1') };
}

/** The number of the first check that a row fails, or NULL. PostgreSQL tries them in the order of their names. */
export function failedCheck(
  { table, row }: Pick<Rows, 'table' | 'row'>,
  checks: readonly CheckConstraint[],
  environment: Environment,
): Expr {
  const branches = checks.flatMap(({ expression }, n) => [
    call('is false', bindStored(expression, table, row, environment)),
    literal('int4', String(n)),
  ]);
  return callWith('case', [...branches, literal('int4', null)]);
}

/** The positions whose values are the `Keys` of a unique key. */
export function positionsRead(key: UniqueKey, table: Table): number[] {
  return positionsIn([...key.keys, ...(key.predicate ? [key.predicate] : [])], table);
}

/** A key that two rows have. With `written`, only the keys of those rows are looked at. */
export function duplicate(
  { table, plan, row }: Rows,
  key: UniqueKey,
  written: Keys | undefined,
  environment: Environment,
): Plan {
  const keysOver = (columns: readonly Expr[]): Expr[] =>
    key.keys.map((text, n) => columns[key.positions[n] ?? -1] ?? bindStored(text, table, columns, environment));
  const exprs = keysOver(row);
  let rows = filter(plan, [
    ...(key.predicate ? [bindStored(key.predicate, table, row, environment)] : []),
    ...(key.nullsAreEqual ? [] : exprs.map((expr) => call('is not null', expr))),
  ]);
  if (written) {
    const read = positionsRead(key, table);
    for (const position of key.positions.filter((it) => it !== undefined)) {
      const values = written.rows.map((it) => it[read.indexOf(position)] ?? null);
      rows = filter(rows, narrowing(present(row[position]), values, present(row[position]?.type)));
    }
    if (key.positions.includes(undefined) && !key.nullsAreEqual) {
      const right = fetched(written);
      const given = keysOver(
        row.map((it, position) => right.columns[read.indexOf(position)] ?? literal(present(it.type), null)),
      );
      rows = { kind: 'join', type: 'semi', left: rows, right, condition: pairwiseEqual(exprs, given) };
    }
  }
  const [keys, count] = [exprs.map((expr) => output('key', expr)), measure('count', [])];
  const groups = filter({ kind: 'aggregate', input: rows, keys, measures: [count] }, [
    call('>', count.column, literal('int8', '1')),
  ]);
  return firstOf(
    groups,
    keys.map(({ column }) => column),
  );
}

/** Those of the keys that no row has in these columns. */
export function missing(rows: Rows, names: readonly string[], keys: Keys): Plan {
  const [left, columns] = [fetched(keys), columnsNamed(rows, names)];
  return {
    kind: 'join',
    type: 'anti',
    left,
    right: near(rows.plan, columns, keys),
    condition: pairwiseEqual(left.columns, columns),
  };
}

/** One of the keys that some row has in these columns. */
export function held(rows: Rows, names: readonly string[], keys: Keys): Plan {
  const [right, columns] = [fetched(keys), columnsNamed(rows, names)];
  const left = near(rows.plan, columns, keys);
  const isExact = columns.length === 1 && keys.types[0] !== 'timestamptz';
  return firstOf(
    isExact ? left : { kind: 'join', type: 'semi', left, right, condition: pairwiseEqual(columns, columnsOf(right)) },
    columns,
  );
}

/** The key of some row that has no parent. */
export function orphan(child: Rows, parent: Rows, key: ForeignKey): Plan {
  const columns = columnsNamed(child, key.columns);
  const left = filter(
    child.plan,
    columns.map((it) => call('is not null', it)),
  );
  const condition = pairwiseEqual(columns, columnsNamed(parent, key.parentColumns));
  return firstOf({ kind: 'join', type: 'anti', left, right: parent.plan, condition }, columns);
}

/** Some row whose key is NULL in a part only. */
export function partlyNull(child: Rows, key: ForeignKey): Plan {
  const columns = columnsNamed(child, key.columns);
  const some = (test: 'is null' | 'is not null'): Expr => or(columns.map((it) => call(test, it)));
  return firstOf(filter(child.plan, [some('is null'), some('is not null')]), columns);
}
