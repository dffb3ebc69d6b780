import { homedir } from 'node:os';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Row } from '../../catalog/types.js';
import { present } from '../../errors.js';
import type { Column } from '../../planner/expression.js';
import { parseOptions } from '../options.js';
import type { ReadContext, Source, SourceConfig } from '../source.js';
import { type FileColumn, type FileTable, fileError } from './discover/inspect.js';
import { Directory } from './discover/tables.js';
import { sourceOptions } from './options.js';
import { createReader } from './read/formats.js';
import { changedError, hasChanged, readRecords } from './read/reader.js';

/** A directory of CSV, TSV and JSON files. Nothing is pushed down: the query is the table. */
export function createFileSource({ name, url, options }: SourceConfig): Source<FileTable, FileTable> {
  const directory = new Directory(name, directoryOf(url), parseOptions(sourceOptions, options));
  return {
    translator: { scan: (table) => table, explain: ({ file }) => [`read ${file.name}`] },
    discover: () => directory.tables(),
    hasChanged: ({ file }) => hasChanged(file),
    read: (table, columns, context) => readRows(name, table, columns, context),
    estimate: async (table) => table.estimatedRows,
    close: async () => directory.close(),
  };
}

/** The path that `file:PATH` or `file:///PATH` names. A relative one starts at `base`. */
export function directoryOf(url: string, base = '.'): string {
  if (/^file:\/\/(?:localhost)?\//i.test(url)) {
    if (/%(?![\da-f]{2})/i.test(url)) throw new Error('url: it has a stray %; write it as %25');
    return fileURLToPath(url);
  }
  const path = /^file:(?:\/\/)?(.+)/is.exec(url)?.[1];
  if (!path) throw new Error('url: name a directory, as in file:./data');
  return resolve(base, path.replace(/^~(?=\/|$)/, homedir));
}

async function* readRows(
  source: string,
  table: FileTable,
  columns: readonly Column[],
  context: ReadContext,
): AsyncGenerator<readonly Row[]> {
  const { file } = table;
  const fields = columns.map(({ field }) => present(field, 'the column of a file') as FileColumn);
  const failure = table.failure ?? fields.find((field) => field.failure)?.failure;
  // The file may have been corrected since.
  if (failure) throw (await hasChanged(file)) ? changedError(file) : failure;

  for (const warning of table.warnings) context.reportDoubt?.(warning);
  context.countRequest();
  try {
    for await (const batch of readRecords(file, createReader(file.name, file.options), context)) {
      if (batch.length === 0) continue;
      yield batch.map(({ cells }) =>
        fields.map(({ position, reading }) => {
          const cell = cells[position];
          const value = typeof cell === 'string' ? reading.read(cell) : null;
          if (value === undefined) throw changedError(file);
          return value;
        }),
      );
    }
  } catch (error) {
    context.signal.throwIfAborted();
    throw fileError(error, file, source);
  }
}
