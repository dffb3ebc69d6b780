import type { Constraint, Index, SchemaObject, Sequence } from '../catalog/objects.js';
import type { SourceColumn, SourceTable } from '../catalog/table.js';
import type { RequestContext } from './http/client.js';

/**
 * The contract for changing a schema. The engine has already run the statement on the shadows, so it is valid, every
 * name is chosen and every cascade is spelled out. A store gets what differs afterwards, and refuses with 0A000
 * whatever it could not keep. SQL in it was printed by the engine, and calls only functions that change nothing and
 * read nothing but the clock, a random number or a sequence.
 */

/** A table as it is to be. Defaults are `sql` or `generated`, except for those that `discover` reported otherwise. */
export interface TableDefinition
  extends Pick<SourceTable, 'name' | 'placement' | 'columns' | 'primaryKey' | 'comment'>,
    Required<Pick<SourceTable, 'constraints' | 'indexes' | 'sequences'>> {
  /** From `WITH (name = 'value')`. */
  readonly options: Readonly<Record<string, string>>;
}

/** Something that comes (no `before`), goes (no `after`), or stays and differs. */
export interface Difference<T> {
  readonly before?: T;
  readonly after?: T;
}

export interface ColumnDifference extends Difference<SourceColumn> {
  /** For a new type: the USING expression, over the old names of the columns. Without it, the value is assigned. */
  readonly using?: string;
}

/**
 * The table is to have `definition`, which may give it another name or placement. The lists hold only what differs.
 *
 * A rule that stays may differ in its name, comment, deferral or `isUnverified`, and in how it spells a column or a
 * parent that is renamed. Any other change of a rule is one that goes and one that comes.
 */
export interface Alteration<Table extends SourceTable = SourceTable> {
  readonly kind: 'alter';
  readonly table: Table;
  readonly definition: TableDefinition;
  readonly columns: readonly ColumnDifference[];
  readonly constraints: readonly Difference<Constraint>[];
  readonly indexes: readonly Difference<Index>[];
  /** A restart shows as an `after` that has `restart` and a new `counter`. One may move to or from the objects. */
  readonly sequences: readonly Difference<Sequence>[];
}

export interface ObjectChange extends Difference<SchemaObject> {
  readonly kind: 'object';
}

/** A statement's changes come in this order: objects that come or differ, `alter`, `drop`, `create`, objects that go. */
export type SchemaChange<Table extends SourceTable = SourceTable> =
  | { readonly kind: 'create'; readonly definition: TableDefinition }
  | Alteration<Table>
  /** `isReplaced`: a `create` follows for the same rows, so its sequences go on, and foreign keys to it stay. */
  | { readonly kind: 'drop'; readonly table: Table; readonly isReplaced?: boolean }
  | ObjectChange;

export function addedColumns({ columns }: Alteration): SourceColumn[] {
  return columns.flatMap(({ before, after }) => (after && !before ? after : []));
}

/** What lets a store hold rules, objects and locks. */
export interface SchemaKeeper<Table extends SourceTable = SourceTable> {
  readonly records: Records;
  /** The store's own, outside any transaction. Without them, pgspan counts in `records`. */
  readonly sequences?: Sequences;

  /**
   * Absent if the store runs PostgreSQL's DDL itself, and so converts, fills and checks the rows. Otherwise pgspan
   * checks them against each new rule, and asks here how the change is to be made. It throws 0A000 if neither will do.
   *
   * - `in place`: the store gets the alteration. No stored value changes, except that a store with transactions gives
   *   the old rows the default of a new column.
   * - `by rewriting`: it gets a `drop`, a `create` and the converted rows, and must commit all of that or none.
   *
   * `changesValues` says that old values must be converted or computed, which rules out the first.
   */
  howToAlter?(change: Alteration<Table>, changesValues: boolean): 'in place' | 'by rewriting';
}

export interface StoredRecord<Value = unknown> {
  readonly value: Value;
  /** Means something to the store alone. */
  readonly version: unknown;
}

/** Small JSON objects by id, outside any transaction, which every replica sees at once. A refused privilege is 42501. */
export interface Records {
  /** It creates nothing. */
  get<Value>(id: string, context: RequestContext): Promise<StoredRecord<Value> | undefined>;
  /**
   * Compare-and-set, with no `old` for a new record. It makes the records' place if need be. Gives what is now stored,
   * or undefined if the record was not as `old`, which a request that is sent twice may find after its own first try.
   */
  swap<Value extends object>(
    id: string,
    old: StoredRecord | undefined,
    value: Value,
    context: RequestContext,
  ): Promise<StoredRecord<Value> | undefined>;
  remove(id: string, context: RequestContext): Promise<void>;
}

export interface SequenceState {
  readonly last: string;
  /** Whether `last` has been given out. If not, it is the next. */
  readonly isCalled: boolean;
}

export interface Sequences {
  next(sequence: Sequence, count: number, context: RequestContext): Promise<readonly string[]>;
  set(sequence: Sequence, state: SequenceState, context: RequestContext): Promise<void>;
  peek(sequence: Sequence, context: RequestContext): Promise<SequenceState>;
}
