import type { BigIntStats } from 'node:fs';
import { open, stat } from 'node:fs/promises';
import { SqlState } from '../../../errors.js';
import type { ReadContext } from '../../source.js';
import { StaleSchemaError } from '../../source.js';
import type { FileOptions } from '../options.js';
import { FileFault } from './fault.js';
import { partsOf } from './formats.js';
import { gunzip } from './gzip.js';
import { CHUNK_BYTES, type FileRecord, type RecordReader } from './records.js';
import { decodeText } from './text.js';

/** A file as it was at one moment. */
export interface DataFile {
  readonly name: string;
  readonly path: string;
  readonly options: FileOptions;
  /** Changes whenever the content may have. */
  readonly version: string;
}

export function versionOf(stats: BigIntStats): string {
  return `${stats.ino}:${stats.size}:${stats.mtimeNs}:${stats.ctimeNs}`;
}

export async function hasChanged({ path, version }: DataFile): Promise<boolean> {
  return version !== (await stat(path, { bigint: true }).then(versionOf, () => undefined));
}

/** Reads no further than it is asked to, and gives nothing from another version of the file. */
type FileContext = Pick<ReadContext, 'signal' | 'countBytes'>;

export async function* readRecords(
  file: DataFile,
  reader: RecordReader,
  context: FileContext,
): AsyncGenerator<readonly FileRecord[]> {
  const { isCompressed } = partsOf(file.name);
  const content = (): AsyncIterable<Uint8Array> =>
    isCompressed ? gunzip(readChunks(file, context)) : readChunks(file, context);
  try {
    yield* reader.batches(decodeText(content(), file.options.encoding));
  } catch (error) {
    // Damage garbles the text long before a checksum shows it, and is then the fault to report.
    if (isCompressed && error instanceof FileFault) for await (const _ of content());
    throw error;
  }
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
