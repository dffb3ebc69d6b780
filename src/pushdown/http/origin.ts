import { type Dispatcher, Pool, ProxyAgent } from 'undici';
import type { SqlError } from '../../errors.js';
import { untilAborted } from '../../runtime/signals.js';
import { networkError } from './failures.js';
import type { HttpOptions } from './options.js';

export interface Message {
  readonly method: string;
  /** With its query string, percent-encoded. */
  readonly path: string;
  readonly body?: string | Uint8Array;
  readonly headers?: Readonly<Record<string, string>>;
}

const CONNECT_TIMEOUT_MS = 10_000;

/** The connections to one `scheme://host:port`. */
export class Origin {
  readonly #dispatcher: Dispatcher;

  constructor(
    readonly url: string,
    private readonly options: HttpOptions,
  ) {
    const { tls, proxy, stallTimeoutMs } = options;
    const timeouts = { headersTimeout: stallTimeoutMs, bodyTimeout: stallTimeoutMs };
    const timeout = Math.min(CONNECT_TIMEOUT_MS, stallTimeoutMs);
    const connect = {
      timeout,
      ...(tls && { ca: tls.ca, cert: tls.cert, key: tls.key, rejectUnauthorized: tls.verify }),
    };
    this.#dispatcher = proxy
      ? new ProxyAgent({ ...timeouts, uri: proxy, proxyTunnel: false, requestTls: connect, proxyTls: { timeout } })
      : new Pool(url, { ...timeouts, connect });
  }

  /** undici notices an abort only once it is connected, so the wait for a connection is cut short here. */
  send({ method, path, body, headers }: Message, signal: AbortSignal): Promise<Dispatcher.ResponseData> {
    const request = { origin: this.url, method, path, body, headers, signal };
    return untilAborted(this.#dispatcher.request(request), signal);
  }

  /** What `send` or a reply's body threw, as a client should see it. */
  failure(thrown: unknown): SqlError {
    return networkError(thrown, this.url, this.options.stallTimeoutMs);
  }

  close(): Promise<void> {
    return this.#dispatcher.destroy();
  }
}
