import { setTimeout as sleep } from 'node:timers/promises';
import { type Dispatcher, Pool } from 'undici';
import type { SqlError } from '../../errors.js';
import { isDropped, networkError } from './failures.js';
import type { HttpOptions } from './options.js';
import { Turns } from './turns.js';

export interface HttpRequest {
  readonly method: 'GET' | 'POST' | 'PUT' | 'DELETE';
  /** With its query string, percent-encoded. */
  readonly path: string;
  readonly body?: string | Uint8Array;
  readonly headers?: Readonly<Record<string, string>>;
  /** Sending it twice does no harm, so it is tried again when the store is busy or the connection drops. */
  readonly repeatable: boolean;
}

/** A `ReadContext` is one. Aborting closes the connection, which is how these stores learn of a cancel. */
export interface RequestContext {
  readonly signal: AbortSignal;
  countRequest?(): void;
}

export interface HttpStore {
  readonly origin: string;
  readonly options: HttpOptions;
  /** Sent with every request. */
  readonly headers: Readonly<Record<string, string>>;
  /** The error for a reply whose status is not 2xx. */
  refusal(status: number, body: string): SqlError;
}

type Body = Dispatcher.ResponseData['body'];

const BACKOFF_MS = [50, 200, 800, 2000];
const CONNECT_TIMEOUT_MS = 10_000;

/** A pool of connections to one store. Every failure is a `SqlError`, or the reason of an aborted signal. */
export class HttpClient {
  readonly #pool: Pool;
  readonly #turns: Turns;

  constructor(private readonly store: HttpStore) {
    const { tls, maxConcurrentRequests, stallTimeoutMs } = store.options;
    this.#turns = new Turns(maxConcurrentRequests, stallTimeoutMs);
    this.#pool = new Pool(store.origin, {
      headersTimeout: stallTimeoutMs,
      bodyTimeout: stallTimeoutMs,
      connect: {
        timeout: Math.min(CONNECT_TIMEOUT_MS, stallTimeoutMs),
        ...(tls && { ca: tls.ca, cert: tls.cert, key: tls.key, rejectUnauthorized: tls.verify }),
      },
    });
  }

  /** The whole body of a successful reply. */
  async text(request: HttpRequest, context: RequestContext): Promise<string> {
    await this.#turns.take(context.signal);
    try {
      return await this.#exchange(request, context, (body) => body.text());
    } catch (thrown) {
      throw this.#failure(thrown, context.signal);
    } finally {
      this.#turns.release();
    }
  }

  /** The body of a successful reply as it arrives. It keeps its turn until it ends or the consumer stops. */
  async *stream(request: HttpRequest, context: RequestContext): AsyncGenerator<Buffer> {
    await this.#turns.take(context.signal);
    try {
      yield* await this.#exchange(request, context, async (body) => body);
    } catch (thrown) {
      throw this.#failure(thrown, context.signal);
    } finally {
      this.#turns.release();
    }
  }

  close(): Promise<void> {
    return this.#pool.destroy();
  }

  async #exchange<T>(request: HttpRequest, context: RequestContext, accept: (body: Body) => Promise<T>): Promise<T> {
    for (let attempt = 0; ; attempt++) {
      const backoff = request.repeatable ? BACKOFF_MS[attempt] : undefined;
      try {
        context.countRequest?.();
        const { statusCode, body } = await this.#send(request, context.signal);
        if (statusCode < 300) return await accept(body);
        const text = await body.text();
        if (statusCode !== 429 || backoff === undefined) throw this.store.refusal(statusCode, text);
      } catch (thrown) {
        if (backoff === undefined || !isDropped(thrown)) throw thrown;
      }
      await sleep(backoff * (0.5 + Math.random() / 2), undefined, { signal: context.signal });
    }
  }

  /** undici notices an abort only once it is connected, so the wait for a connection is cut short here. */
  #send({ method, path, body, headers }: HttpRequest, signal: AbortSignal): Promise<Dispatcher.ResponseData> {
    return new Promise((resolve, reject) => {
      signal.throwIfAborted();
      signal.addEventListener('abort', reject);
      this.#pool
        .request({ method, path, body, headers: { ...this.store.headers, ...headers }, signal })
        .then(resolve, reject)
        .finally(() => signal.removeEventListener('abort', reject));
    });
  }

  #failure(thrown: unknown, signal: AbortSignal): unknown {
    return signal.aborted ? signal.reason : networkError(thrown, this.store.origin, this.store.options.stallTimeoutMs);
  }
}
