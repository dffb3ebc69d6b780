import type { InfluxDB } from '@influxdata/influxdb-client';
import type * as Apis from '@influxdata/influxdb-client-apis';
import { SqlError, SqlState } from '../../../errors.js';
import type { HttpClient, HttpRequest, RequestContext } from '../../http/client.js';
import { malformedReply } from '../../kit/json/parse.js';

/** A bucket of InfluxDB 2, which a mapping shows to InfluxQL as one retention policy of a database. */
export interface Bucket {
  readonly id: string;
  readonly orgID: string;
  readonly policy: string;
  /** Infinite when it keeps points for ever. */
  readonly millis: number;
}

const PAGE = 100;

/** InfluxDB 2's own API, for what its InfluxQL does not tell or do. It takes a token, and no password. */
export class BucketsApi {
  constructor(private readonly http: HttpClient) {}

  /** Whether the store has this API at all, even if it is closed to these credentials. */
  async exists(context: RequestContext): Promise<boolean> {
    try {
      const routes = await (await this.#api('RootAPI', context)).getRoutes();
      return routes?.buckets !== undefined;
    } catch (thrown) {
      const { code, cause } = SqlError.from(thrown);
      if (code === SqlState.invalidAuthorizationSpecification) return true;
      if (context.signal.aborted || (code.startsWith('08') && cause !== NOT_JSON)) throw thrown;
      return false;
    }
  }

  /**
   * The buckets of a database. Undefined if the credentials may not ask, or if they see such a database in several
   * organizations, since nothing tells which of those InfluxQL reads.
   */
  async of(database: string, context: RequestContext): Promise<Bucket[] | undefined> {
    try {
      const visible = await this.#visible(context);
      const mappings = await this.#api('DbrpsAPI', context);
      const found: Bucket[] = [];
      for (const orgID of new Set(visible.flatMap((bucket) => bucket.orgID ?? []))) {
        for (const { bucketID: id, retention_policy: policy } of (await mappings.getDBRPs({ orgID, db: database }))
          .content ?? []) {
          const seconds = visible.find((bucket) => bucket.id === id)?.retentionRules[0]?.everySeconds;
          found.push({ id, orgID, policy, millis: seconds ? seconds * 1000 : Number.POSITIVE_INFINITY });
        }
      }
      return new Set(found.map(({ orgID }) => orgID)).size > 1 ? undefined : found;
    } catch (error) {
      if (isDenied(error)) return undefined;
      throw error;
    }
  }

  /** Deletes the points between two times, both included, of the series that have at least these tags. */
  async delete(
    { id: bucketID, orgID }: Bucket,
    request: Apis.DeletePredicateRequest,
    context: RequestContext,
  ): Promise<void> {
    await (await this.#api('DeleteAPI', context)).postDelete({ orgID, bucketID, body: request });
  }

  async #visible(context: RequestContext): Promise<Apis.Bucket[]> {
    const api = await this.#api('BucketsAPI', context);
    const all: Apis.Bucket[] = [];
    for (;;) {
      const { buckets = [] } = await api.getBuckets({ limit: PAGE, after: all.at(-1)?.id });
      all.push(...buckets);
      if (buckets.length < PAGE) return all;
    }
  }

  /** The vendor's client, sending through the source's own connections, so that TLS, limits and cancel apply. */
  async #api<Name extends 'RootAPI' | 'BucketsAPI' | 'DbrpsAPI' | 'DeleteAPI'>(
    name: Name,
    context: RequestContext,
  ): Promise<InstanceType<(typeof Apis)[Name]>> {
    const [{ InfluxDB }, apis] = await Promise.all([
      import('@influxdata/influxdb-client'),
      import('@influxdata/influxdb-client-apis'),
    ]);
    const request: InfluxDB['transport']['request'] = async (path, json, { method, headers }) => {
      const body = json ? JSON.stringify(json) : undefined;
      const text = await this.http.text(
        { method: method as HttpRequest['method'], path, body, headers, repeatable: true },
        context,
      );
      try {
        return text ? JSON.parse(text) : undefined;
      } catch {
        throw malformedReply(NOT_JSON);
      }
    };
    const client = new InfluxDB({ url: 'http://unused', transport: { request } as InfluxDB['transport'] });
    return new apis[name](client) as InstanceType<(typeof Apis)[Name]>;
  }
}

const NOT_JSON = new SyntaxError('the reply is not JSON');

function isDenied(error: unknown): boolean {
  const { code } = SqlError.from(error);
  return code === SqlState.invalidAuthorizationSpecification || code === SqlState.insufficientPrivilege;
}
