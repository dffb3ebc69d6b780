import type { Duplex } from 'node:stream';
import { SqlError, SqlState } from '../errors.js';
import type { Endpoints } from '../session/client.js';
import type { Session } from '../session/session.js';
import { type Sessions, TERMINATED } from '../session/sessions.js';
import { authenticationOk, backendKeyData } from './backend.js';
import { FrameReader, MAX_MESSAGE_BYTES } from './frames.js';
import { QueryFlow } from './query-flow.js';
import { Responder } from './responder.js';
import { negotiate } from './startup.js';

const STARTUP_TIMEOUT_MS = 60_000;
const DISCONNECTED = new SqlError(SqlState.connectionFailure, 'connection to client lost');

/** One client, from its first byte to its last, over any stream. */
export class Connection {
  readonly #frames: FrameReader;
  readonly #responder: Responder;
  #session: Session | undefined;

  constructor(
    stream: Duplex,
    private readonly sessions: Sessions,
    private readonly endpoints: Endpoints = {},
  ) {
    this.#frames = new FrameReader(stream);
    this.#responder = new Responder(stream, this.#frames);
    // A stream that fails also closes, and nobody is left to tell.
    stream.on('error', () => {});
    stream.on('close', () => this.#session?.close(DISCONNECTED));
  }

  /** Settles, never with an error, once the session has ended and holds nothing. */
  async serve(): Promise<void> {
    try {
      const session = await this.#logIn();
      if (session) await this.#answer(session);
      this.#responder.end();
    } catch (error) {
      this.#responder.end(this.sessions.blame(error));
    } finally {
      this.#session?.close(DISCONNECTED);
    }
  }

  shutDown(): void {
    this.#responder.end(TERMINATED);
    this.#session?.close(TERMINATED);
  }

  async #logIn(): Promise<Session | undefined> {
    const timer = setTimeout(() => this.#responder.end(), STARTUP_TIMEOUT_MS);
    const request = await negotiate(this.#frames, this.#responder).finally(() => clearTimeout(timer));
    if (request?.kind === 'cancel') this.sessions.cancel(request.pid, request.secret);
    if (request?.kind !== 'login') return undefined;

    this.#responder.send(authenticationOk());
    this.#session = this.sessions.open({ user: request.user, ...this.endpoints }, this.#responder);
    await this.#session.start(request.settings);
    return this.#session;
  }

  async #answer(session: Session): Promise<void> {
    const flow = new QueryFlow(session, this.#responder, (error) => this.sessions.blame(error));
    flow.reportSettings();
    this.#responder.send(backendKeyData(session.pid, session.secret));
    flow.ready();
    for (;;) {
      const frame = await this.#frames.message(MAX_MESSAGE_BYTES);
      if (!frame || frame.type === 'X' || session.closed) return;
      await flow.handle(frame);
      // A client that sends without reading must not fill our memory with replies.
      await this.#responder.drained();
    }
  }
}
