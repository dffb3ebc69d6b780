import type { BigIntStats } from 'node:fs';
import { open, stat } from 'node:fs/promises';
import { extname } from 'node:path';
import { present, SqlState } from '../../../errors.js';
import type { ReadContext } from '../../source.js';
import { StaleSchemaError } from '../../source.js';
import type { FileOptions } from '../options.js';
import { DelimitedReader } from './delimited.js';
import { JsonLinesReader } from './json-lines.js';
import type { FileRecord, RecordReader } from './records.js';
import { decodeText } from './text.js';

/** A file as it was at one moment. */
export interface DataFile {
  readonly name: string;
  readonly path: string;
  readonly options: FileOptions;
  /** Changes whenever the content may have. */
  readonly version: string;
}

const FORMATS: Readonly<Record<string, (options: FileOptions) => RecordReader>> = {
  '.csv': (options) => new DelimitedReader(',', options),
  '.tsv': (options) => new DelimitedReader('\t', options),
  '.jsonl': (options) => new JsonLinesReader(options),
  '.ndjson': (options) => new JsonLinesReader(options),
};

const CHUNK_BYTES = 64 << 10;

export function isDataFile(name: string): boolean {
  return extname(name).toLowerCase() in FORMATS;
}

export function createReader({ name, options }: DataFile): RecordReader {
  return present(FORMATS[extname(name).toLowerCase()], 'the format')(options);
}

export function versionOf(stats: BigIntStats): string {
  return `${stats.ino}:${stats.size}:${stats.mtimeNs}:${stats.ctimeNs}`;
}

export async function hasChanged({ path, version }: DataFile): Promise<boolean> {
  return version !== (await stat(path, { bigint: true }).then(versionOf, () => undefined));
}

/** Reads no further than it is asked to, and gives nothing from another version of the file. */
type FileContext = Pick<ReadContext, 'signal' | 'countBytes'>;

export function readRecords(
  file: DataFile,
  reader: RecordReader,
  context: FileContext,
): AsyncGenerator<readonly FileRecord[]> {
  return reader.batches(decodeText(readChunks(file, context), file.options.encoding));
}

export function changedError({ name }: DataFile): StaleSchemaError {
  return new StaleSchemaError(SqlState.serializationFailure, `file "${name}" changed while it was being read`, {
    hint: 'Run the query again.',
  });
}

async function* readChunks(file: DataFile, { signal, countBytes }: FileContext): AsyncGenerator<Uint8Array> {
  const handle = await open(file.path).catch((error: NodeJS.ErrnoException) => {
    throw error.code === 'ENOENT' ? changedError(file) : error;
  });
  try {
    const opened = await handle.stat({ bigint: true });
    if (versionOf(opened) !== file.version) throw changedError(file);
    for (;;) {
      signal.throwIfAborted();
      const { buffer, bytesRead } = await handle.read(Buffer.allocUnsafe(CHUNK_BYTES));
      // Not the whole version: a file that is renamed over or deleted stays intact for those who have it open.
      const { size, mtimeNs } = await handle.stat({ bigint: true });
      if (size !== opened.size || mtimeNs !== opened.mtimeNs) throw changedError(file);
      if (bytesRead === 0) return;
      countBytes?.(bytesRead);
      yield buffer.subarray(0, bytesRead);
    }
  } finally {
    await handle.close();
  }
}
