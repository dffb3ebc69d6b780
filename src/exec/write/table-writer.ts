import { visibleColumns } from '../../catalog/keys.js';
import type { PlacedSequence, SourceColumn, Table } from '../../catalog/table.js';
import { INTEGER_RANGES, isIntegerType, type Row, type Value } from '../../catalog/types.js';
import { present, SqlError, SqlState } from '../../errors.js';
import type { Target } from '../../planner/bind/write.js';
import { placeOf } from '../../planner/sql/stored-names.js';
import type { ReadContext } from '../../pushdown/source.js';
import type { KeyHints, NewRow, RowHandle, RowUpdate, StoreTransaction, Writer } from '../../pushdown/writer.js';
import { grouped } from '../../runtime/grouped.js';
import { Enforcer } from '../constraints/enforcer.js';
import { RowError } from './row-error.js';
import type { StatementRun } from './statement-run.js';

/** Of a larger insert, the store is not asked what it drew from its sequences. */
const MAX_ROWS_FOR_CURRVAL = 100;

/** A stored row's values at `Target.watched`. */
export type WithOld<T> = T & { readonly old: Row };

/** One statement's access to a table that it changes. */
export class TableWriter {
  readonly table: Table;
  readonly columns: readonly SourceColumn[];
  readonly enforcer: Enforcer | undefined;
  readonly #writer: Writer;

  /** `unchecked` is for rows that are known to keep the table's rules, or that need not. */
  constructor(
    readonly target: Target,
    readonly run: StatementRun,
    rules: 'enforced' | 'unchecked' = 'enforced',
  ) {
    const { table } = target;
    this.table = table;
    this.columns = visibleColumns(table.native);
    if (this.columns.length !== table.columns.filter((column) => !column.native.hidden).length) {
      throw new SqlError(
        SqlState.featureNotSupported,
        `"${table.name}" has more columns than SQL can show, so it cannot be written`,
      );
    }
    this.enforcer = rules === 'enforced' ? new Enforcer(target, run) : undefined;
    this.#writer = run.context.transaction.writerOf(table.source, 'a write');
  }

  /** Fills in the values of sequences that pgspan counts, and the ids of a store without transactions. */
  async completed(rows: readonly NewRow[], drawsAll = false): Promise<readonly NewRow[]> {
    if (!rows.some((row) => row.includes(undefined))) return rows;
    const filled = rows.map((row) => [...row]);
    // Columns that share a sequence take turns, row by row.
    const drawers = grouped(this.columns.entries(), ([, column]) => this.#sequenceOf(column) ?? column);
    for (const sharing of drawers.values()) {
      const open = filled.flatMap((row) =>
        sharing.flatMap(([position, column]) => (row[position] === undefined ? { row, position, column } : [])),
      );
      const values = open[0] && (await this.#generated(open[0].column, open.length, drawsAll));
      for (const [index, { row, position, column }] of values ? open.entries() : [])
        row[position] = fitted(values?.[index] ?? null, column);
    }
    return filled;
  }

  /**
   * Also fills in the values of the store's own sequences, as PostgreSQL draws them even for a row that it then leaves
   * out. A user who may insert need not have the right to, and then the rows stay as they are.
   */
  async drawn(rows: readonly NewRow[]): Promise<readonly NewRow[]> {
    const { transaction, signal } = this.run.context;
    if (!this.#drawsItself(rows)) return this.completed(rows);
    const undo = await transaction.savepoint(signal);
    return this.completed(rows, true).catch(async (error) => {
      if (SqlError.from(error).code !== SqlState.insufficientPrivilege) throw error;
      await undo(signal);
      return rows;
    });
  }

  /** A `RowError` has one of the given rows. For `blameLater` see `KeyHints`. */
  async insert(
    given: readonly NewRow[],
    returning: boolean,
    blameLater?: KeyHints['blameLater'],
  ): Promise<readonly Row[]> {
    if (given.length === 0) return [];
    const key = this.#writer.kind === 'batch' ? this.#writer.randomKey?.(this.table.native) : undefined;
    const areRandom = key !== undefined && given.every((row) => row[key] === undefined);
    const rows = await this.completed(given);
    try {
      // PostgreSQL uses up a number even for a row that it refuses, which only the store can do here.
      if (rows.length > 1 || !this.#drawsItself(rows)) await this.enforcer?.admit(rows);
      return await this.insertAdmitted(rows, returning, { areRandom, blameLater });
    } catch (error) {
      throw error instanceof RowError ? new RowError(given[rows.indexOf(error.row)] ?? error.row, error) : error;
    }
  }

  /** For rows that are `completed`, and that the enforcer has admitted. */
  async insertAdmitted(rows: readonly NewRow[], returning: boolean, keys?: KeyHints): Promise<readonly Row[]> {
    if (rows.length === 0) return [];
    const left = this.columns.flatMap((_, position) =>
      rows.some((row) => row[position] === undefined) ? position : [],
    );
    const drawn = left.flatMap((position) => ({
      position,
      sequence: this.#sequenceOf(present(this.columns[position])),
    }));
    const tellsDrawn = rows.length <= MAX_ROWS_FOR_CURRVAL && this.#drawsItself(rows);
    const readsBack = returning || tellsDrawn || (left.length > 0 && this.enforcer?.needsWholeRows === true);
    const stored = await this.#use((store, context) => store.insert(this.table.native, rows, readsBack, context, keys));
    for (const { position, sequence } of drawn) {
      const last = stored[rows.findLastIndex((row) => row[position] === undefined)];
      if (sequence) this.run.context.transaction.sequences.note(sequence, last?.[position] ?? null);
    }
    if (left.length > 0 && readsBack) await this.enforcer?.admit(stored);
    this.enforcer?.noteWritten(readsBack ? stored : rows);
    return returning ? stored : [];
  }

  async update(updates: readonly WithOld<RowUpdate>[], returning: boolean): Promise<readonly Row[]> {
    if (updates.length === 0) return [];
    const rows = updates.map(({ row }) => row);
    await this.enforcer?.admit(rows);
    const stored = await this.#use((store, context) => store.update(this.table.native, updates, returning, context));
    this.enforcer?.noteWritten(
      rows,
      updates.map(({ old }) => old),
    );
    this.enforcer?.noteReplaced(updates);
    return stored;
  }

  async delete(rows: readonly WithOld<RowHandle>[]): Promise<void> {
    if (rows.length === 0) return;
    await this.#use((store, context) => store.delete(this.table.native, rows, context));
    this.enforcer?.noteReplaced(rows);
  }

  /** Undefined if the store fills them in. */
  async #generated(column: SourceColumn, count: number, drawsAll: boolean): Promise<readonly string[] | undefined> {
    const [writer, { context }] = [this.#writer, this.run];
    if (column.default?.kind === 'generated' && column.default.sequence) {
      const sequence = this.#sequenceOf(column);
      if (!sequence)
        throw new SqlError(SqlState.undefinedTable, `relation "${column.default.sequence.name}" does not exist`);
      return context.transaction.sequences.next(sequence, count, context);
    }
    const own = drawsAll ? this.#sequenceOf(column) : undefined;
    if (own) return context.transaction.sequences.next(own, count, context);
    if (writer.kind !== 'batch') return undefined;
    return (await this.#use(async (_, own) => writer.generate?.(this.table.native, column, count, own))) ?? [];
  }

  /** Whether the store would take a value for these rows from a sequence of its own. */
  #drawsItself(rows: readonly NewRow[]): boolean {
    const isDrawn = (column: SourceColumn, position: number): boolean =>
      this.#sequenceOf(column) !== undefined && rows.some((row) => row[position] === undefined);
    return this.#writer.keeper?.sequences !== undefined && this.columns.some(isDrawn);
  }

  #sequenceOf({ default: given }: SourceColumn): PlacedSequence | undefined {
    const place =
      given && given.kind !== 'sql' && given.sequence ? placeOf(given.sequence, this.table.source) : undefined;
    return place && this.run.context.transaction.catalog.schemas.get(place.schema)?.sequences.get(place.name);
  }

  #use<T>(action: (store: StoreTransaction, context: ReadContext) => Promise<T>): Promise<T> {
    const { context } = this.run;
    return context.transaction.use(this.table.source, context.signal, action);
  }
}

/** A sequence may outgrow its column. */
function fitted(value: Value, { type }: SourceColumn): Value {
  const [min, max] = isIntegerType(type) ? INTEGER_RANGES[type] : [];
  if (value === null || min === undefined || max === undefined || (BigInt(value) >= min && BigInt(value) <= max))
    return value;
  throw new SqlError(SqlState.numericValueOutOfRange, `${type === 'int2' ? 'smallint' : 'integer'} out of range`);
}
