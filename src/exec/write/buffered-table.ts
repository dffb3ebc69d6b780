import { keyPositions, keyText, visibleColumns } from '../../catalog/keys.js';
import type { SourceColumn, SourceTable } from '../../catalog/table.js';
import type { Row, Value } from '../../catalog/types.js';
import { present } from '../../errors.js';
import type { ColumnDifference } from '../../pushdown/schema.js';
import { ROW_ID, type RowHandle, type RowUpdate, type TableChanges } from '../../pushdown/writer.js';
import { inBatches, type RowLog } from './row-log.js';

/** Marks the id of a row that exists only here. Its number follows. */
const PENDING = '\u0001';

export function isPending(id: string): boolean {
  return id.startsWith(PENDING);
}

const UNALTERED: ReadonlyMap<string, string> = new Map();
let columnsAdded = 0;

interface Batch {
  /** Its number in the log. */
  readonly logged: number;
  /** The number of its first row. */
  readonly first: number;
  /** Their identities. */
  readonly columns: readonly string[];
  readonly tick: number;
}

/** Only rows with one of these values in the column are wanted. Equal values must have equal text. */
export interface Lookup {
  readonly column: string;
  readonly values: readonly Value[];
}

const MIN_BATCHES_INDEXED = 16;
const MAX_ROWS_INDEXED = 500_000;

/** The stored row that a pending row replaces. */
interface Origin extends RowHandle {
  readonly changed: readonly string[];
}

/**
 * One table's uncommitted changes. Rows are only ever added and marked as gone, each at a tick of the transaction's
 * clock, so a read sees the table as of its own start, and a savepoint is a tick to forget everything after.
 */
export class BufferedTable {
  /** By its name now, each column that the transaction has added or renamed: its name in the store, or else a token. */
  identities: ReadonlyMap<string, string> = UNALTERED;
  /** See `TableChanges`. */
  keysAreUnseen = true;
  #batches: Batch[] = [];
  #rowCount = 0;
  readonly #origins = new Map<number, Origin>();
  /** By id, the stored and pending rows that were updated or deleted. `stored` is set for a delete to send. */
  readonly #gone = new Map<string, { readonly tick: number; readonly stored?: RowHandle }>();
  /** The latest pending row with each key, and the earlier ones that a savepoint could bring back. */
  readonly #keys = new Map<string, number>();
  /** By a column's identity: the batches that have each value, among so many first ones. */
  readonly #indexes = new Map<string, { readonly batches: Map<Value, Batch[]>; covered: number }>();
  readonly #replacedKeys: { key: string; row: number; tick: number }[] = [];

  /** `stored` is absent for a table that the transaction created. */
  constructor(
    public table: SourceTable,
    readonly stored: SourceTable | undefined,
    private readonly log: RowLog,
  ) {}

  get size(): number {
    return this.#keys.size + this.#gone.size;
  }

  get hidesRows(): boolean {
    return this.#gone.size > 0;
  }

  get rowsChanged(): number {
    return this.#rowCount + this.#gone.size - this.#origins.size;
  }

  /** Those of stored rows. */
  get goneIds(): string[] {
    return [...this.#gone.keys()].filter((id) => !isPending(id));
  }

  /** Whether the transaction has altered it, so that `table` is no account of what the store has. */
  get isAltered(): boolean {
    return this.identities !== UNALTERED;
  }

  /** What tells a column from all others, whatever it is called. */
  identityOf(name: string): string {
    return this.identities.get(name) ?? name;
  }

  /** Follows a change in place. */
  alter(table: SourceTable, columns: readonly ColumnDifference[]): void {
    const identities = new Map(this.identities);
    for (const { before, after } of columns) {
      if (after) identities.set(after.name, before ? this.identityOf(before.name) : `\0${++columnsAdded}`);
    }
    [this.table, this.identities] = [table, identities];
  }

  /** Whether the rows here are still rows of the table as it is now. Someone else may have made it anew. */
  fits(now: SourceTable): boolean {
    const isKept = ({ name, type }: SourceColumn): boolean =>
      now.columns.some((column) => column.name === name && column.type === type);
    return now === this.table || visibleColumns(this.table).every(isKept);
  }

  isGone(id: string, asOf = Number.POSITIVE_INFINITY): boolean {
    return (this.#gone.get(id)?.tick ?? Number.NaN) <= asOf;
  }

  /** Whether the id is of a row that the store has, or of a pending change to one. */
  isStored(id: string): boolean {
    return !id.startsWith(PENDING) || this.#origins.has(Number(id.slice(1)));
  }

  hasKey(key: string): boolean {
    const row = this.#keys.get(key);
    return row !== undefined && !this.isGone(PENDING + row);
  }

  /** Adds rows, or with `replaces` the new versions of those rows. `onDuplicate` throws. Gives their number in the log. */
  add(rows: readonly Row[], tick: number, onDuplicate: (row: Row) => never, replaces?: readonly RowUpdate[]): number {
    const columns = visibleColumns(this.table);
    const names = columns.map((column) => this.identityOf(column.name));
    const first = this.#rowCount;
    const logged = this.log.append(rows);
    this.#batches.push({ logged, first, columns: names, tick });
    this.#rowCount += rows.length;

    replaces?.forEach(({ id, version, changed }, index) => {
      const origin = this.#originOf({ id, version });
      const all = new Set([...(origin?.changed ?? []), ...changed.map((position) => present(names[position]))]);
      if (origin) this.#origins.set(first + index, { ...origin, changed: [...all] });
      this.#gone.set(id, { tick });
    });
    const key = keyPositions(this.table);
    const keyColumns = key.map((position) => present(columns[position]));
    if (key.length === 0) return logged;
    rows.forEach((row, index) => {
      const text = keyText(
        key.map((position) => row[position]),
        keyColumns,
      );
      if (this.hasKey(text)) onDuplicate(row);
      const earlier = this.#keys.get(text);
      if (earlier !== undefined) this.#replacedKeys.push({ key: text, row: earlier, tick });
      this.#keys.set(text, first + index);
    });
    return logged;
  }

  remove(rows: readonly RowHandle[], tick: number): void {
    for (const row of rows) this.#gone.set(row.id, { tick, stored: this.#originOf(row) });
  }

  forgetAfter(tick: number): void {
    const kept = this.#batches.find((batch) => batch.tick > tick)?.first ?? this.#rowCount;
    this.#batches = this.#batches.filter((batch) => batch.tick <= tick);
    if (kept < this.#rowCount) this.#indexes.clear();
    this.#rowCount = kept;
    for (const [id, gone] of this.#gone) if (gone.tick > tick) this.#gone.delete(id);
    for (const row of this.#origins.keys()) if (row >= kept) this.#origins.delete(row);
    for (let last = this.#replacedKeys.at(-1); last && last.tick > tick; last = this.#replacedKeys.at(-1)) {
      this.#keys.set(last.key, last.row);
      this.#replacedKeys.pop();
    }
    for (const [key, row] of this.#keys) if (row >= kept) this.#keys.delete(key);
  }

  /** The pending rows that a read which began at `asOf` sees, with their numbers, in the given columns. */
  *pending(
    columns: readonly SourceColumn[],
    asOf = Number.POSITIVE_INFINITY,
    lookup?: Lookup,
  ): Generator<[number, Row]> {
    for (const batch of (lookup ? this.#batchesWith(lookup) : this.#batches).filter(({ tick }) => tick <= asOf)) {
      const positions = columns.map((column) =>
        column.hidden ? -1 : batch.columns.indexOf(this.identityOf(column.name)),
      );
      const idAt = columns.findIndex((column) => column.hidden && column.name === ROW_ID.name);
      const isSame = positions.length === batch.columns.length && positions.every((position, i) => position === i);
      for (const [index, row] of this.log.batch(batch.logged).entries()) {
        const number = batch.first + index;
        if (this.hidesRows && this.isGone(PENDING + number, asOf)) continue;
        yield [
          number,
          isSame ? row : positions.map((position, i) => (i === idAt ? PENDING + number : (row[position] ?? null))),
        ];
      }
    }
  }

  changes(): TableChanges {
    const columns = visibleColumns(this.table);
    const pending = (): Generator<[number, Row]> => this.pending(columns);
    const origins = this.#origins;
    const identities = columns.map(({ name }) => this.identityOf(name));
    function* inserts(): Generator<Row> {
      for (const [number, row] of pending()) if (!origins.has(number)) yield row;
    }
    function* updates(): Generator<RowUpdate> {
      for (const [number, row] of origins.size > 0 ? pending() : []) {
        const origin = origins.get(number);
        if (origin)
          yield { ...origin, row, changed: origin.changed.map((it) => identities.indexOf(it)).filter((it) => it >= 0) };
      }
    }
    return {
      table: this.table,
      original: this.stored,
      keysAreUnseen: this.keysAreUnseen,
      deletes: [...inBatches([...this.#gone.values()].flatMap(({ stored }) => stored ?? []))],
      updates: { [Symbol.iterator]: () => inBatches(updates(), ({ row }) => row) },
      inserts: { [Symbol.iterator]: () => inBatches(inserts(), (row) => row) },
    };
  }

  /** A transaction of many small statements would otherwise read all its rows for each. */
  #batchesWith({ column, values }: Lookup): Batch[] {
    if (this.#batches.length < MIN_BATCHES_INDEXED || this.#rowCount > MAX_ROWS_INDEXED) return this.#batches;
    const identity = this.identityOf(column);
    const index = this.#indexes.get(identity) ?? { batches: new Map<Value, Batch[]>(), covered: 0 };
    this.#indexes.set(identity, index);
    for (const batch of this.#batches.slice(index.covered)) {
      const position = batch.columns.indexOf(identity);
      for (const value of new Set(this.log.batch(batch.logged).map((row) => row[position] ?? null))) {
        if (!index.batches.has(value)) index.batches.set(value, []);
        index.batches.get(value)?.push(batch);
      }
    }
    index.covered = this.#batches.length;
    return [...new Set(values.flatMap((value) => index.batches.get(value) ?? []))].sort((a, b) => a.first - b.first);
  }

  #originOf({ id, version }: RowHandle): Origin | undefined {
    return id.startsWith(PENDING) ? this.#origins.get(Number(id.slice(1))) : { id, version, changed: [] };
  }
}
