import { grouped } from '../../../runtime/grouped.js';
import { roughly } from '../../relational/translate/query.js';
import type { PostgresTable } from '../table.js';
import { HANDLE_COLUMNS } from '../translate/handles.js';
import { type Attachments, columnOf } from './columns.js';
import type { ListedColumn, ListedTable } from './listing.js';
import { sequenceOf } from './objects.js';
import { constraintOf, indexOf } from './rules.js';
import type { Scope } from './scope.js';

const RELATIONS: Readonly<Record<ListedTable['kind'], PostgresTable['relation']>> = {
  r: 'TABLE',
  p: 'TABLE',
  v: 'VIEW',
  m: 'MATERIALIZED VIEW',
  f: 'FOREIGN TABLE',
};

/** The tables and views of the source, with the columns that the user may read. */
export function tablesOf(scope: Scope, writable: boolean): PostgresTable[] {
  const { version, collatesAsC, isUtf8, constraints, indexes } = scope.listing;
  const constraintsOf = grouped(constraints ?? [], ({ table }) => table);
  const indexesOf = grouped(indexes ?? [], ({ table }) => table);
  const sequencesOf = grouped(scope.sequences, ({ owner }) => owner?.table);
  const called = new Map(scope.sequences.map((sequence) => [sequence.call, sequence]));

  return Array.from(scope.tables.values(), (table): PostgresTable => {
    const listed = constraintsOf.get(table.oid) ?? [];
    const owned = sequencesOf.get(table.oid) ?? [];
    const attachedTo = ({ number, default: text }: ListedColumn): Attachments => ({
      constraint: listed.find(({ kind, columns }) => kind === 'n' && columns?.[0] === number),
      sequence: text ? called.get(text) : owned.find(({ owner }) => owner?.isIdentity && owner.column === number),
    });
    const columns = (table.columns ?? []).map((column) => columnOf(column, attachedTo(column), table, scope));
    const shown = listed.flatMap((constraint) => constraintOf(constraint, table, scope) ?? []);
    const [primaryKey] = shown.flatMap((constraint) => (constraint.kind === 'primary' ? [constraint.columns] : []));
    const { schema } = scope.nameOf(table);
    const relation = RELATIONS[table.kind];
    const hasHandles = writable && relation === 'TABLE' && table.isReadable;
    return {
      name: scope.storeNameOf(table),
      placement: schema === undefined ? undefined : { schema, name: table.name },
      schema: table.schema,
      relation,
      server: { version, collatesAsC, isUtf8 },
      columns: hasHandles ? [...columns, ...HANDLE_COLUMNS] : columns,
      primaryKey,
      constraints: shown,
      indexes: (indexesOf.get(table.oid) ?? []).flatMap((index) => indexOf(index, table, scope) ?? []),
      sequences: owned.map((sequence) => sequenceOf(sequence, scope)),
      hasChildren: table.hasChildren,
      comment: table.comment ?? undefined,
      estimatedRows: table.rows > 0 ? roughly(table.rows) : undefined,
    };
  });
}
