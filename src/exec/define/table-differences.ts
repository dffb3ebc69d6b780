import { isDeepStrictEqual } from 'node:util';
import type { AlterTableCmd, Node } from 'libpg-query';
import { visibleColumns } from '../../catalog/keys.js';
import { type Constraint, type Index, type Sequence, storeName } from '../../catalog/objects.js';
import type { SourceColumn, SourceTable, Table } from '../../catalog/table.js';
import { isTextType } from '../../catalog/types.js';
import { as } from '../../planner/bind/syntax.js';
import type { Expr } from '../../planner/expression.js';
import { unsupported } from '../../pushdown/commit/refusals.js';
import type {
  ColumnDifference,
  Difference,
  ObjectChange,
  SchemaChange,
  TableDefinition,
} from '../../pushdown/schema.js';
import { ON_COMMIT } from '../write/temporary.js';
import { type ListedColumn, type ListedConstraint, type ListedIndex, type ListedRelation, paired } from './listing.js';
import { tableOptions } from './rehearsal-text.js';
import { defined, type Places, Speller, storedAs } from './spelling.js';
import { alterations } from './statements.js';

export interface TableChange {
  readonly source: string;
  /** Where SQL finds it afterwards, or found it. */
  readonly place: { readonly schema: string; readonly name: string };
  readonly change: Exclude<SchemaChange, ObjectChange>;
  /** As it was. */
  readonly table?: Table;
  /** Old values must be converted, or new ones computed row by row. */
  readonly changesValues?: boolean;
  /** Gives a stored value its enum's new label. */
  readonly relabel?: (value: Expr) => Expr;
}

interface Given {
  readonly listed: Difference<ListedRelation>;
  readonly table: Table | undefined;
  /** Those of its sequences that differ. */
  readonly sequences: readonly Difference<Sequence>[];
  /** The sequences that the listing shows it to own afterwards. */
  readonly identities: readonly ListedRelation[];
}

/** Undefined if nothing differs. */
export function tableChange(given: Given, tree: Node, places: Places): TableChange | undefined {
  const {
    listed: { before, after },
    table,
    sequences,
  } = given;
  if (!after)
    return table && { source: table.source, place: table, table, change: { kind: 'drop', table: table.native } };
  const commands = table && as('AlterTableStmt', tree)?.relation?.relname === table.name ? alterations(tree) : [];
  const looksSame = isDeepStrictEqual({ ...before, file: 0 }, { ...after, file: 0 });
  if (looksSame && sequences.length + commands.length === 0) return undefined;
  const comparison = new TableComparison(given, after, commands, places);
  return table ? comparison.alteration(table, 'TruncateStmt' in tree) : comparison.creation(tree);
}

/** All that a listing tells of a column. */
const ASPECTS = [
  'name',
  'type',
  'modifiers',
  'enum',
  'notNull',
  'notNullName',
  'default',
  'identity',
  'comment',
] as const;

/** One table before and after. What the listing does not show of it stays as its store has it. */
class TableComparison {
  readonly #speller: Speller;
  readonly #old: SourceTable | undefined;
  readonly #columns: readonly ColumnDifference[];
  readonly #constraints: readonly Difference<Constraint>[];
  readonly #indexes: readonly Difference<Index>[];

  constructor(
    private readonly given: Given,
    private readonly after: ListedRelation,
    private readonly commands: readonly AlterTableCmd[],
    private readonly places: Places,
  ) {
    const { before } = given.listed;
    const [speller, old] = [new Speller(after, places), given.table?.native];
    [this.#speller, this.#old] = [speller, old];
    this.#columns = paired(before?.columns, after.columns, ({ number }) => number).map((it) => this.#column(it));
    const unshadowed =
      old?.constraints?.filter(({ name }) => !before?.constraints?.some((it) => it.name === name)) ?? [];
    this.#constraints = [
      ...unshadowed.flatMap((it) => (this.#says('AT_DropConstraint', it.name) ? { before: it } : [])),
      ...ruleDifferences(before?.constraints, after.constraints, old?.constraints, (it) => speller.constraint(it)),
    ];
    this.#indexes = ruleDifferences(before?.indexes, after.indexes, old?.indexes, (it) => speller.index(it));
  }

  creation(tree: Node): TableChange {
    const onCommit = as('CreateStmt', tree)?.oncommit ?? as('CreateTableAsStmt', tree)?.into?.onCommit ?? '';
    const options = { ...tableOptions(tree), ...(/DROP|DELETE/.test(onCommit) && { [ON_COMMIT]: onCommit }) };
    return {
      source: this.#speller.home.source,
      place: this.after,
      change: { kind: 'create', definition: { ...this.#definition(), options } },
    };
  }

  alteration(table: Table, isEmptied: boolean): TableChange | undefined {
    const { source, native } = table;
    if (source !== this.#speller.home.source) throw unsupported(`"${table.name}" cannot be moved to another source`);
    const definition = this.#definition();
    const columns = this.#columns.filter(
      ({ before, after }) => before !== after || this.#says('AT_AlterColumnType', before?.name),
    );
    const lists = { columns, constraints: this.#constraints, indexes: this.#indexes, sequences: this.given.sequences };
    if (
      Object.values(lists).flat().length === 0 &&
      definition.name === native.name &&
      definition.comment === native.comment
    )
      return undefined;
    const changesValues = !isEmptied && (this.given.listed.before?.file !== this.after.file || columns.some(converts));
    return {
      source,
      place: this.after,
      table,
      change: { kind: 'alter', table: native, definition, ...lists },
      changesValues,
    };
  }

  /** A materialized view's comments are with its query. */
  get #keepsComments(): boolean {
    return this.after.kind !== 'm';
  }

  #definition(): TableDefinition {
    const [{ after }, old] = [this, this.#old];
    const stored = this.places.stored(after);
    const following = (sequence: Sequence): Sequence => {
      const column = this.#columns.find(({ before }) => before?.name === sequence.column)?.after?.name;
      return column === undefined ? sequence : { ...sequence, column };
    };
    return defined({
      ...storedAs(this.#speller.nameOf(after)),
      name: stored.name,
      columns: changed(old && visibleColumns(old), this.#columns),
      primaryKey: after.constraints?.find(({ type }) => type === 'p')?.columns?.map(stored.column),
      constraints: changed(old?.constraints, this.#constraints),
      indexes: changed(old?.indexes, this.#indexes),
      sequences: changed(old?.sequences?.map(following), this.given.sequences),
      comment: this.#keepsComments ? after.comment : undefined,
      options: {},
    });
  }

  /** One that has not changed is the same object before and after. */
  #column({ before: was, after: now }: Difference<ListedColumn>): ColumnDifference {
    const before =
      was && this.given.table?.columns.find(({ name, native }) => name === was.name && !native.hidden)?.native;
    if (!now) return { before };
    const identity = this.given.identities.find(
      ({ sequence }) => sequence?.owner?.isIdentity && sequence.owner.column === now.number,
    );
    const spelled = this.#speller.column(
      this.#keepsComments ? now : { ...now, comment: undefined },
      now.identity && identity?.name,
    );
    if (!was || !before) return { after: spelled };
    const after = this.#keepsDefault(was, now, before, spelled)
      ? defined({ ...spelled, default: before.default })
      : spelled;
    return {
      before,
      after: ASPECTS.every((it) => isDeepStrictEqual(before[it] || undefined, after[it])) ? before : after,
    };
  }

  /** The store's account of a default is the fuller one. But the value that it gives is of the column's old type. */
  #keepsDefault(was: ListedColumn, now: ListedColumn, native: SourceColumn, spelled: SourceColumn): boolean {
    const isRetyped = was.typeOid !== now.typeOid || was.typeModifier !== now.typeModifier;
    const kind = native.default?.kind;
    const isOfOldType = kind === 'sql' || (kind === 'generated' && spelled.default?.kind === 'sql');
    const renamesSequence = this.given.sequences.some(
      ({ before, after }) => before?.column === native.name && after && storeName(before) !== storeName(after),
    );
    if (renamesSequence || this.#says('AT_ColumnDefault', now.name) || (isRetyped && isOfOldType)) return false;
    return was.default === now.default && !was.identity === !now.identity;
  }

  /** Whether the statement has this subcommand. It may concern something that the shadow lacks, and so leave no trace. */
  #says(subtype: AlterTableCmd['subtype'], name: string | undefined): boolean {
    return this.commands.some((it) => it.subtype === subtype && it.name === name);
  }
}

function converts({ before, after }: ColumnDifference): boolean {
  return (
    before !== undefined &&
    after !== undefined &&
    before.type !== after.type &&
    !(isTextType(before.type) && isTextType(after.type))
  );
}

function ruleDifferences<Listed extends ListedConstraint | ListedIndex, Rule extends Constraint | Index>(
  old: readonly Listed[] | undefined,
  now: readonly Listed[] | undefined,
  natives: readonly Rule[] | undefined,
  spell: (listed: Listed) => Rule,
): Difference<Rule>[] {
  return paired(old, now, ({ oid }) => oid).flatMap(({ before, after }) => {
    if (isDeepStrictEqual(before, after)) return [];
    const native = before && (natives?.find(({ name }) => name === before.name) ?? spell(before));
    return defined({ before: native, after: after && defined({ ...spell(after), isNative: native?.isNative }) });
  });
}

/** Those that stay keep their places, and the new ones follow. */
function changed<T extends { readonly name: string }>(
  old: readonly T[] = [],
  differences: readonly Difference<T>[],
): T[] {
  const kept = old.flatMap((item) => {
    const difference = differences.find(({ before }) => before?.name === item.name);
    return difference ? (difference.after ?? []) : item;
  });
  const added = differences.filter(({ before }) => !old.some(({ name }) => name === before?.name));
  return [...kept, ...added.flatMap(({ after }) => after ?? [])];
}
