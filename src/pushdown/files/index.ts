import { homedir } from 'node:os';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Row } from '../../catalog/types.js';
import { present } from '../../errors.js';
import type { Column } from '../../planner/expression.js';
import { untilAborted } from '../../runtime/signals.js';
import { parseOptions } from '../options.js';
import { type ReadContext, type Source, type SourceConfig, StaleSchemaError } from '../source.js';
import { Directory } from './discover/tables.js';
import { isOutdated, type TrackedFile } from './discover/tracked-file.js';
import { fileError } from './file-error.js';
import { sourceOptions } from './options.js';
import { readRows } from './read/rows.js';
import type { FileColumn, FileTable, Inspection } from './table.js';

/** A directory of CSV, TSV and JSON files. Nothing is pushed down: the query is the table. */
export function createFileSource({ name, url, options }: SourceConfig): Source<FileTable, FileTable> {
  const directory = new Directory(name, directoryOf(url), parseOptions(sourceOptions, options));
  return {
    translator: { scan: (table) => table, explain: ({ file }) => [`read ${file.name}`] },
    discover: () => directory.tables(),
    hasChanged: isOutdated,
    read: (table, columns, context) => read(name, directory, table, columns, context),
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

/** By the signal of a query, which all its reads share. A query that scans a log twice must find the same rows. */
const pinned = new WeakMap<AbortSignal, Map<TrackedFile, Promise<Inspection>>>();

/** The catalog may be behind the file, as it is for a view or a prepared statement, so the file is looked at again. */
async function* read(
  source: string,
  directory: Directory,
  table: FileTable,
  columns: readonly Column[],
  context: ReadContext,
): AsyncGenerator<readonly Row[]> {
  const fields = columns.map(({ field }) => present(field, 'the column of a file') as FileColumn);
  const tracked = directory.tracked(table.file);
  const own = pinned.get(context.signal) ?? new Map<TrackedFile, Promise<Inspection>>();
  const current = own.get(tracked) ?? tracked.current();
  pinned.set(context.signal, own.set(tracked, current));
  const inspection = await untilAborted(current, context.signal);
  try {
    yield* readRows(table, fields, inspection, context);
  } catch (error) {
    context.signal.throwIfAborted();
    if (error instanceof StaleSchemaError) tracked.forget();
    throw fileError(error, table.file, source);
  }
}
