import { keyPositions } from '../../catalog/keys.js';
import type { SourceTable } from '../../catalog/table.js';
import type { Row } from '../../catalog/types.js';
import { present, SqlError, SqlState } from '../../errors.js';
import { changedMeanwhile } from '../../pushdown/commit/refusals.js';
import type { SchemaChange } from '../../pushdown/schema.js';
import { type ReadContext, type Source, StaleSchemaError } from '../../pushdown/source.js';
import type {
  BatchWriter,
  CommitContext,
  KeyHints,
  NewRow,
  RowHandle,
  RowUpdate,
  StoreTransaction,
} from '../../pushdown/writer.js';
import { type BufferedState, bufferedSource } from './buffered-source.js';
import { BufferedTable } from './buffered-table.js';
import { RowError } from './row-error.js';
import { RowLog } from './row-log.js';
import { checkStoredKeys, duplicate } from './stored-keys.js';

export interface BufferedLimits {
  readonly maxPendingRows: number;
  readonly spillBytes: number;
}

/** A batch in the log whose keys have not been looked for in the store. */
interface Postponed {
  readonly buffered: BufferedTable;
  readonly logged: number;
  blame(position: number): string;
}

/** A transaction for a store that has none. Nothing is sent before COMMIT, so rolling back is forgetting. */
export class BufferedTransaction implements StoreTransaction, BufferedState {
  readonly source: Source;
  tick = 0;
  readonly #log: RowLog;
  #buffered = new Map<string, BufferedTable>();
  #schemaChanges: readonly SchemaChange[] = [];
  #dropped: readonly string[] = [];
  #postponed: Postponed[] = [];

  constructor(
    private readonly store: Source,
    private readonly writer: BatchWriter,
    private readonly committedTables: () => readonly SourceTable[],
    private readonly limits: BufferedLimits,
  ) {
    this.#log = new RowLog(limits.spillBytes);
    this.source = bufferedSource(store, this);
  }

  bufferedTable(name: string): BufferedTable | undefined {
    return this.#buffered.get(name);
  }

  tables(): readonly SourceTable[] {
    const untouched = this.committedTables().filter(
      ({ name }) => !this.#buffered.has(name) && !this.#dropped.includes(name),
    );
    return [...untouched, ...Array.from(this.#buffered.values(), (buffered) => buffered.table)];
  }

  async reveal(buffered: BufferedTable, context: ReadContext): Promise<void> {
    buffered.keysAreUnseen = false;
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
    const buffered = this.#buffer(table);
    const logged = buffered.add(rows, ++this.tick, (row) => duplicate(table, row));
    buffered.keysAreUnseen &&= areRandom && !returning;
    if (areRandom) return rows;
    if (blameLater) this.#postponed.push({ buffered, logged, blame: blameLater });
    else await this.#checkNewKeys(buffered, rows, context);
    return rows;
  }

  async update(
    table: SourceTable,
    updates: readonly RowUpdate[],
    _returning: boolean,
    context: ReadContext,
  ): Promise<readonly Row[]> {
    const buffered = this.#buffer(table);
    for (const { id, row, changed } of updates)
      this.writer.check(table, row, buffered.isStored(id) ? changed : undefined);
    const rows = updates.map(({ row }) => row);
    buffered.add(rows, ++this.tick, (row) => duplicate(table, row), updates);
    const key = keyPositions(table);
    if (updates.some(({ changed }) => changed.some((position) => key.includes(position))))
      await checkStoredKeys(this.store, buffered, rows, context);
    return rows;
  }

  async delete(table: SourceTable, rows: readonly RowHandle[]): Promise<void> {
    const buffered = this.#buffer(table);
    if (rows.some(({ id }) => buffered.isStored(id))) this.writer.check(table, undefined);
    buffered.remove(rows, ++this.tick);
  }

  async changeSchema(changes: readonly SchemaChange[]): Promise<void> {
    for (const change of changes) {
      const table = this.writer.preview(change);
      this.#schemaChanges = [...this.#schemaChanges, change];
      if (change.kind === 'create') {
        this.#buffered.set(present(table).name, new BufferedTable(present(table), undefined, this.#log));
      } else if (change.kind === 'alter') this.#buffer(change.table).alter(present(table), change.columns);
      else if (change.kind === 'drop') {
        this.#buffered.delete(change.table.name);
        this.#dropped = [...this.#dropped, change.table.name];
      }
    }
  }

  async savepoint(): Promise<() => Promise<void>> {
    const { tick } = this;
    const [schemaChanges, dropped] = [this.#schemaChanges, this.#dropped];
    const tables = Array.from(this.#buffered, ([name, buffered]) => ({
      name,
      buffered,
      table: buffered.table,
      identities: buffered.identities,
    }));
    return async () => {
      [this.#schemaChanges, this.#dropped] = [schemaChanges, dropped];
      this.#buffered = new Map(tables.map(({ name, buffered }) => [name, buffered]));
      for (const { buffered, table, identities } of tables) {
        [buffered.table, buffered.identities] = [table, identities];
        buffered.forgetAfter(tick);
      }
    };
  }

  /** By table: about how many rows it changes, and the ids of the stored ones that it updates or deletes. */
  changedRows(): Map<string, { rows: number; gone: string[] }> {
    return new Map(
      Array.from(this.#buffered, ([name, { rowsChanged, goneIds }]) => [name, { rows: rowsChanged, gone: goneIds }]),
    );
  }

  async commit(context: CommitContext): Promise<void> {
    try {
      await this.writer.apply(
        this.#schemaChanges,
        Array.from(this.#buffered.values(), (buffered) => buffered.changes()),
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

  #buffer(table: SourceTable): BufferedTable {
    if ([...this.#buffered.values()].reduce((sum, { size }) => sum + size, 0) > this.limits.maxPendingRows) {
      throw new SqlError(
        SqlState.configurationLimitExceeded,
        `the transaction holds more than ${this.limits.maxPendingRows} changed rows`,
        {
          hint: 'Write them in several transactions.',
        },
      );
    }
    const buffered = this.#buffered.get(table.name) ?? new BufferedTable(table, table, this.#log);
    if (!buffered.fits(table)) throw changedMeanwhile(table);
    buffered.table = table;
    this.#buffered.set(table.name, buffered);
    return buffered;
  }

  /** A table that has grown a column can still take these rows, and COMMIT finds out whether it does. */
  async #checkNewKeys(buffered: BufferedTable, rows: readonly Row[], context: ReadContext): Promise<void> {
    await checkStoredKeys(this.store, buffered, rows, context).catch((error) => {
      if (!(error instanceof StaleSchemaError)) throw error;
    });
  }

  async #checkPostponed(context: ReadContext): Promise<void> {
    for (const { buffered, logged, blame } of this.#postponed) {
      const rows = this.#log.batch(logged);
      await this.#checkNewKeys(buffered, rows, context).catch((error) => {
        throw error instanceof RowError ? error.with({ where: blame(rows.indexOf(error.row as Row)) }) : error;
      });
    }
    this.#postponed = [];
  }
}
