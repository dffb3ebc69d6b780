import { keyPositions } from '../../catalog/keys.js';
import type { SourceTable } from '../../catalog/table.js';
import type { Row } from '../../catalog/types.js';
import { present, SqlError, SqlState } from '../../errors.js';
import { changedMeanwhile } from '../../pushdown/commit/refusals.js';
import { type ReadContext, type Source, StaleSchemaError } from '../../pushdown/source.js';
import type {
  BatchWriter,
  CommitContext,
  KeyHints,
  NewRow,
  RowHandle,
  RowUpdate,
  SchemaChange,
  StoreTransaction,
} from '../../pushdown/writer.js';
import { type HeldState, heldSource } from './held-source.js';
import { HeldTable } from './held-table.js';
import { RowError } from './row-error.js';
import { RowLog } from './row-log.js';
import { checkStoredKeys, duplicate } from './stored-keys.js';

export interface HeldLimits {
  readonly maxPendingRows: number;
  readonly spillBytes: number;
}

/** A batch in the log whose keys have not been looked for in the store. */
interface Postponed {
  readonly held: HeldTable;
  readonly logged: number;
  blame(position: number): string;
}

/** A transaction for a store that has none. Nothing is sent before COMMIT, so rolling back is forgetting. */
export class HeldTransaction implements StoreTransaction, HeldState {
  readonly source: Source;
  tick = 0;
  readonly #log: RowLog;
  #held = new Map<string, HeldTable>();
  #schemaChanges: readonly SchemaChange[] = [];
  #dropped: readonly string[] = [];
  #postponed: Postponed[] = [];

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

  async reveal(held: HeldTable, context: ReadContext): Promise<void> {
    held.keysAreUnseen = false;
    await this.#checkPostponed(context);
  }

  /** Tells of a taken key with the statement, as PostgreSQL does. The store checks again at COMMIT. */
  async insert(
    table: SourceTable,
    given: readonly NewRow[],
    returning: boolean,
    context: ReadContext,
    { areRandom = false, blameLater }: KeyHints = {},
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
    const logged = held.add(rows, ++this.tick, (row) => duplicate(table, row));
    held.keysAreUnseen &&= areRandom && !returning;
    if (areRandom) return rows;
    if (blameLater) this.#postponed.push({ held, logged, blame: blameLater });
    else await this.#checkNewKeys(held, rows, context);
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
      await checkStoredKeys(this.store, held, rows, context);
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

  async commit(context: CommitContext): Promise<void> {
    try {
      await this.writer.apply(
        this.#schemaChanges,
        Array.from(this.#held.values(), (held) => held.changes()),
        context,
      );
    } catch (error) {
      // Nothing has changed, and the statement's own check can name the key and its line.
      if (error instanceof SqlError && error.code === SqlState.uniqueViolation) await this.#checkPostponed(context);
      throw error;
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
    if (!held.fits(table)) throw changedMeanwhile(table);
    held.table = table;
    this.#held.set(table.name, held);
    return held;
  }

  /** A table that has grown a column can still take these rows, and COMMIT finds out whether it does. */
  async #checkNewKeys(held: HeldTable, rows: readonly Row[], context: ReadContext): Promise<void> {
    await checkStoredKeys(this.store, held, rows, context).catch((error) => {
      if (!(error instanceof StaleSchemaError)) throw error;
    });
  }

  async #checkPostponed(context: ReadContext): Promise<void> {
    for (const { held, logged, blame } of this.#postponed) {
      const rows = this.#log.batch(logged);
      await this.#checkNewKeys(held, rows, context).catch((error) => {
        throw error instanceof RowError ? error.with({ where: blame(rows.indexOf(error.row as Row)) }) : error;
      });
    }
    this.#postponed = [];
  }
}
