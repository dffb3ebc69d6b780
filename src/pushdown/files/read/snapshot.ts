import { createHash } from 'node:crypto';
import type { BigIntStats } from 'node:fs';
import { type FileHandle, open, stat } from 'node:fs/promises';
import { SqlState } from '../../../errors.js';
import { RETRY_HINT, type ReadContext, StaleSchemaError } from '../../source.js';
import type { FileOptions } from '../options.js';
import { CHUNK_BYTES } from './records.js';

export interface DataFile {
  readonly name: string;
  readonly path: string;
  readonly options: FileOptions;
}

/**
 * The bytes that a file had at one moment, by their digests. A size and a time cannot tell a file that was appended to,
 * which still has those bytes, from one that was written anew.
 */
export interface Snapshot {
  /** Differs from the file's current version whenever the content may. */
  readonly version: string;
  readonly inode: bigint;
  readonly size: number;
  /** When the content was last written, in milliseconds since the epoch, and never in the future. */
  readonly writtenAt: number;
  /** One for each chunk. The last chunk is short, or empty. */
  readonly digests: readonly string[];
  /**
   * How it compares with the snapshot before it. What was appended either starts with a line end (`newLines`), or only
   * makes the last line longer (`longerLine`), as edits by hand do, or is any other `newText`.
   */
  readonly change: 'none' | 'newLines' | 'longerLine' | 'newText' | 'replaced';
}

export type FileContext = Pick<ReadContext, 'signal' | 'countBytes'>;

/** Undefined if the file is gone. */
export function currentVersion({ path }: DataFile): Promise<string | undefined> {
  return stat(path, { bigint: true }).then(versionOf, () => undefined);
}

export function changedError({ name }: DataFile): StaleSchemaError {
  return new StaleSchemaError(SqlState.serializationFailure, `file "${name}" changed while it was being read`, {
    hint: RETRY_HINT,
  });
}

/** Reads on until it meets the end, so that the size belongs to the content even if the file is rewritten meanwhile. */
export async function takeSnapshot(
  file: DataFile,
  earlier: Snapshot | undefined,
  signal: AbortSignal,
): Promise<Snapshot> {
  const handle = await openFile(file);
  try {
    const opened = await handle.stat({ bigint: true });
    const digests: string[] = [];
    let change: Snapshot['change'] = 'replaced';
    let size = 0;
    while (size === digests.length * CHUNK_BYTES) {
      signal.throwIfAborted();
      const chunk = await readChunk(handle, size, CHUNK_BYTES);
      if (digests.length + 1 === earlier?.digests.length) change = changeSince(earlier, digests, chunk);
      digests.push(digestOf(chunk));
      size += chunk.length;
    }
    if (size < opened.size) throw changedError(file);
    const { mtimeMs } = await handle.stat();
    const writtenAt = earlier && change === 'none' ? earlier.writtenAt : Math.min(mtimeMs, Date.now());
    return { version: versionOf(opened), inode: opened.ino, size, writtenAt, digests, change };
  } finally {
    await handle.close();
  }
}

/** Reads no further than it is asked to, and fails before it would give a byte that is not the snapshot's. */
export async function* readSnapshot(
  file: DataFile,
  { size, digests }: Snapshot,
  { signal, countBytes }: FileContext,
): AsyncGenerator<Uint8Array> {
  const handle = await openFile(file);
  try {
    for (let at = 0; at < size; at += CHUNK_BYTES) {
      signal.throwIfAborted();
      const chunk = await readChunk(handle, at, Math.min(CHUNK_BYTES, size - at));
      if (digestOf(chunk) !== digests[at / CHUNK_BYTES]) throw changedError(file);
      countBytes?.(chunk.length);
      yield chunk;
    }
  } finally {
    await handle.close();
  }
}

/** `chunk` is the one in which the earlier snapshot ended, and `digests` are those of the chunks before it. */
function changeSince(earlier: Snapshot, digests: readonly string[], chunk: Buffer): Snapshot['change'] {
  const end = earlier.size % CHUNK_BYTES;
  const start = [...digests, digestOf(chunk.subarray(0, end))];
  if (start.some((digest, at) => digest !== earlier.digests[at])) return 'replaced';
  if (chunk.length === end) return 'none';
  if (isLineEnd(chunk[end])) return 'newLines';
  return chunk.subarray(Math.max(end - 1, 0)).some(isLineEnd) ? 'newText' : 'longerLine';
}

function isLineEnd(byte: number | undefined): boolean {
  return byte === 0x0a || byte === 0x0d;
}

function versionOf(stats: BigIntStats): string {
  return `${stats.ino}:${stats.size}:${stats.mtimeNs}:${stats.ctimeNs}`;
}

function digestOf(chunk: Uint8Array): string {
  return createHash('sha256').update(chunk).digest('binary');
}

function openFile(file: DataFile): Promise<FileHandle> {
  return open(file.path).catch((error: NodeJS.ErrnoException) => {
    throw error.code === 'ENOENT' ? changedError(file) : error;
  });
}

/** Shorter than `length` only at the end of the file. */
async function readChunk(handle: FileHandle, position: number, length: number): Promise<Buffer> {
  const chunk = Buffer.allocUnsafe(length);
  let filled = 0;
  while (filled < length) {
    const { bytesRead } = await handle.read(chunk, filled, length - filled, position + filled);
    if (bytesRead === 0) break;
    filled += bytesRead;
  }
  return chunk.subarray(0, filled);
}
