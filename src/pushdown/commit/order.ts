import type { SourceTable } from '../../catalog/table.js';
import type { SchemaChange } from '../schema.js';

export interface SchemaOrder<Table extends SourceTable> {
  readonly beforeRows: readonly SchemaChange<Table>[];
  readonly afterRows: readonly SchemaChange<Table>[];
  /** A table goes before the rows are written, because a new one takes its name. That needs the journal. */
  readonly dropsEarly: boolean;
}

/** Tables are dropped last, because the rows that the commit writes may have come from them. */
export function schemaOrder<Table extends SourceTable>(changes: readonly SchemaChange<Table>[]): SchemaOrder<Table> {
  const afterRows = changes.filter(
    (change, position) =>
      change.kind === 'drop' &&
      !changes.slice(position).some((later) => later.kind === 'create' && later.definition.name === change.table.name),
  );
  const beforeRows = changes.filter((change) => !afterRows.includes(change));
  return { beforeRows, afterRows, dropsEarly: beforeRows.some(({ kind }) => kind === 'drop') };
}

/** For `Progress`. */
export function describeChange(change: SchemaChange): string {
  if (change.kind === 'create') return `"${change.definition.name}" created`;
  return change.kind === 'drop'
    ? `"${change.table.name}" dropped`
    : `"${change.column.name}" added to "${change.table.name}"`;
}
