import { floorDiv, formatEpochMicros } from '../../../catalog/time.js';
import { SqlError, SqlState } from '../../../errors.js';
import { unsupported } from '../../commit/refusals.js';
import type { RequestContext } from '../../http/client.js';
import { type Database, isPolicy, type Retention } from '../connect/database.js';
import type { Policy } from '../table.js';
import { tagsOf } from '../translate/handles.js';
import { quoteName } from '../translate/influxql.js';
import { END_OF_TIME, START_OF_TIME } from '../translate/timeline.js';
import { conditionOf, type Stretch } from './survey.js';

/** The series that a deletion is about. */
export interface Scope {
  readonly measurement: string;
  readonly policy: Policy;
  /** All the tags of the measurement. */
  readonly tagKeys: readonly string[];
}

const EVERYTHING: Stretch = { first: START_OF_TIME, last: END_OF_TIME - 1n };

/**
 * Deletes points of one measurement in one retention policy, which no version can be asked for in so many words. On 1.x
 * InfluxQL deletes from every policy. On 2.x it deletes from the default bucket alone, and the API that reaches the
 * others cannot say that a series lacks a tag.
 */
export class Eraser {
  private constructor(
    private readonly database: Database,
    private readonly scope: Scope,
    private readonly retentions: readonly Retention[],
    private readonly context: RequestContext,
  ) {}

  static async of(database: Database, scope: Scope, context: RequestContext): Promise<Eraser> {
    return new Eraser(database, scope, await database.retentions(context), context);
  }

  /** Throws 0A000 if deleting the stretches, or else the whole measurement, would take other points along. */
  async assertExact(stretches?: readonly Stretch[]): Promise<void> {
    const { measurement, policy, tagKeys } = this.scope;
    const probe = (name: string): string => `SELECT * FROM ${quoteName(name)}.${quoteName(measurement)}`;
    const own = this.#own;
    if (this.database.buckets && own && !own.isDefault) {
      if (!own.bucket) {
        const message = `InfluxDB 2 deletes from the policy "${own.name}" only through its own API`;
        throw unsupported(message, 'Give the source a token, of one organization, in place of a password.');
      }
      const wider = (stretches ?? [EVERYTHING]).flatMap((stretch) => {
        predicateOf(measurement, stretch);
        const tags = tagsOf(stretch.series ?? '[]');
        const further = stretch.series ? tagKeys.filter((key) => !tags.has(key)) : [];
        const tests = further.map((key) => `${quoteName(key)}::tag != ''`).join(' OR ');
        return tests ? `${probe(own.name)} WHERE ${conditionOf(stretch, [])} AND (${tests}) LIMIT 1` : [];
      });
      if (await this.#finds(wider)) throw unsupported('InfluxDB 2 would also delete points that have further tags');
      return;
    }
    // Without its API, 2.x is not told from 1.x for sure.
    if (own?.bucket) return;
    for (const { name } of this.retentions.filter((each) => !isPolicy(policy, each))) {
      if (!(await this.#finds([`${probe(name)} LIMIT 1`]))) continue;
      const within = stretches?.map((each) => `${probe(name)} WHERE ${conditionOf(each, tagKeys)} LIMIT 1`);
      if (within && !(await this.#finds(within))) continue;
      throw unsupported(`InfluxDB would also delete points of "${measurement}" in retention policy "${name}"`);
    }
  }

  async erase(stretches: readonly Stretch[]): Promise<void> {
    const { measurement, tagKeys } = this.scope;
    const statements = stretches.map(
      (each) => `DELETE FROM ${quoteName(measurement)} WHERE ${conditionOf(each, tagKeys)}`,
    );
    await this.#delete(statements, stretches);
  }

  drop(): Promise<void> {
    return this.#delete([`DROP MEASUREMENT ${quoteName(this.scope.measurement)}`], [EVERYTHING]);
  }

  get #own(): Retention | undefined {
    return this.retentions.find((each) => isPolicy(this.scope.policy, each));
  }

  async #delete(statements: readonly string[], stretches: readonly Stretch[]): Promise<void> {
    const { database, context } = this;
    const { connection, buckets } = database;
    const own = this.#own;
    // 2.x answers a deletion that worked with nothing at all.
    if (!buckets || own?.isDefault)
      return void (await connection.collect(statements, context, { isSilent: !!buckets }));
    if (!own?.bucket)
      throw new SqlError(SqlState.undefinedObject, `retention policy not found: ${this.scope.policy.name}`);
    for (const stretch of stretches) {
      const predicate = predicateOf(this.scope.measurement, stretch);
      await buckets.delete(
        own.bucket,
        { start: instant(stretch.first), stop: instant(stretch.last), predicate },
        context,
      );
    }
  }

  async #finds(statements: readonly string[]): Promise<boolean> {
    const parts = await this.database.connection.collect(statements, this.context);
    return parts.some((part) => part.values.length > 0);
  }
}

/** The API matches a predicate against keys as it has escaped them, and gets that wrong for some characters. */
function predicateOf(measurement: string, { series = '[]' }: Stretch): string {
  const pairs = [['_measurement', measurement], ...tagsOf(series)];
  const odd =
    pairs.flat().find((text) => /["\\\n\r=]/.test(text)) ?? (/[ ,]/.test(measurement) ? measurement : undefined);
  if (odd !== undefined) throw unsupported(`InfluxDB 2 cannot name "${odd}" in a deletion outside its default bucket`);
  return pairs.map(([key, value]) => `"${key}"="${value}"`).join(' AND ');
}

function instant(nanos: bigint): string {
  const seconds = floorDiv(nanos, 1_000_000_000n);
  const fraction = String(nanos - seconds * 1_000_000_000n).padStart(9, '0');
  return formatEpochMicros(seconds * 1_000_000n, `.${fraction}Z`).replace(' ', 'T');
}
