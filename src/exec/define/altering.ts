import { visibleColumns } from '../../catalog/keys.js';
import { sqlNameOf, type Table, tableOf } from '../../catalog/table.js';
import { present } from '../../errors.js';
import { assigned, defaultOf } from '../../planner/bind/assignment.js';
import { shown } from '../../planner/bind/enums.js';
import { bindStored } from '../../planner/bind/rules.js';
import { handleOf, selecting } from '../../planner/bind/write-target.js';
import { type Expr, literal } from '../../planner/expression.js';
import { columnsOf, output, project, type Scan } from '../../planner/plan.js';
import { defaultName } from '../../pushdown/commit/default-names.js';
import { unsupported } from '../../pushdown/commit/refusals.js';
import { type Alteration, addedColumns, type SchemaChange } from '../../pushdown/schema.js';
import type { NewRow, Writer } from '../../pushdown/writer.js';
import { targetFor } from '../constraints/referrers.js';
import { type Rows, storedRows } from '../constraints/searches.js';
import { applyChange } from '../write/apply.js';
import type { RowLog } from '../write/row-log.js';
import type { StatementRun } from '../write/statement-run.js';
import { TableWriter } from '../write/table-writer.js';
import { checkEachRow, checkForeignKeys, checkUniqueKeys } from './new-rules.js';
import type { TableChange } from './table-differences.js';

/** One table's change, in a store that cannot convert, fill or check its rows as PostgreSQL does. */
export class Altering {
  readonly #isRewrite: boolean;
  readonly #changesValues: boolean;
  readonly #old: Table;
  /** As it is to be, before its store has said so. */
  readonly #planned: Table;
  readonly #relabel: TableChange['relabel'];
  #staged: RowLog | undefined;

  constructor(
    private readonly change: Alteration,
    { table, place, changesValues = false, relabel }: TableChange,
    private readonly writer: Writer,
    private readonly run: StatementRun,
  ) {
    const { definition } = change;
    [this.#old, this.#relabel, this.#changesValues] = [present(table), relabel, changesValues];
    this.#isRewrite = writer.keeper?.howToAlter?.(change, changesValues) === 'by rewriting';
    const columns = definition.columns.map((native) => ({ name: sqlNameOf(this.#old, native.name), native }));
    this.#planned = { ...this.#old, schema: place.schema, name: place.name, native: definition, columns };
  }

  /** What the store is told. */
  get changes(): SchemaChange[] {
    const { table, definition } = this.change;
    return this.#isRewrite
      ? [
          { kind: 'drop', table, isReplaced: true },
          { kind: 'create', definition },
        ]
      : [this.change];
  }

  /** Precedes the change, after which the old rows may be out of reach. */
  async readOldRows(): Promise<void> {
    const { change, run } = this;
    const { transaction, signal } = run.context;
    if (this.#isRewrite)
      await transaction.use(this.#old.source, signal, async (store, context) =>
        store.beforeRewrite?.(change.table, context),
      );
    // PostgreSQL builds a new index first, unless it has rows to convert.
    const checks = this.#changesValues ? [checkEachRow, checkUniqueKeys] : [checkUniqueKeys, checkEachRow];
    for (const check of checks) await check(this.#converted(true), change, run);
    if (this.#isRewrite) this.#staged = await run.staged(this.#converted(false).plan);
    else await checkForeignKeys(() => this.#converted(true), change, run);
  }

  async writeRows(): Promise<void> {
    const { change, run } = this;
    const table = present(tableOf(run.context.transaction.catalog, this.#old.source, change.definition.name));
    const target = targetFor(table, run.context.transaction.catalog);
    if (this.#staged) {
      const writer = new TableWriter(target, run, 'unchecked');
      const drawn = change.definition.columns.map(
        (it) => it.default?.kind === 'generated' && addedColumns(change).includes(it),
      );
      const positions = writer.columns.map(({ name }) => change.definition.columns.findIndex((it) => it.name === name));
      for (const batch of this.#staged) {
        await writer.insert(
          batch.map((row): NewRow => positions.map((it) => (drawn[it] ? undefined : (row[it] ?? null)))),
          false,
        );
      }
    } else if (this.writer.kind === 'batch') await this.#fill(table);
  }

  /** For when all the statement's tables are whole. */
  async checkNewRows(): Promise<void> {
    const table = tableOf(this.run.context.transaction.catalog, this.#old.source, this.change.definition.name);
    if (this.#isRewrite) await checkForeignKeys(() => storedRows(present(table)), this.change, this.run);
  }

  /** Gives the old rows the defaults of the new columns. */
  async #fill(table: Table): Promise<void> {
    const { run } = this;
    const columns = visibleColumns(table.native);
    const filled = addedColumns(this.change).filter((it) => it.default);
    const changed = filled.map(({ name }) => columns.findIndex((it) => it.name === name));
    if (changed.length === 0) return;
    const [{ plan, row }, target] = [storedRows(table), targetFor(table, run.context.transaction.catalog)];
    const values = row.map((it, position) =>
      changed.includes(position) ? present(defaultOf(present(it.field), table, run.environment, false)) : it,
    );
    const rows = selecting(plan, [...handleOf(plan as Scan, target), ...values]);
    const update = { kind: 'update', target, rows, changed, mayRepeat: false } as const;
    for await (const _ of applyChange(update, await run.staged(rows), new TableWriter(target, run, 'unchecked')));
  }

  /** The old rows as they are to be. A value that a sequence is to give is NULL, or with `isTrial` the row's number. */
  #converted(isTrial: boolean): Rows {
    const { change, run } = this;
    const [old, table] = [storedRows(this.#old), this.#planned];
    const stored = visibleColumns(this.#old.native);
    const outputs = change.definition.columns.map((column) => {
      const { before, using } = change.columns.find(({ after }) => after === column) ?? { before: column };
      const value = before && old.row[stored.findIndex(({ name }) => name === before.name)];
      if (!before || !value) {
        if (column.default?.kind === 'generated')
          return output(column.name, isTrial ? assigned(ROW_NUMBER, column, table) : literal(column.type, null));
        return output(column.name, present(defaultOf(column, table, run.environment, false)));
      }
      if (using)
        return output(column.name, assigned(bindStored(using, this.#old, old.row, run.environment), column, table));
      const isKept = before.type === column.type && `${before.modifiers}` === `${column.modifiers}`;
      return output(
        column.name,
        isKept ? (this.#relabel?.(value) ?? value) : assigned(shown(value, before, table), column, table),
      );
    });
    const plan = project(old.plan, outputs);
    return { table, plan, row: columnsOf(plan) };
  }
}

const ROW_NUMBER: Expr = {
  kind: 'window',
  name: 'row_number',
  args: [],
  arity: 0,
  partitions: 0,
  directions: [],
  filtered: false,
  type: 'int8',
};

/** All that a store with no keeper can do to a table is add columns to it. */
export function refuseUnkeptRules({ change, source }: TableChange, command: string): void {
  if (change.kind === 'drop') return;
  const { constraints, indexes, columns, comment, placement, primaryKey, name } = change.definition;
  const isPlain =
    constraints.every(
      (it) => it.kind === 'primary' && !it.deferral && !it.comment && it.name === defaultName(name, undefined, 'pkey'),
    ) &&
    indexes.length === 0 &&
    !comment &&
    !placement &&
    columns.every((it) => !it.enum && !it.comment);
  const onlyAdds =
    change.kind === 'create' ||
    (addedColumns(change).length === change.columns.length &&
      name === change.table.name &&
      `${primaryKey}` === `${change.table.primaryKey}`);
  if (isPlain && onlyAdds) return;
  throw unsupported(
    `source "${source}" cannot keep what this ${command} asks for`,
    'It keeps columns, defaults, NOT NULL and a primary key, and can add columns.',
  );
}
