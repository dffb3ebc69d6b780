import { keyPositions, keyText, visibleColumns } from '../../catalog/keys.js';
import type { SourceColumn, SourceTable } from '../../catalog/table.js';
import { parseEpochMicros } from '../../catalog/time.js';
import type { Row, Value } from '../../catalog/types.js';
import { present, SqlError, SqlState } from '../../errors.js';
import { type Column, call, callWith, type Expr, literal, newColumn } from '../../planner/expression.js';
import { keyTaken } from '../../pushdown/commit/refusals.js';
import { type ReadContext, type Source, StaleSchemaError } from '../../pushdown/source.js';
import type {
  BatchWriter,
  NewRow,
  RowHandle,
  RowUpdate,
  SchemaChange,
  StoreTransaction,
} from '../../pushdown/writer.js';
import { type HeldState, heldSource, idColumn } from './held-source.js';
import { HeldTable } from './held-table.js';
import { RowError } from './row-error.js';
import { RowLog } from './row-log.js';

export interface HeldLimits {
  readonly maxPendingRows: number;
  readonly spillBytes: number;
}

/** A transaction for a store that has none. Nothing is sent before COMMIT, so rolling back is forgetting. */
export class HeldTransaction implements StoreTransaction, HeldState {
  readonly source: Source;
  tick = 0;
  readonly #log: RowLog;
  #held = new Map<string, HeldTable>();
  #schemaChanges: readonly SchemaChange[] = [];
  #dropped: readonly string[] = [];

  constructor(
    private readonly store: Source,
    private readonly writer: BatchWriter,
    private readonly committedTables: () => readonly SourceTable[],
    private readonly limits: HeldLimits,
  ) {
    this.#log = new RowLog(limits.spillBytes);
    this.source = heldSource(store, this);
  }

  heldTable(name: string): HeldTable | undefined {
    return this.#held.get(name);
  }

  tables(): readonly SourceTable[] {
    const untouched = this.committedTables().filter(
      ({ name }) => !this.#held.has(name) && !this.#dropped.includes(name),
    );
    return [...untouched, ...Array.from(this.#held.values(), (held) => held.table)];
  }

  async insert(
    table: SourceTable,
    given: readonly NewRow[],
    _returning: boolean,
    context: ReadContext,
  ): Promise<readonly Row[]> {
    const rows = given as readonly Row[];
    for (const row of rows) {
      try {
        this.writer.check(table, row);
      } catch (error) {
        throw new RowError(row, SqlError.from(error));
      }
    }
    const held = this.#hold(table);
    held.add(rows, ++this.tick, (row) => duplicate(table, row));
    await this.#checkStoredKeys(held, rows, context).catch((error) => {
      // A table that has grown a column can still take these rows, and COMMIT finds out whether it does.
      if (!(error instanceof StaleSchemaError)) throw error;
    });
    return rows;
  }

  async update(
    table: SourceTable,
    updates: readonly RowUpdate[],
    _returning: boolean,
    context: ReadContext,
  ): Promise<readonly Row[]> {
    const held = this.#hold(table);
    for (const { id, row, changed } of updates) this.writer.check(table, row, held.isStored(id) ? changed : undefined);
    const rows = updates.map(({ row }) => row);
    held.add(rows, ++this.tick, (row) => duplicate(table, row), updates);
    const key = keyPositions(table);
    if (updates.some(({ changed }) => changed.some((position) => key.includes(position))))
      await this.#checkStoredKeys(held, rows, context);
    return rows;
  }

  async delete(table: SourceTable, rows: readonly RowHandle[]): Promise<void> {
    const held = this.#hold(table);
    if (rows.some(({ id }) => held.isStored(id))) this.writer.check(table, undefined);
    held.remove(rows, ++this.tick);
  }

  async changeSchema(change: SchemaChange): Promise<void> {
    const table = this.writer.preview(change);
    this.#schemaChanges = [...this.#schemaChanges, change];
    if (change.kind === 'create') {
      this.#held.set(present(table).name, new HeldTable(present(table), undefined, this.#log));
    } else if (change.kind === 'addColumn') {
      const held = this.#hold(change.table);
      [held.table, held.added] = [present(table), [...held.added, change.column.name]];
    } else {
      this.#held.delete(change.table.name);
      this.#dropped = [...this.#dropped, change.table.name];
    }
  }

  async savepoint(): Promise<() => Promise<void>> {
    const { tick } = this;
    const [schemaChanges, dropped] = [this.#schemaChanges, this.#dropped];
    const tables = Array.from(this.#held, ([name, held]) => ({ name, held, table: held.table, added: held.added }));
    return async () => {
      [this.#schemaChanges, this.#dropped] = [schemaChanges, dropped];
      this.#held = new Map(tables.map(({ name, held }) => [name, held]));
      for (const { held, table, added } of tables) {
        [held.table, held.added] = [table, added];
        held.forgetAfter(tick);
      }
    };
  }

  async commit(context: ReadContext): Promise<void> {
    try {
      await this.writer.apply(
        this.#schemaChanges,
        Array.from(this.#held.values(), (held) => held.changes()),
        context,
      );
    } finally {
      this.#log.close();
    }
  }

  async rollBack(): Promise<void> {
    this.#log.close();
  }

  #hold(table: SourceTable): HeldTable {
    if ([...this.#held.values()].reduce((sum, { size }) => sum + size, 0) > this.limits.maxPendingRows) {
      throw new SqlError(
        SqlState.configurationLimitExceeded,
        `the transaction holds more than ${this.limits.maxPendingRows} changed rows`,
        {
          hint: 'Write them in several transactions.',
        },
      );
    }
    const held = this.#held.get(table.name) ?? new HeldTable(table, table, this.#log);
    held.table = table;
    this.#held.set(table.name, held);
    return held;
  }

  /** Tells of a taken key with the statement, as PostgreSQL does. The store checks again at COMMIT. */
  async #checkStoredKeys(held: HeldTable, rows: readonly Row[], context: ReadContext): Promise<void> {
    const key = keyPositions(held.table);
    if (!held.stored || key.length === 0) return;
    const table = held.added.length > 0 ? held.stored : held.table;
    const fields = key.map((position) => present(visibleColumns(held.table)[position]));
    const columns = fields.map((field) => newColumn(field.name, field.type, field));
    const wanted = new Map(
      rows.map((row) => [
        keyText(
          key.map((position) => row[position]),
          fields,
        ),
        row,
      ]),
    );

    const { translator } = this.store;
    let query = translator.scan(table);
    for (const predicate of columns.flatMap((column, i) =>
      narrowing(
        column,
        rows.map((row) => row[key[i] as number] ?? null),
      ),
    )) {
      const answer = translator.filter?.(query, predicate);
      if (answer && answer.kind !== 'declined') query = answer.query;
    }
    const id = held.hidesRows ? idColumn(table) : undefined;
    for await (const found of this.store.read(query, id ? [...columns, id] : columns, context)) {
      for (const stored of found) {
        const clash = wanted.get(keyText(stored.slice(0, key.length), fields));
        if (clash && !(id && held.isGone(stored.at(-1) ?? ''))) duplicate(held.table, clash);
      }
    }
  }
}

/** Conditions that keep every row whose column has one of the values. */
function narrowing(column: Column, values: readonly Value[]): Expr[] {
  const { type } = present<SourceColumn>(column.field);
  if (values.includes(null)) return [];
  const distinct = [...new Set(values)] as string[];
  const instants = type === 'timestamptz' ? distinct.map((value) => ({ value, micros: parseEpochMicros(value) })) : [];
  if (instants.length < 2 || instants.some(({ micros }) => micros === undefined)) {
    return [callWith(distinct.length > 1 ? 'in' : '=', [column, ...distinct.map((value) => literal(type, value))])];
  }
  instants.sort((a, b) => Number(present(a.micros) - present(b.micros)));
  return [
    call('>=', column, literal(type, present(instants[0]).value)),
    call('<=', column, literal(type, present(instants.at(-1)).value)),
  ];
}

function duplicate(table: SourceTable, row: Row): never {
  const key = keyPositions(table);
  const names = key.map((position) => visibleColumns(table)[position]?.name);
  const values = key.map((position) => row[position] ?? 'null');
  throw new RowError(row, keyTaken(table, `Key (${names.join(', ')})=(${values.join(', ')}) already exists.`));
}
