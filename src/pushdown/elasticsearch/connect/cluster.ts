import { SqlError, SqlState } from '../../../errors.js';
import type { Semaphore } from '../../../runtime/semaphore.js';
import type { RequestContext } from '../../http/client.js';
import { requestPermits } from '../../http/client.js';
import { retrying } from '../../http/retries.js';
import { type JsonObject, malformedReply, parseJson, parseWithLongs, printJson } from '../../kit/json/parse.js';
import type { Options } from '../options.js';
import type { Outcome, SearchReply } from '../search-api.js';
import { amazonOf, authorizerFor } from './authorization.js';
import { causesOf, hasStatus, NO_SUCH_API, responseError } from './errors.js';
import { locationOf } from './location.js';
import type { NodeRequest, Nodes } from './nodes.js';

const RELEASE_TIMEOUT_MS = 5000;

/** What some services do not offer, or some roles do not allow. There is a way round each. */
export type Feature = 'scroll' | 'clear scroll' | 'local settings' | 'field mappings' | "Elastic's point in time";

/** The store's REST interface. Every failure is a `SqlError`, or the reason of an aborted signal. */
export class Cluster {
  readonly keepAlive: string;
  /** Learnt from refusals, so that pgspan needs no `GET /`, and no trust in the URL's scheme. */
  readonly lacks = new Set<Feature>();
  readonly #connect: () => Promise<Nodes>;
  readonly #permits: Semaphore;
  readonly #prefix: string;
  readonly #releases = new Set<Promise<unknown>>();
  #nodes: Promise<Nodes> | undefined;

  constructor(url: string, options: Options) {
    const location = locationOf(url, options);
    const authorize = authorizerFor(location, options);
    // The transport takes time and memory, so only a server with such a source loads it.
    this.#connect = async () => new (await import('./nodes.js')).Nodes(location.origins, options, authorize);
    if (amazonOf(location, options)?.service === 'aoss') this.lacks.add('scroll');
    this.#permits = requestPermits(options);
    this.#prefix = location.path;
    this.keepAlive = `${options.keepAliveMs}ms`;
  }

  /** The body of a successful reply. */
  async send(request: NodeRequest, context: RequestContext): Promise<string> {
    const { signal } = context;
    this.#nodes ??= this.#connect();
    const nodes = await this.#nodes;
    const prefixed = { ...request, path: this.#prefix + request.path };
    const release = await this.#permits.acquire(signal);
    try {
      const { status, text } = await retrying(request.repeatable, signal, () => nodes.send(prefixed, context));
      if (status >= 300) throw responseError(status, text);
      return text;
    } catch (error) {
      throw signal.aborted ? signal.reason : error;
    } finally {
      release();
    }
  }

  /** Does it the usual way, unless the store refuses that with one of these statuses and takes the other way. */
  async preferring<T>(
    feature: Feature,
    statuses: readonly number[],
    usual: () => Promise<T>,
    other: () => Promise<T>,
  ): Promise<T> {
    if (this.lacks.has(feature)) return other();
    try {
      return await usual();
    } catch (error) {
      if (!hasStatus(error, ...statuses)) throw error;
      const result = await other().catch((second) =>
        Promise.reject(hasStatus(second, ...NO_SUCH_API) ? error : second),
      );
      this.lacks.add(feature);
      return result;
    }
  }

  async get<T>(path: string, context: RequestContext): Promise<T> {
    return parseJson(await this.send({ method: 'GET', path, repeatable: true }, context));
  }

  /** A request that only reads. */
  post(path: string, body: JsonObject, context: RequestContext): Promise<string> {
    return this.send({ method: 'POST', path, body: printJson(body), repeatable: true }, context);
  }

  async search(path: string, body: JsonObject, context: RequestContext): Promise<SearchReply> {
    return complete(parseWithLongs(await this.post(path, body, context)));
  }

  /** Frees a snapshot in the background. Should that fail, the store frees it when its time is up. */
  release(free: (context: RequestContext) => Promise<unknown>): void {
    const release: Promise<unknown> = free({ signal: AbortSignal.timeout(RELEASE_TIMEOUT_MS) })
      .catch(() => undefined)
      .finally(() => this.#releases.delete(release));
    this.#releases.add(release);
  }

  async close(): Promise<void> {
    await Promise.all(this.#releases);
    await (await this.#nodes)?.close();
  }
}

/** The reply, once it is known to cover every shard. */
export function complete(reply: SearchReply): SearchReply {
  if (!Array.isArray(reply?.hits?.hits)) throw malformedReply();
  assertWhole(reply);
  return reply;
}

export function assertWhole({ timed_out, _shards: shards, _clusters: clusters }: Outcome): void {
  // With `skip_unavailable`, the store answers without a cluster that it cannot reach.
  if (clusters && clusters.successful < clusters.total) {
    const missed = `${clusters.total - clusters.successful} of ${clusters.total}`;
    throw new SqlError(SqlState.unableToConnect, `the search did not reach ${missed} clusters`);
  }
  if (timed_out) throw new SqlError(SqlState.queryCanceled, 'the search timed out in the store');
  if (!shards || (shards.failed === 0 && shards.successful >= shards.total)) return;
  const failed = Math.max(shards.failed, shards.total - shards.successful);
  throw new SqlError(SqlState.systemError, `the search failed on ${failed} of ${shards.total} shards`, {
    detail: causesOf(shards.failures?.[0]?.reason)[0]?.reason,
  });
}
