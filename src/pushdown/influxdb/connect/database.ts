import { SqlError, SqlState } from '../../../errors.js';
import type { HttpClient, RequestContext } from '../../http/client.js';
import type { InfluxOptions, InfluxSettings } from '../options.js';
import type { Policy } from '../table.js';
import { quoteName } from '../translate/influxql.js';
import { type Bucket, BucketsApi } from './buckets.js';
import { Connection } from './connection.js';

export interface Retention {
  readonly name: string;
  readonly isDefault: boolean;
  /** Infinite when it keeps points for ever, or when that is not known. */
  readonly millis: number;
  /** On 2.x, where the credentials may use its API. */
  readonly bucket?: Bucket;
}

/** A database of InfluxDB 1, or the buckets that InfluxDB 2 maps to one. */
export class Database {
  /** Where new tables and the journal go. Discovery keeps it current. */
  home: Policy;

  private constructor(
    readonly connection: Connection,
    readonly options: InfluxOptions,
    /** Only on 2.x. */
    readonly buckets: BucketsApi | undefined,
  ) {
    this.home = policyNamed(options.retentionPolicy);
  }

  static async open(
    http: HttpClient,
    { database, options }: InfluxSettings,
    context: RequestContext,
  ): Promise<Database> {
    const api = new BucketsApi(http);
    const named = new Database(new Connection(http, database), options, (await api.exists(context)) ? api : undefined);
    // InfluxQL knows the bucket `telegraf/weekly` as the policy `weekly` of the database `telegraf`.
    const [, name, retentionPolicy] = /^(.*?)\/(.+)$/s.exec(database) ?? [];
    if (!named.buckets || !name || options.retentionPolicy || (await named.#listed(context)).length > 0) return named;
    return new Database(new Connection(http, name), { ...options, retentionPolicy }, api);
  }

  /** The policies to show, the default first. */
  async policies(context: RequestContext): Promise<Policy[]> {
    const { retentionPolicy } = this.options;
    const listed = await this.#listed(context);
    if (this.buckets && listed.length === 0) {
      throw new SqlError(SqlState.undefinedObject, `database not found: ${this.connection.database}`, {
        hint: 'Name a bucket that the token may read, or the database of a DBRP mapping. Before 2.4 a bucket needs a mapping.',
      });
    }
    if (retentionPolicy) {
      if (listed.some(({ name }) => name === retentionPolicy)) return [this.home];
      throw new SqlError(SqlState.undefinedObject, `retention policy not found: ${retentionPolicy}`);
    }
    // A bucket with a slash in its name is never the default, even where it is the only one.
    const isHome = ({ name, isDefault }: Retention): boolean =>
      isDefault || (listed.length === 1 && (this.buckets !== undefined || name === 'autogen'));
    const policies = listed
      .toSorted((a, b) => Number(isHome(b)) - Number(isHome(a)))
      .map((each) => ({ ...policyNamed(each.name), prefix: isHome(each) ? '' : `${each.name}.` }));
    const [only] = listed;
    if (listed.length === 1 && only?.isDefault) policies[0] = policyNamed(undefined);
    this.home = policies.find(({ prefix }) => prefix === '') ?? policyNamed(undefined);
    return policies;
  }

  /** InfluxQL on 2.x gives every policy's duration as `0s`. */
  async retentions(context: RequestContext): Promise<Retention[]> {
    const [listed, buckets] = await Promise.all([
      this.#listed(context),
      this.buckets?.of(this.connection.database, context),
    ]);
    return listed.map((each) => {
      const bucket = buckets?.find(({ policy }) => policy === each.name);
      return { ...each, bucket, millis: bucket?.millis ?? each.millis };
    });
  }

  async #listed(context: RequestContext): Promise<Retention[]> {
    const parts = await this.connection.collect(['SHOW RETENTION POLICIES'], context);
    return parts.flatMap(({ columns, values }) =>
      values.map((row) => {
        const cell = (column: string): string => row[columns.indexOf(column)] ?? '';
        const [, hours = 0, minutes = 0, seconds = 0] = /^(?:(\d+)h)?(?:(\d+)m)?(\d+)s$/.exec(cell('duration')) ?? [];
        const millis = ((Number(hours) * 60 + Number(minutes)) * 60 + Number(seconds)) * 1000;
        return {
          name: cell('name'),
          isDefault: cell('default') === 'true',
          millis: millis || Number.POSITIVE_INFINITY,
        };
      }),
    );
  }
}

/** Without a name, the database's default. */
export function policyNamed(name: string | undefined): Policy {
  return { name, qualifier: name === undefined ? '' : `${quoteName(name)}.`, prefix: '' };
}

export function isPolicy({ name }: Policy, retention: Retention): boolean {
  return name === undefined ? retention.isDefault : name === retention.name;
}
