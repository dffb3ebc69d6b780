import { type BatchWriter, ROW_ID, ROW_VERSION } from '../../writer.js';
import type { Database } from '../connect/database.js';
import type { Measurement } from '../table.js';
import type { Committer } from './commit.js';
import { createdTable, widenedTable } from './definitions.js';
import { lineFormatOf } from './lines.js';

export function createWriter(database: Database, committer: Committer): BatchWriter<Measurement> {
  return {
    kind: 'batch',

    preview(change) {
      if (change.kind === 'create') return asWritable(createdTable(change.definition, database));
      if (change.kind === 'alter') return asWritable(widenedTable(change, database.options));
      return undefined;
    },

    check: (table, row, changed) => lineFormatOf(table).check(row, changed),
    apply: (schema, rows, context) =>
      committer.apply(
        schema.filter((change) => change.kind !== 'object'),
        rows,
        context,
      ),
  };
}

/** The table with what only a writable source shows: the columns that tell its points apart, and find one again. */
export function asWritable(table: Measurement): Measurement {
  const identity = table.columns.filter((column) => column.role !== 'field');
  return {
    ...table,
    rowKey: table.primaryKey ? undefined : identity.map((column) => column.name),
    columns: [
      ...table.columns,
      { ...ROW_ID, role: 'handle', references: identity.flatMap((column) => column.references) },
      { ...ROW_VERSION, role: 'version', references: table.fields },
    ],
  };
}
