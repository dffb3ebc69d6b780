import type { Duplex } from 'node:stream';
import { SqlError, SqlState } from '../errors.js';
import type { Endpoints } from '../session/client.js';
import type { Session } from '../session/session.js';
import { type Sessions, TERMINATED } from '../session/sessions.js';
import { authenticate } from './authentication.js';
import { authenticationOk, backendKeyData } from './backend.js';
import { Channel } from './channel.js';
import { QueryFlow } from './query-flow.js';
import { negotiate } from './startup.js';

const DISCONNECTED = new SqlError(SqlState.connectionFailure, 'connection to client lost');
const LOGIN_TIMEOUT = new SqlError(SqlState.queryCanceled, 'canceling authentication due to timeout');
const TLS_REQUIRED = new SqlError(SqlState.invalidAuthorizationSpecification, 'this server requires TLS', {
  hint: 'Connect with sslmode=require or stricter.',
});

/** One client, from its first byte to its last, over any stream. */
export class Connection {
  readonly #channel: Channel;
  #user: string | undefined;
  #session: Session | undefined;
  #ended = false;

  constructor(
    stream: Duplex,
    private readonly sessions: Sessions,
    /** Absent for a client in this process, whose bytes cross no network. */
    private readonly endpoints?: Endpoints,
  ) {
    this.#channel = new Channel(stream, sessions.policy.limits.maxMessageBytes, () => {
      this.#ended = true;
      this.#session?.close(DISCONNECTED);
    });
  }

  /** Settles, never with an error, once the session has ended and holds nothing. */
  async serve(onLogin?: () => void): Promise<void> {
    try {
      const session = await this.#logIn();
      onLogin?.();
      if (session) await this.#answer(session);
      this.#channel.responder.end();
    } catch (error) {
      this.end(this.sessions.blame(error));
    } finally {
      this.#session?.close(DISCONNECTED);
    }
  }

  /** Hangs up, saying why. */
  end(reason = TERMINATED): void {
    if (!this.#session && !this.#ended) {
      this.sessions.observer?.loginRefused({ ...this.endpoints, user: this.#user, error: reason });
    }
    this.#ended = true;
    this.#channel.responder.end(reason);
    this.#session?.close(reason);
  }

  async #logIn(): Promise<Session | undefined> {
    const { sessions } = this;
    const channel = this.#channel;
    const timer = setTimeout(() => this.end(LOGIN_TIMEOUT), sessions.policy.limits.loginTimeoutMs);
    try {
      const request = await negotiate(channel, sessions.policy.tls);
      if (request?.kind === 'cancel') sessions.cancel(request.pid, request.secret);
      if (request?.kind !== 'login') return undefined;

      const { user, settings } = request;
      const { users, tls } = sessions.policy;
      this.#user = user;
      if (tls?.required && !channel.tls && this.endpoints) throw TLS_REQUIRED;
      if (users && !(await authenticate(channel, user, users.verifierOf(user)))) return undefined;
      if (this.#ended) return undefined;

      channel.responder.send(authenticationOk());
      this.#session = sessions.open({ user, encrypted: !!channel.tls, ...this.endpoints }, channel.responder);
      await this.#session.start(settings);
      return this.#session;
    } finally {
      clearTimeout(timer);
    }
  }

  async #answer(session: Session): Promise<void> {
    const { frames, responder } = this.#channel;
    const flow = new QueryFlow(session, responder, (error) => this.sessions.blame(error));
    flow.reportSettings();
    responder.send(backendKeyData(session.pid, session.secret));
    flow.ready();
    for (;;) {
      const frame = await frames.message(frames.maxMessageBytes);
      if (!frame || frame.type === 'X' || session.closed) return;
      await flow.handle(frame);
      // A client that sends without reading must not fill our memory with replies.
      await responder.drained();
    }
  }
}
