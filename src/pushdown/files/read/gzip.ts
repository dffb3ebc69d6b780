import { createGunzip, type Gunzip } from 'node:zlib';
import { SqlState } from '../../../errors.js';
import { inBackground } from '../../../runtime/signals.js';
import { FileFault } from './fault.js';
import { CHUNK_BYTES } from './records.js';

/**
 * The content of every member of a gzip archive. Its chunks are as long as a plain file's, however short the members
 * are, because the encoding and the layout are read off the first.
 */
export async function* gunzip(archive: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  const inflater = createGunzip({ chunkSize: CHUNK_BYTES });
  const fed = inBackground(feed(inflater, archive));
  fed.catch((error) => inflater.destroy(error));
  let held = Buffer.alloc(0);
  try {
    for await (const piece of inflater) {
      held = Buffer.concat([held, piece]);
      for (; held.length >= CHUNK_BYTES; held = held.subarray(CHUNK_BYTES)) yield held.subarray(0, CHUNK_BYTES);
    }
    await fed;
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (!code?.startsWith('Z_')) throw error;
    throw archiveFault(code === 'Z_BUF_ERROR' ? 'is cut short' : `is corrupt (${message})`);
  }
  if (held.length > 0) yield held;
}

/** zlib takes a zero after a member for padding, and ignores all that follows. That may be further members. */
async function feed(inflater: Gunzip, archive: AsyncIterable<Uint8Array>): Promise<void> {
  let offered = 0;
  for await (const chunk of archive) {
    if (offered === 0 && chunk[0] !== 0x1f) {
      throw new FileFault(SqlState.badCopyFileFormat, undefined, 'it is not a gzip archive', {
        edit: 'Take ".gz" off its name, or compress it with gzip',
      });
    }
    if (inflater.bytesWritten === offered) {
      if (inflater.destroyed) return;
      await write(inflater, chunk);
      if (inflater.destroyed && !inflater.readableEnded) return;
    }
    const ignored = chunk.subarray(Math.max(inflater.bytesWritten - offered, 0));
    if (ignored.some(Boolean)) throw archiveFault('is corrupt (other data follows its end)');
    offered += chunk.length;
  }
  if (offered === 0) throw archiveFault('is cut short');
  inflater.end();
}

/** A stream that fails or is destroyed may never call back. */
function write(inflater: Gunzip, chunk: Uint8Array): Promise<void> {
  return new Promise((resolve) => {
    const done = (): void => {
      inflater.off('close', done);
      resolve();
    };
    inflater.on('close', done).write(chunk, done);
  });
}

function archiveFault(problem: string): FileFault {
  return new FileFault(SqlState.badCopyFileFormat, undefined, `the gzip archive ${problem}`, {
    edit: 'Wait until it is fully written, or get a whole copy',
  });
}
