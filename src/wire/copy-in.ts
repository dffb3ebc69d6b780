import { SqlError, SqlState } from '../errors.js';
import type { Encoding } from '../session/encoding.js';
import type { Frame, FrameReader } from './frames.js';
import { BodyReader } from './frontend.js';

/** What leaves the two sides unable to agree on where they are, so that the connection must end. */
export class BrokenCopyError extends SqlError {}

/**
 * The client's data after a CopyInResponse, up to its CopyDone. Nothing is read until it is asked for, so a slow
 * store holds the client back. Many clients send a message a row: those that have arrived together come as one.
 */
export async function* receiveCopy(
  frames: FrameReader,
  encoding: Encoding,
  signal: AbortSignal,
): AsyncGenerator<Buffer> {
  for (;;) {
    const data: Buffer[] = [];
    const first = await nextFrame(frames, signal);
    // A client sends Sync behind Execute before it can know that the statement is a COPY.
    let frame: Frame | undefined = first;
    for (; frame && 'dHS'.includes(frame.type); frame = frames.arrived(frames.maxMessageBytes)) {
      if (frame.type === 'd') data.push(frame.body);
    }
    if (frame && !'cf'.includes(frame.type)) throw unexpected(frame);
    if (data.length > 0) yield Buffer.concat(data);
    if (frame?.type === 'c') return;
    if (frame?.type === 'f') {
      const reason = new BodyReader(frame.body, encoding).string();
      throw new SqlError(SqlState.queryCanceled, `COPY from stdin failed: ${reason}`);
    }
  }
}

async function nextFrame(frames: FrameReader, signal: AbortSignal): Promise<Frame> {
  const frame = await frames.message(frames.maxMessageBytes, signal);
  if (frame) return frame;
  throw new BrokenCopyError(SqlState.connectionFailure, 'unexpected EOF on client connection with an open transaction');
}

function unexpected({ type }: Frame): SqlError {
  const code = type.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0');
  return new BrokenCopyError(SqlState.protocolViolation, `unexpected message type 0x${code} during COPY from stdin`);
}
