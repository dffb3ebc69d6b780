import type { Duplex } from 'node:stream';
import { TLSSocket } from 'node:tls';
import type { Tls } from '../access/tls.js';
import { SqlError, SqlState } from '../errors.js';
import { FrameReader } from './frames.js';
import { Responder } from './responder.js';

/** The two halves of a connection, which are both replaced if it turns to TLS. */
export class Channel {
  frames: FrameReader;
  responder: Responder;
  /** Set once the connection is encrypted. */
  tls: Tls | undefined;

  constructor(
    private readonly stream: Duplex,
    private readonly maxMessageBytes: number,
    private readonly onClose: () => void,
  ) {
    [this.frames, this.responder] = this.#attach(stream);
  }

  /** Accepts an SSLRequest. */
  encrypt(tls: Tls): void {
    // Whatever came behind the request was not encrypted, so anyone on the path could have put it there.
    if (this.frames.unread > 0) {
      throw new SqlError(SqlState.protocolViolation, 'received unencrypted data after SSL request');
    }
    this.stream.write('S');
    const secure = new TLSSocket(this.stream, { isServer: true, secureContext: tls.context });
    // A handshake that fails does not close the socket by itself.
    secure.on('error', () => secure.destroy());
    [this.frames, this.responder] = this.#attach(secure);
    this.tls = tls;
  }

  #attach(stream: Duplex): [FrameReader, Responder] {
    // A stream that fails also closes, and nobody is left to tell.
    stream.on('error', () => {}).on('close', this.onClose);
    const frames = new FrameReader(stream, this.maxMessageBytes);
    return [frames, new Responder(stream, frames)];
  }
}
