import { unsupported } from '../../commit/refusals.js';
import type { BatchWriter } from '../../writer.js';
import type { Cluster } from '../connect/cluster.js';
import type { Options } from '../options.js';
import { HANDLE, ID, INDEX, type IndexColumn, type IndexTable, isMetadata, VERSION } from '../table.js';
import { alteredTable, assertIndex, howToAlter } from './alterations.js';
import type { Committer } from './commit.js';
import { createdTable } from './definitions.js';
import { destinationOf } from './destination.js';
import { newDocumentIds } from './document-ids.js';
import { layoutOf } from './layout.js';
import { assertObjectShown } from './objects.js';
import { IndexRecords } from './records.js';

export function createWriter(cluster: Cluster, options: Options, committer: Committer): BatchWriter<IndexTable> {
  return {
    kind: 'batch',

    keeper: { records: new IndexRecords(cluster), howToAlter },

    preview(change) {
      switch (change.kind) {
        case 'create':
          return asWritable(createdTable(change.definition, options));
        case 'alter':
          return asWritable(alteredTable(change));
        case 'drop':
          assertIndex(change.table, 'dropped');
          return undefined;
        case 'object':
          if (change.after) assertObjectShown(change.after, options);
          return undefined;
      }
    },

    check: (table, row, changed) => layoutOf(table).check(row, changed),

    async generate(table, { name }, count, context) {
      if (name === ID.name) return newDocumentIds(count);
      const { index } = await destinationOf(cluster, table, context);
      if (index === undefined) throw unsupported(`a new row of "${table.name}" must name its index in "${INDEX.name}"`);
      return Array<string>(count).fill(index);
    },

    randomKey: (table) => (table.declaration ? undefined : layoutOf(table).key[0]),

    apply: (schema, rows, context) => committer.apply(schema, rows, context),
  };
}

/** The table with what only a writable source shows: the columns that find a row again, and generated ids. */
export function asWritable(table: IndexTable): IndexTable {
  const made = table.derivedFrom ? table : (writables.get(table) ?? withHandles(table));
  writables.set(table, made);
  return made;
}

const writables = new WeakMap<IndexTable, IndexTable>();

function withHandles(table: IndexTable): IndexTable {
  const withDefault = (column: IndexColumn): IndexColumn =>
    isMetadata(column, ID) || isMetadata(column, INDEX) ? { ...column, default: { kind: 'generated' } } : column;
  return {
    ...table,
    columns: [...table.columns.map(withDefault), HANDLE, VERSION],
    former: table.former && withHandles(table.former),
  };
}
