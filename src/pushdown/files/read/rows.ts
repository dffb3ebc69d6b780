import type { Row } from '../../../catalog/types.js';
import { present } from '../../../errors.js';
import type { ReadContext } from '../../source.js';
import type { FileColumn, FileTable, Inspection } from '../table.js';
import { createReader } from './formats.js';
import { readRecords } from './reader.js';
import { changedError } from './snapshot.js';

/**
 * The rows that `current` found, for a query that was planned on `planned`. The file may have been appended to in
 * between, if that has left the query's columns their types.
 */
export async function* readRows(
  planned: FileTable,
  fields: readonly FileColumn[],
  { table, snapshot }: Inspection,
  context: ReadContext,
): AsyncGenerator<readonly Row[]> {
  const { file } = table;
  if (table.origin !== planned.origin) throw changedError(file);
  if (table.failure) throw table.failure;
  const columns = fields.map(({ name, type }) => {
    const column = table.columns.find((other) => other.name === name && other.type === type);
    if (!column || column.failure) throw column?.failure ?? changedError(file);
    return column;
  });

  for (const warning of table.warnings) context.reportDoubt?.(warning);
  context.countRequest();
  let left = table.rows;
  if (left === 0) return;
  for await (const batch of readRecords(file, present(snapshot), createReader(file.name, file.options), context)) {
    const records = batch.slice(0, left);
    left -= records.length;
    if (records.length === 0) continue;
    yield records.map(({ cells }) =>
      columns.map(({ position, reading }) => {
        const cell = cells[position];
        return typeof cell === 'string' ? present(reading.read(cell), 'the value of an inspected cell') : null;
      }),
    );
    // What follows may be half a record.
    if (left === 0) return;
  }
}
