import { visibleColumns } from '../../catalog/keys.js';
import type { RowBlock } from '../../catalog/row-block.js';
import type { SourceColumn, Table } from '../../catalog/table.js';
import type { Row } from '../../catalog/types.js';
import { SqlError, SqlState } from '../../errors.js';
import type { Plan } from '../../planner/plan.js';
import type { ReadContext } from '../../pushdown/source.js';
import type { KeyHints, NewRow, RowHandle, RowUpdate, StoreTransaction } from '../../pushdown/writer.js';
import { planRun } from '../plan-run.js';
import type { Format } from '../query.js';
import { Run } from '../run.js';
import { engineContext, type Services, sourcesFor } from '../services.js';
import { RowError } from './row-error.js';
import { RowLog } from './row-log.js';
import { type WriteContext, writerOf } from './transaction.js';

/** One statement's access to the table that it changes, and to the queries that compute its rows. */
export class TableWriter {
  readonly columns: readonly SourceColumn[];
  /** The sources that found their tables changed. */
  readonly stale = new Set<string>();
  readonly #logs: RowLog[] = [];

  constructor(
    readonly table: Table,
    private readonly services: Services,
    readonly context: WriteContext,
  ) {
    this.columns = visibleColumns(table.native);
    if (this.columns.length !== table.columns.filter((column) => !column.native.hidden).length) {
      throw new SqlError(
        SqlState.featureNotSupported,
        `"${table.name}" has more columns than SQL can show, so it cannot be written`,
      );
    }
  }

  newLog(): RowLog {
    const log = new RowLog(this.services.engine.options.spillBytes);
    this.#logs.push(log);
    return log;
  }

  close(): void {
    for (const log of this.#logs) log.close();
  }

  /** The rows of a plan, which sees all that the transaction has written so far. */
  rows(plan: Plan): AsyncGenerator<readonly Row[]> {
    return this.#running(plan, (run, split) => run.rows(split));
  }

  blocks(plan: Plan, formats: readonly Format[]): AsyncGenerator<RowBlock> {
    return this.#running(plan, (run, split) => run.blocks(split, formats));
  }

  /** Runs a plan to its end before anything is written, so that a statement never reads its own changes. */
  async staged(plan: Plan): Promise<RowLog> {
    const log = this.newLog();
    for await (const rows of this.rows(plan)) log.append(rows);
    return log;
  }

  /** Fills in the values that a store without transactions generates. */
  async completed(rows: readonly NewRow[]): Promise<readonly NewRow[]> {
    const writer = writerOf(this.services, this.table.source, 'INSERT');
    if (writer.kind !== 'batch' || !rows.some((row) => row.includes(undefined))) return rows;
    const filled = rows.map((row) => [...row]);
    for (const [position, column] of this.columns.entries()) {
      const open = filled.filter((row) => row[position] === undefined);
      if (open.length === 0) continue;
      const values = await this.#use(async (_, context) =>
        writer.generate?.(this.table.native, column, open.length, context),
      );
      for (const [index, row] of open.entries()) row[position] = values?.[index] ?? null;
    }
    return filled;
  }

  /** A `RowError` has one of the given rows. For `blameLater` see `KeyHints`. */
  async insert(
    given: readonly NewRow[],
    returning: boolean,
    blameLater?: KeyHints['blameLater'],
  ): Promise<readonly Row[]> {
    if (given.length === 0) return [];
    const { source, native } = this.table;
    const writer = writerOf(this.services, source, 'INSERT');
    const key = writer.kind === 'batch' ? writer.randomKey?.(native) : undefined;
    const areRandom = key !== undefined && given.every((row) => row[key] === undefined);
    const rows = await this.completed(given);
    try {
      for (const row of rows) this.checkNotNull(row);
      return await this.#use((store, context) =>
        store.insert(native, rows, returning, context, { areRandom, blameLater }),
      );
    } catch (error) {
      throw error instanceof RowError ? new RowError(given[rows.indexOf(error.row)] ?? error.row, error) : error;
    }
  }

  async update(updates: readonly RowUpdate[], returning: boolean): Promise<readonly Row[]> {
    if (updates.length === 0) return [];
    for (const { row } of updates) this.checkNotNull(row);
    return this.#use((store, context) => store.update(this.table.native, updates, returning, context));
  }

  async delete(rows: readonly RowHandle[]): Promise<void> {
    if (rows.length > 0) await this.#use((store, context) => store.delete(this.table.native, rows, context));
  }

  checkNotNull(row: NewRow): void {
    if (!row.includes(null)) return;
    const { primaryKey = [] } = this.table.native;
    const column = this.columns.find(
      ({ name, notNull }, position) => row[position] === null && (notNull || primaryKey.includes(name)),
    );
    if (!column) return;
    const message = `null value in column "${column.name}" of relation "${this.table.name}" violates not-null constraint`;
    const shown = row.map((value) => (value === undefined ? 'default' : (value ?? 'null').slice(0, 64)));
    throw new RowError(
      row,
      new SqlError(SqlState.notNullViolation, message, { detail: `Failing row contains (${shown.join(', ')}).` }),
    );
  }

  #use<T>(action: (store: StoreTransaction, context: ReadContext) => Promise<T>): Promise<T> {
    return this.context.transaction.use(this.table.source, this.context.signal, action);
  }

  async *#running<T>(plan: Plan, read: (run: Run, split: Plan) => AsyncIterable<T> | Iterable<T>): AsyncGenerator<T> {
    const context = { ...this.context, overlay: this.context.transaction.overlay };
    const run = new Run(
      this.services.engine,
      sourcesFor(this.services, context),
      engineContext(this.services, context),
    );
    try {
      yield* read(run, await planRun(plan, [], this.services.engine, run, { mayRead: true }));
    } finally {
      for (const source of run.stale) this.stale.add(source);
      run.close();
    }
  }
}
