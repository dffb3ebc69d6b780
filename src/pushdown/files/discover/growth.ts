/**
 * No file says whether its writer is done, so this is judged by how it changes. The `growing` option replaces the
 * judgement.
 */

import { stat } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { SqlState } from '../../../errors.js';
import { type Ending, FileFault } from '../read/fault.js';
import { changedError, currentVersion, type DataFile, type Snapshot, takeSnapshot } from '../read/snapshot.js';

/** A file that is written anew is taken to be whole once it has not changed for this long. */
const QUIET_MS = 100;
/** How long a file is watched to learn whether it grows. */
const WATCH_MS = 1000;
/** How long a log's last line is left out after the last write, if it could be whole and if it cannot. */
const PAUSE_MS = 5000;
const STALL_MS = 300_000;
/** How long a file that was replaced, and has grown since, may be an export that is still under way. */
const EXPORT_MS = 60_000;
/** A buffered writer stops at a multiple of this, wherever in a line that is, until it has more to write. */
const BUFFER_BYTES = 4096;

/** What a file's snapshots have shown so far. */
export interface Growth {
  readonly snapshot: Snapshot;
  /** The file still starts with the bytes of the snapshot before. */
  readonly isExtension: boolean;
  /** It has been appended to by a writer that ends its lines. */
  readonly isLog: boolean;
  readonly replacedAt?: number;
}

/** The record at the end of a snapshot, which its writer may not have finished. */
export interface LastRecord {
  readonly line: number;
  readonly ending: Ending;
  /** When it was last written to. For one that spans lines, when it was first seen, or a stray quote would hide a log. */
  readonly since: number;
}

/** Takes a snapshot. A file that is being rewritten in place looks like a short one, so this waits for its writer. */
export async function watch(file: DataFile, earlier: Growth | undefined, signal: AbortSignal): Promise<Growth> {
  const { growing } = file.options;
  // Any file starts with no bytes.
  const before = earlier?.snapshot.size ? earlier : undefined;
  let snapshot = await takeSnapshot(file, before?.snapshot, signal);
  if (before && (snapshot.change === 'none' || (snapshot.change !== 'replaced' && growing !== false))) {
    return { ...before, snapshot, isExtension: true, isLog: before.isLog || snapshot.change === 'newText' };
  }

  const startedAt = Date.now();
  const result = (isLog: boolean): Growth => ({ snapshot, isExtension: false, isLog, replacedAt: before && startedAt });
  let inode = earlier?.snapshot.inode ?? snapshot.inode;
  for (let onlyGrownSince = startedAt; !growing && snapshot.inode === inode; ) {
    await sleep(Math.max(snapshot.writtenAt + QUIET_MS - Date.now(), 0), undefined, { signal });
    if ((await currentVersion(file)) === snapshot.version) return result(false);
    inode = snapshot.inode;
    snapshot = await takeSnapshot(file, snapshot, signal);
    if (snapshot.change === 'replaced' || growing === false) onlyGrownSince = Date.now();
    else if (snapshot.change === 'none') {
      // The same bytes were written again, which leaves the snapshot its old time.
      await sleep(QUIET_MS, undefined, { signal });
      onlyGrownSince = Date.now();
    }
    if (Date.now() - onlyGrownSince >= WATCH_MS) return result(true);
    if (onlyGrownSince - startedAt > WATCH_MS) throw changedError(file);
  }
  return result(false);
}

/** Whether a file that was written a moment ago is appended to within the next. */
export async function goesOnGrowing({ path }: DataFile, snapshot: Snapshot, signal: AbortSignal): Promise<boolean> {
  for (;;) {
    const now = await stat(path, { bigint: true }).catch(() => undefined);
    if (now?.ino !== snapshot.inode) return false;
    if (now.size > snapshot.size) return true;
    if (Date.now() >= snapshot.writtenAt + WATCH_MS) return false;
    await sleep(QUIET_MS, undefined, { signal });
  }
}

/** Until when the record is taken to be unfinished. After that it is a row, or a fault. */
export function unfinishedUntil(
  { ending, since }: LastRecord,
  { snapshot, isLog }: Growth,
  { options }: DataFile,
): number {
  if (options.growing) return ending === 'spansLines' ? since + STALL_MS : Number.POSITIVE_INFINITY;
  if (ending === 'cut') return since + STALL_MS;
  if (!isLog) return 0;
  return since + (snapshot.size % BUFFER_BYTES === 0 ? STALL_MS : PAUSE_MS);
}

/** A warning about rows that a query may not have got, and when it stops being true. */
export interface GrowthDoubt {
  readonly fault: FileFault;
  readonly until: number;
}

const CURE = { option: '"growing" to true for a log, or to false for a file that is read only when it is finished,' };

/** Of a declared log, a half-written line is expected. */
export function leftOutDoubt({ line, ending }: LastRecord, { options }: DataFile): FileFault | undefined {
  if (options.growing && ending !== 'spansLines') return undefined;
  return new FileFault(SqlState.warning, line, 'this row is left out, because it seems to be half written', CURE);
}

/** For a last line that has stayed cut for too long to be taken for half written. */
export function withLogCure({ code, line, message, cure }: FileFault): FileFault {
  const option = `${cure.option ? `${cure.option}, or ` : ''}"growing: true" if the line is still being written,`;
  return new FileFault(code, line, message, { ...cure, option });
}

/** A log that was rotated cannot be told from an export that is under way. */
export function exportDoubt({ isLog, replacedAt, snapshot }: Growth, { options }: DataFile): GrowthDoubt | undefined {
  if (!isLog || replacedAt === undefined || options.growing !== undefined) return undefined;
  const until = Math.min(replacedAt + EXPORT_MS, snapshot.writtenAt + PAUSE_MS);
  const message = 'it was replaced a moment ago, and may not be fully written';
  return Date.now() < until ? { fault: new FileFault(SqlState.warning, undefined, message, CURE), until } : undefined;
}
