import {
  BaseConnection,
  ClusterConnectionPool,
  type ConnectionRequestOptions,
  type ConnectionRequestParams,
  type ConnectionRequestResponse,
  errors,
  Serializer,
  Transport,
} from '@elastic/transport';
import { present, SqlError, SqlState } from '../../../errors.js';
import type { HttpRequest, RequestContext } from '../../http/client.js';
import { isDropped } from '../../http/failures.js';
import { type Message, Origin } from '../../http/origin.js';
import { GATEWAY_STATUSES } from '../../http/retries.js';
import { malformedReply } from '../../kit/json/parse.js';
import type { Options } from '../options.js';
import type { Authorize } from './authorization.js';

export interface NodeRequest extends HttpRequest {
  /** Shown each piece of the reply as it arrives, unless that is compressed. From the first, the request is not repeated. */
  onChunk?(chunk: Buffer): void;
}

export interface NodeReply {
  readonly status: number;
  readonly text: string;
}

/** One request on its way through the transport, which keeps only the message of a failure. */
interface Flight {
  readonly request: NodeRequest;
  readonly context: RequestContext;
  failure?: SqlError;
}

/** `JSON.parse` would round 64-bit integers and respell numbers, so a reply stays text. */
class Verbatim extends Serializer {
  override deserialize<T>(text: string): T {
    return text as T;
  }
}

/**
 * The nodes of a cluster, on Elastic's transport. That takes them in turn, moves a request on from one that fails,
 * rests that one, and compresses. With no product check and no vendor media types it serves OpenSearch as well.
 */
export class Nodes {
  readonly #origins: ReadonlyMap<string, Origin>;
  readonly #transport: Transport;

  constructor(urls: readonly string[], options: Options, authorize: Authorize) {
    const origins = new Map(urls.map((url) => [new URL(url).origin, new Origin(url, options)]));
    // The transport's own connections lose the cause of a failure, and cannot sign each try.
    class Connection extends BaseConnection {
      override request(params: ConnectionRequestParams, { context }: ConnectionRequestOptions): Promise<never> {
        const message = params as Message;
        const sign = (): Promise<Message> | Message => authorize(message, this.url.host);
        return exchange(present(origins.get(this.url.origin)), sign, context as unknown as Flight) as Promise<never>;
      }
    }
    // The other strategy pings `/`, which takes a cluster privilege.
    const connectionPool = new ClusterConnectionPool({ Connection, resurrectStrategy: 'optimistic' });
    connectionPool.addConnection([...origins.keys()]);
    this.#origins = origins;
    this.#transport = new Transport({
      connectionPool,
      serializer: new Verbatim(),
      maxRetries: origins.size - 1,
      compression: options.compression ?? options.cloudId !== undefined,
      headers: { accept: 'application/json', 'content-type': 'application/json', 'user-agent': 'pgspan' },
      enableMetaHeader: false,
      openTelemetry: { enabled: false },
    });
  }

  /** Tries each node at most once. A request that is not repeatable moves on only if it has not been sent. */
  async send(request: NodeRequest, context: RequestContext): Promise<NodeReply> {
    const flight: Flight = { request, context };
    const { method, path, body } = request;
    const ignore = request.repeatable ? CLIENT_ERRORS : [...CLIENT_ERRORS, ...GATEWAY_STATUSES];
    try {
      const options = { meta: true, ignore, context: flight as unknown as Record<string, unknown> } as const;
      const reply = await this.#transport.request<string>({ method, path, body: body as string | undefined }, options);
      return { status: reply.statusCode, text: reply.body };
    } catch (error) {
      if (error instanceof errors.ResponseError)
        return { status: error.statusCode ?? 0, text: String(error.meta.body) };
      throw flight.failure ?? malformedReply(error);
    }
  }

  async close(): Promise<void> {
    await Promise.all(Array.from(this.#origins.values(), (origin) => origin.close()));
  }
}

/** The usual ones are taken as replies, which spares the transport from making an error of each. */
const CLIENT_ERRORS = [400, 403, 404, 409, 429];

async function exchange(
  origin: Origin,
  sign: () => Message | Promise<Message>,
  flight: Flight,
): Promise<ConnectionRequestResponse> {
  const { request, context } = flight;
  flight.failure = undefined;
  const chunks: Buffer[] = [];
  try {
    context.countRequest?.();
    const { statusCode, headers, body } = await origin.send(await sign(), context.signal);
    for await (const chunk of body) {
      chunks.push(chunk);
      context.countBytes?.(chunk.length);
      if (!headers['content-encoding']) request.onChunk?.(chunk);
    }
    return { statusCode, headers, body: Buffer.concat(chunks) };
  } catch (thrown) {
    const lost = origin.failure(thrown);
    // Without its cause, nobody takes it for a dropped connection that is worth another try.
    const failure = request.onChunk && chunks.length > 0 ? new SqlError(lost.code, lost.message, lost.fields) : lost;
    flight.failure = failure;
    if (context.signal.aborted) throw failure;
    if (failure.code === SqlState.unableToConnect || (request.repeatable && isDropped(failure))) {
      throw new errors.ConnectionError(failure.message);
    }
    // This rests the node, and ends the request.
    throw failure.code === SqlState.connectionFailure ? new errors.TimeoutError(failure.message) : failure;
  }
}
