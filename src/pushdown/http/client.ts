import type { Dispatcher } from 'undici';
import { SqlError, SqlState } from '../../errors.js';
import { Semaphore } from '../../runtime/semaphore.js';
import type { HttpOptions } from './options.js';
import { type Message, Origin } from './origin.js';
import { retrying } from './retries.js';

export interface HttpRequest extends Message {
  readonly method: 'GET' | 'POST' | 'PUT' | 'DELETE';
  /** Sending it twice does no harm, so it is tried again when the store is busy or the connection drops. */
  readonly repeatable: boolean;
}

/** A `ReadContext` is one. Aborting closes the connection, which is how these stores learn of a cancel. */
export interface RequestContext {
  readonly signal: AbortSignal;
  countRequest?(): void;
  countBytes?(bytes: number): void;
}

export interface HttpStore {
  readonly origin: string;
  readonly options: HttpOptions;
  /** Sent with every request. */
  readonly headers: Readonly<Record<string, string>>;
  /** The error for a reply whose status is not 2xx. */
  responseError(status: number, body: string): SqlError;
}

type Body = Dispatcher.ResponseData['body'];

/** A pool of connections to one store. Every failure is a `SqlError`, or the reason of an aborted signal. */
export class HttpClient {
  readonly #origin: Origin;
  readonly #permits: Semaphore;

  constructor(private readonly store: HttpStore) {
    this.#permits = requestPermits(store.options);
    this.#origin = new Origin(store.origin, store.options);
  }

  /** The whole body of a successful reply. */
  async text(request: HttpRequest, context: RequestContext): Promise<string> {
    const release = await this.#permits.acquire(context.signal);
    try {
      const text = await this.#exchange(request, context, (body) => body.text());
      context.countBytes?.(Buffer.byteLength(text));
      return text;
    } catch (thrown) {
      throw this.#failure(thrown, context.signal);
    } finally {
      release();
    }
  }

  /** The body of a successful reply as it arrives. It keeps its permit until it ends or the consumer stops. */
  async *stream(request: HttpRequest, context: RequestContext): AsyncGenerator<Buffer> {
    const release = await this.#permits.acquire(context.signal);
    try {
      for await (const chunk of await this.#exchange(request, context, async (body) => body)) {
        context.countBytes?.(chunk.length);
        yield chunk;
      }
    } catch (thrown) {
      throw this.#failure(thrown, context.signal);
    } finally {
      release();
    }
  }

  close(): Promise<void> {
    return this.#origin.close();
  }

  async #exchange<T>(request: HttpRequest, context: RequestContext, accept: (body: Body) => Promise<T>): Promise<T> {
    const message = { ...request, headers: { ...this.store.headers, ...request.headers } };
    const reply = await retrying(request.repeatable, context.signal, async () => {
      context.countRequest?.();
      const { statusCode: status, body } = await this.#origin.send(message, context.signal);
      return status < 300 ? { status, accepted: await accept(body) } : { status, errorBody: await body.text() };
    });
    if (reply.errorBody !== undefined) throw this.store.responseError(reply.status, reply.errorBody);
    return reply.accepted;
  }

  #failure(thrown: unknown, signal: AbortSignal): unknown {
    return signal.aborted ? signal.reason : this.#origin.failure(thrown);
  }
}

/** Bounds the requests in flight to one store. */
export function requestPermits({ maxConcurrentRequests: limit, stallTimeoutMs }: HttpOptions): Semaphore {
  const timedOut = (): SqlError =>
    new SqlError(
      SqlState.configurationLimitExceeded,
      `all ${limit} concurrent requests stayed in use for ${stallTimeoutMs} ms`,
      { hint: 'Raise the source\'s option "maxConcurrentRequests".' },
    );
  return new Semaphore(limit, stallTimeoutMs, timedOut);
}
