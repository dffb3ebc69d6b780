import type { RefreshMatViewStmt } from 'libpg-query';
import { visibleColumns } from '../../catalog/keys.js';
import { type Table, TEMPORARY } from '../../catalog/table.js';
import { present, SqlError, SqlState } from '../../errors.js';
import { assigned } from '../../planner/bind/assignment.js';
import { bind } from '../../planner/bind/bind.js';
import { isView } from '../../planner/bind/environment.js';
import { scanOf } from '../../planner/bind/from.js';
import { uniqueKeysOf } from '../../planner/bind/rules.js';
import { handleOf, selecting } from '../../planner/bind/write-target.js';
import { literal } from '../../planner/expression.js';
import { parse, type Statement } from '../../planner/parse.js';
import { columnsOf, output, type Plan, project } from '../../planner/plan.js';
import { targetFor } from '../constraints/referrers.js';
import { withCurrentNames } from '../current-names.js';
import { prepare } from '../prepare.js';
import type { QueryContext } from '../query.js';
import { engineContext } from '../services.js';
import { environmentFor } from '../views.js';
import { applyChange } from '../write/apply.js';
import { relationNamed, requireWritable } from '../write/prepare.js';
import type { RowLog } from '../write/row-log.js';
import type { StatementRun } from '../write/statement-run.js';
import { TableWriter } from '../write/table-writer.js';
import { readOnly } from '../write/write-execution.js';

/** Filling and emptying whole tables. */

export async function planOf(query: Statement, { services }: StatementRun, context: QueryContext): Promise<Plan> {
  const { fields, bound } = await prepare(query, [], services, context);
  if (bound) return bound.plan;
  const { environment } = await environmentFor([], [], services, engineContext(services, context));
  return bind(
    query,
    fields.map(({ name }) => name),
    environment,
  );
}

/** `names` are those of the plan's columns. The store may order the columns in its own way, or give them wider types. */
export function stageFor(table: Table, plan: Plan, names: readonly string[], run: StatementRun): Promise<RowLog> {
  const outputs = visibleColumns(table.native).map((column) => {
    const value = columnsOf(plan)[names.indexOf(column.name)];
    return output(column.name, assigned(value ?? literal('unknown', null), column, table));
  });
  return run.staged(project(plan, outputs));
}

export async function fill(table: Table, staged: RowLog, run: StatementRun): Promise<number> {
  const writer = new TableWriter(targetFor(table, run.context.transaction.catalog), run);
  let count = 0;
  for (const rows of staged) {
    await writer.insert(rows, false);
    count += rows.length;
  }
  await run.finish();
  return count;
}

/** The tables are all of one source, and no other refers to them. */
export async function empty(tables: readonly Table[], run: StatementRun): Promise<void> {
  const { transaction, signal } = run.context;
  const isDone = await transaction.use(present(tables[0]).source, signal, async (store, context) => {
    await store.truncate?.(
      tables.map(({ native }) => native),
      context,
    );
    return store.truncate !== undefined;
  });
  if (tables.length > 1) transaction.makeIndivisible(present(tables[0]).source);
  for (const table of isDone ? [] : tables) {
    const [target, scan] = [targetFor(table, transaction.catalog), scanOf(table)];
    const rows = selecting(scan, handleOf(scan, target));
    const all = { kind: 'delete', target, rows, changed: [], mayRepeat: false } as const;
    for await (const _ of applyChange(all, await run.staged(rows), new TableWriter(target, run, 'unchecked')));
  }
}

const REFRESH = 'REFRESH MATERIALIZED VIEW';

/** The query runs with the grants of whoever refreshes. Only someone who may read all that it reads can see the view. */
export async function refresh(
  { relation = {}, skipData, concurrent }: RefreshMatViewStmt,
  text: string,
  run: StatementRun,
): Promise<string> {
  const { services } = run;
  const { transaction, signal, isReadOnly } = run.context;
  if (isReadOnly) throw readOnly(REFRESH);
  const find = (): Promise<Table> =>
    withCurrentNames({ text, targets: [relation] }, services, run.context, async (context) => {
      const found = relationNamed(relation, services, context);
      if (!found) throw new SqlError(SqlState.undefinedTable, `relation "${relation.relname}" does not exist`);
      if (isView(found) || !found.view)
        throw new SqlError(SqlState.featureNotSupported, `"${found.name}" is not a materialized view`);
      return requireWritable(found, REFRESH, services, context);
    });
  const known = await find();
  await transaction.locks.lockTables(known.source, new Map([[known, 'EXCLUSIVE']]), 'wait', run.context);
  await transaction.locks.catchUp(known.source, signal);
  const table = await find();
  const before = present(table.view?.native);
  if (concurrent) refuseConcurrent(table, skipData);

  const settings = new Map(run.context.settings).set('search_path', TEMPORARY);
  const query = present((await parse(before.sql))[0]);
  const names = visibleColumns(table.native).map(({ name }) => name);
  const staged = skipData
    ? run.newLog()
    : await stageFor(table, await planOf(query, run, { ...run.context, settings }), names, run);
  await empty([table], run);
  await fill(table, staged, run);
  transaction.makeIndivisible(table.source);
  const contents = skipData ? 'unfilled' : 'filled';
  if (contents !== before.contents)
    await transaction.changeSchema(
      table.source,
      [{ kind: 'object', before, after: { ...before, contents } }],
      run.context,
    );
  return REFRESH;
}

function refuseConcurrent(table: Table, skipData: boolean | undefined): void {
  if (table.view?.native?.contents === 'unfilled') {
    throw new SqlError(
      SqlState.featureNotSupported,
      'CONCURRENTLY cannot be used when the materialized view is not populated',
    );
  }
  if (skipData)
    throw new SqlError(SqlState.syntaxError, 'CONCURRENTLY and WITH NO DATA options cannot be used together');
  if (uniqueKeysOf(table).some(({ predicate, positions }) => !predicate && !positions.includes(undefined))) return;
  throw new SqlError(
    SqlState.objectNotInPrerequisiteState,
    `cannot refresh materialized view "${table.schema}.${table.name}" concurrently`,
    {
      hint: 'Create a unique index with no WHERE clause on one or more columns of the materialized view.',
    },
  );
}
