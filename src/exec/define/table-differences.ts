import { isDeepStrictEqual } from 'node:util';
import type { Node } from 'libpg-query';
import { visibleColumns } from '../../catalog/keys.js';
import type { Constraint, Sequence } from '../../catalog/objects.js';
import type { SourceColumn, Table } from '../../catalog/table.js';
import { isTextType } from '../../catalog/types.js';
import { present } from '../../errors.js';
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
import { type ListedColumn, type ListedRelation, paired } from './listing.js';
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

/** What the listing does not show of a table stays as its store has it. Undefined if nothing differs. */
export function tableChange(
  { listed: { before, after }, table, sequences, identities }: Given,
  tree: Node,
  places: Places,
): TableChange | undefined {
  if (!after)
    return {
      source: present(table).source,
      place: present(table),
      table,
      change: { kind: 'drop', table: present(table).native },
    };
  const commands = table && namedIn(tree, table) ? alterations(tree) : [];
  if (isDeepStrictEqual({ ...before, file: 0 }, { ...after, file: 0 }) && sequences.length + commands.length === 0)
    return undefined;

  const speller = new Speller(after, places);
  const { source } = speller.home;
  if (table && table.source !== source) throw unsupported(`"${table.name}" cannot be moved to another source`);
  const old = table?.native;
  // A materialized view's comments are with its query.
  const isView = after.kind === 'm';
  const says = (subtype: string, name: string): boolean =>
    commands.some((it) => it.subtype === subtype && it.name === name);

  const columnOf = (
    now: ListedColumn,
    was: ListedColumn | undefined,
    native: SourceColumn | undefined,
  ): SourceColumn => {
    const sequence =
      now.identity &&
      identities.find(({ sequence }) => sequence?.owner?.isIdentity && sequence.owner.column === now.number);
    const spelled = speller.column(isView ? { ...now, comment: undefined } : now, sequence?.name);
    if (!was || !native) return spelled;
    const isRenamed = sequences.some(
      (it) => it.before?.column === native.name && it.after && it.before.name !== it.after.name,
    );
    const keepsDefault =
      was.default === now.default &&
      !was.identity === !now.identity &&
      !isRenamed &&
      !says('AT_ColumnDefault', now.name);
    const keepsType = was.typeOid === now.typeOid && was.typeModifier === now.typeModifier;
    const kept =
      keepsDefault && (keepsType || native.default?.kind !== 'sql')
        ? defined({ ...spelled, default: native.default })
        : spelled;
    const isSame = isDeepStrictEqual(
      kept,
      defined({ ...kept, ...Object.fromEntries(ASPECTS.map((it) => [it, native[it] || undefined])) }),
    );
    return isSame ? native : kept;
  };
  const columns = paired(before?.columns, after.columns, ({ number }) => number).map(
    ({ before: was, after: now }): ColumnDifference => {
      const native = was && table?.columns.find((it) => it.name === was.name && !it.native.hidden)?.native;
      return defined({ before: native, after: now && columnOf(now, was, native) });
    },
  );

  const rulesOf = <Listed extends { oid: number; name: string }, Rule extends { name: string; isNative?: boolean }>(
    pair: [readonly Listed[] | undefined, readonly Listed[] | undefined],
    natives: readonly Rule[] = [],
    spell: (listed: Listed) => Rule,
  ): Difference<Rule>[] =>
    paired(...pair, ({ oid }) => oid).flatMap(({ before: was, after: now }) => {
      if (isDeepStrictEqual(was, now)) return [];
      const native = was && (natives.find(({ name }) => name === was.name) ?? spell(was));
      return defined({ before: native, after: now && defined({ ...spell(now), isNative: native?.isNative }) });
    });
  const unshadowed = (old?.constraints ?? []).filter(
    ({ name }) => says('AT_DropConstraint', name) && !before?.constraints?.some((it) => it.name === name),
  );
  const constraints: Difference<Constraint>[] = [
    ...unshadowed.map((it) => ({ before: it })),
    ...rulesOf([before?.constraints, after.constraints], old?.constraints, (it) => speller.constraint(it)),
  ];
  const indexes = rulesOf([before?.indexes, after.indexes], old?.indexes, (it) => speller.index(it));
  const primary = after.constraints?.find(({ type }) => type === 'p');
  const onCommit = as('CreateStmt', tree)?.oncommit ?? as('CreateTableAsStmt', tree)?.into?.onCommit;

  const definition: TableDefinition = defined({
    ...storedAs(speller.nameOf(after)),
    name: places.stored(after).name,
    columns: old ? changed(visibleColumns(old), columns) : columns.map(({ after }) => present(after)),
    primaryKey: primary?.columns?.map(places.stored(after).column),
    constraints: changed(old?.constraints, constraints),
    indexes: changed(old?.indexes, indexes),
    sequences: changed(old?.sequences, sequences).map((it) => {
      const column = columns.find(({ before }) => before?.name === it.column && old?.sequences?.includes(it))?.after
        ?.name;
      return column === undefined || column === it.column ? it : { ...it, column };
    }),
    comment: isView ? undefined : after.comment,
    options: old
      ? {}
      : { ...tableOptions(tree), ...(onCommit && /DROP|DELETE/.test(onCommit) && { [ON_COMMIT]: onCommit }) },
  });
  if (!table || !old) return { source, place: after, change: { kind: 'create', definition } };

  const differing = columns.filter((it) => it.before !== it.after || says('AT_AlterColumnType', it.before?.name ?? ''));
  const isSame = differing.length + constraints.length + indexes.length + sequences.length === 0;
  if (isSame && definition.name === old.name && definition.comment === old.comment) return undefined;
  const converts = ({ before: was, after: now }: ColumnDifference): boolean =>
    was !== undefined && now !== undefined && was.type !== now.type && !(isTextType(was.type) && isTextType(now.type));
  return {
    source,
    place: after,
    table,
    change: { kind: 'alter', table: old, definition, columns: differing, constraints, indexes, sequences },
    changesValues: !('TruncateStmt' in tree) && (before?.file !== after.file || differing.some(converts)),
  };
}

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

function namedIn(tree: Node, { name }: Table): boolean {
  return as('AlterTableStmt', tree)?.relation?.relname === name;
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
