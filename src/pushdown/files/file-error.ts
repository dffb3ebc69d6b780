import { SqlError, SqlState } from '../../errors.js';
import { type Cure, FileFault } from './read/fault.js';
import type { DataFile } from './read/snapshot.js';

/** Names the file, the line and the cure. */
export function fileError(error: unknown, file: DataFile, source: string): SqlError {
  if (error instanceof SqlError) return error;
  if (!(error instanceof FileFault)) {
    return new SqlError(SqlState.ioError, `could not read file "${file.name}": ${(error as Error).message}`);
  }
  const hint = hintFor(error.cure, file, source);
  const place = error.line === undefined ? '' : `, line ${error.line}`;
  return new SqlError(error.code, `file "${file.name}"${place}: ${storable(error.message)}`, { hint });
}

export function hintFor({ edit, option }: Cure, file: DataFile, source: string): string {
  const setting = option && `${option} under sources.${source}.files."${file.name}" in the config`;
  return edit && setting ? `${edit}, or set ${setting}.` : `${edit ?? `Set ${setting}`}.`;
}

/** Names and messages go into the catalog, which like all of PostgreSQL has no place for a NUL. */
export function storable(text: string): string {
  return text.replaceAll('\0', '\ufffd');
}
