import { SqlError, SqlState } from '../../errors.js';
import { HttpClient, type HttpRequest, type RequestContext } from '../http/client.js';
import { basicAuthorization, type Endpoint } from '../http/endpoint.js';
import { malformedReply } from '../http/failures.js';
import { type Json, type JsonObject, parseJson, parseWithLongs, printJson } from './json.js';
import type { Options } from './options.js';
import { type Cause, causesOf, refusalOf } from './refusal.js';

export interface Hit {
  readonly _index: string;
  readonly _id: string;
  readonly _routing?: string;
  readonly _seq_no?: Json;
  readonly _primary_term?: Json;
  readonly _score?: Json;
  readonly _source?: JsonObject;
  readonly fields?: Readonly<Record<string, readonly Json[]>>;
  readonly matched_queries?: readonly string[];
  readonly sort?: readonly Json[];
}

export interface Outcome {
  readonly timed_out?: boolean;
  readonly _shards?: {
    readonly total: number;
    readonly successful: number;
    readonly failed: number;
    readonly failures?: readonly { readonly reason?: Cause }[];
  };
}

export interface SearchReply extends Outcome {
  readonly hits: { readonly total?: { readonly value: number }; readonly hits: readonly Hit[] };
  readonly aggregations?: JsonObject;
  readonly pit_id?: string;
}

/** Without the parameter, a search that fails on some shards answers for the others. */
export const SEARCH = '_search?allow_partial_search_results=false';

const RELEASE_TIMEOUT_MS = 5000;

/** The store's REST interface. */
export class Cluster {
  readonly keepAlive: string;
  readonly #http: HttpClient;
  readonly #prefix: string;
  readonly #releases = new Set<Promise<unknown>>();

  constructor({ origin, path, credentials }: Endpoint, options: Options) {
    const { apiKey } = options;
    const headers: Record<string, string> = { accept: 'application/json', 'content-type': 'application/json' };
    if (credentials) headers.authorization = basicAuthorization(credentials);
    if (apiKey) headers.authorization = `ApiKey ${apiKey.includes(':') ? btoa(apiKey) : apiKey}`;
    this.#http = new HttpClient({ origin, options, headers, refusal: refusalOf });
    this.#prefix = path;
    this.keepAlive = `${options.keepAliveMs}ms`;
  }

  send(request: HttpRequest, context: RequestContext): Promise<string> {
    return this.#http.text({ ...request, path: this.#prefix + request.path }, context);
  }

  async get<T>(path: string, context: RequestContext): Promise<T> {
    return parseJson(await this.send({ method: 'GET', path, repeatable: true }, context));
  }

  /** A request that only reads. */
  post(path: string, body: JsonObject, context: RequestContext): Promise<string> {
    return this.send({ method: 'POST', path, body: printJson(body), repeatable: true }, context);
  }

  /** The reply to a request that only reads, as it arrives. */
  stream(path: string, body: JsonObject, context: RequestContext): AsyncIterable<Buffer> {
    return this.#http.stream(
      { method: 'POST', path: this.#prefix + path, body: printJson(body), repeatable: true },
      context,
    );
  }

  async search(path: string, body: JsonObject, context: RequestContext): Promise<SearchReply> {
    return complete(parseWithLongs(await this.post(path, body, context)));
  }

  /** Frees a snapshot in the background. Should that fail, the store frees it when its time is up. */
  release(path: string, body: JsonObject): void {
    const request = { method: 'DELETE', path, body: printJson(body), repeatable: true } as const;
    const release: Promise<unknown> = this.send(request, { signal: AbortSignal.timeout(RELEASE_TIMEOUT_MS) })
      .catch(() => undefined)
      .finally(() => this.#releases.delete(release));
    this.#releases.add(release);
  }

  async close(): Promise<void> {
    await Promise.all(this.#releases);
    await this.#http.close();
  }
}

/** The reply, once it is known to cover every shard. */
export function complete(reply: SearchReply): SearchReply {
  if (!Array.isArray(reply?.hits?.hits)) throw malformedReply();
  assertWhole(reply);
  return reply;
}

export function assertWhole({ timed_out, _shards: shards }: Outcome): void {
  if (timed_out) throw new SqlError(SqlState.queryCanceled, 'the search timed out in the store');
  if (!shards || (shards.failed === 0 && shards.successful >= shards.total)) return;
  const failed = Math.max(shards.failed, shards.total - shards.successful);
  throw new SqlError(SqlState.systemError, `the search failed on ${failed} of ${shards.total} shards`, {
    detail: causesOf(shards.failures?.[0]?.reason)[0]?.reason,
  });
}
