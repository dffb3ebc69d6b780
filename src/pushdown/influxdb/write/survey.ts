import type { Row, Value } from '../../../catalog/types.js';
import { SqlState } from '../../../errors.js';
import { unsupported } from '../../commit/refusals.js';
import type { RequestContext } from '../../http/client.js';
import { StaleSchemaError } from '../../source.js';
import type { Connection } from '../connection.js';
import { withDeclaredFields } from '../declaration.js';
import { quoteName, quoteString } from '../influxql.js';
import { fingerprint, type Measurement } from '../schema.js';
import { type Address, rowIdOf, rowVersionOf, type SeriesKey, seriesKey, tagsOf } from './handles.js';

/** The points of one series, or of all, between two times, both included. */
export interface Stretch {
  readonly series?: SeriesKey;
  readonly first: bigint;
  readonly last: bigint;
}

export interface Point {
  readonly id: string;
  readonly series: SeriesKey;
  readonly nanos: string;
  version(): string;
}

export interface Retention {
  readonly name: string;
  readonly isOwn: boolean;
  /** Infinite when it keeps points for ever. */
  readonly millis: number;
}

/** Past this, one statement for all series is cheaper than one for each. */
const MAX_SERIES = 50;

/** What a commit asks the store about one measurement, before it changes anything. */
export class Survey {
  private constructor(
    private readonly connection: Connection,
    private readonly table: Measurement,
    private readonly context: RequestContext,
    readonly tagKeys: readonly string[],
    readonly fieldRows: readonly Row[],
  ) {}

  static async of(connection: Connection, table: Measurement, context: RequestContext): Promise<Survey> {
    const statements = [`SHOW TAG KEYS FROM ${quoteName(table.measurement)}`, `SHOW FIELD KEYS FROM ${table.from}`];
    const parts = await connection.collect(statements, context, { answersEach: table.tsm });
    const rows = (statement: number): Row[] =>
      parts.flatMap((part) => (part.statement === statement ? part.values : []));
    return new Survey(
      connection,
      table,
      context,
      rows(0).flatMap(([key]) => key ?? []),
      rows(1),
    );
  }

  /** The store refuses a value whose field has another type in the shard, and keeps the rest of the request. */
  assertTypesKnown(): void {
    const isSettled = (key: Value | undefined, type: Value | undefined): boolean =>
      this.table.columns.every(
        ({ role, mixed, references: [field] }) =>
          role !== 'field' || mixed || field?.key !== key || field?.type === type,
      );
    if (!this.fieldRows.every(([key, type]) => isSettled(key, type))) throw this.#stale();
  }

  /** An unknown field would be lost with its point, and an unknown tag makes two points look like one. */
  assertAllKnown(): void {
    const { table } = this;
    const known = table.columns.flatMap(({ role, references }) => (role === 'tag' ? (references[0]?.key ?? []) : []));
    const fields = fingerprint(withDeclaredFields(this.fieldRows, table.listing.declaration));
    if (fields !== table.fingerprint || !this.tagKeys.every((key) => known.includes(key))) throw this.#stale();
  }

  #stale(): StaleSchemaError {
    const message = `the tags or fields of measurement "${this.table.name}" have changed`;
    return new StaleSchemaError(SqlState.serializationFailure, message);
  }

  /** The points of the stretches. Those of one series come in order of time. */
  async *points(stretches: readonly Stretch[]): AsyncGenerator<Point[]> {
    const { fields, from, tsm } = this.table;
    const unknown = this.fieldRows.filter(([key]) => !fields.some((field) => field.key === key));
    const list = [...fields.map(({ text }) => text), ...unknown.map(([key]) => `${quoteName(key ?? '')}::field`)].join(
      ', ',
    );
    const statements = stretches.map((each) => `SELECT ${list} FROM ${from} WHERE ${this.condition(each)} GROUP BY *`);
    for await (const parts of this.connection.ask(statements, this.context, { answersEach: tsm })) {
      for (const { tags = {}, values } of parts) {
        const series = seriesKey(Object.entries(tags));
        yield values.map((cells) => {
          const nanos = cells[0] as string;
          return { id: rowIdOf(nanos, series), series, nanos, version: () => rowVersionOf(fields, cells.slice(1)) };
        });
      }
    }
  }

  /** It names every tag, because `host = 'a'` alone would also match the series that have further tags. */
  condition({ series, first, last }: Stretch): string {
    const times = `time >= ${first} AND time <= ${last}`;
    if (series === undefined) return times;
    const tags = tagsOf(series);
    const tests = [...new Set([...this.tagKeys, ...tags.keys()])].map((key) => {
      const value = quoteString(tags.get(key) ?? '');
      if (value === undefined || key === '_name') throw unsupported(`InfluxQL cannot name the series ${series}`);
      return `${quoteName(key)}::tag = ${value}`;
    });
    return [times, ...tests].join(' AND ');
  }

  /** None where the store does not list them. */
  async policies(): Promise<Retention[]> {
    const parts = await this.connection.collectIfSupported(['SHOW RETENTION POLICIES'], this.context);
    const own = this.table.listing.policy.name;
    return (parts ?? []).flatMap(({ columns, values }) =>
      values.map((row) => {
        const cell = (column: string): string => row[columns.indexOf(column)] ?? '';
        const [, hours = 0, minutes = 0, seconds = 0] = /^(?:(\d+)h)?(?:(\d+)m)?(\d+)s$/.exec(cell('duration')) ?? [];
        const millis = ((Number(hours) * 60 + Number(minutes)) * 60 + Number(seconds)) * 1000;
        const isOwn = own === undefined ? cell('default') === 'true' : cell('name') === own;
        return { name: cell('name'), isOwn, millis: millis || Number.POSITIVE_INFINITY };
      }),
    );
  }

  /** DELETE and DROP act on every retention policy. Without stretches, this is about the whole measurement. */
  async assertOnlyHere(stretches?: readonly Stretch[]): Promise<void> {
    const { connection, context, table } = this;
    for (const { name } of (await this.policies()).filter((policy) => !policy.isOwn)) {
      const probe = `SELECT * FROM ${quoteName(name)}.${quoteName(table.measurement)}`;
      const finds = async (statements: readonly string[]): Promise<boolean> =>
        (await connection.collect(statements, context)).some((part) => part.values.length > 0);
      if (!(await finds([`${probe} LIMIT 1`]))) continue;
      if (stretches && !(await finds(stretches.map((each) => `${probe} WHERE ${this.condition(each)} LIMIT 1`))))
        continue;
      throw unsupported(`InfluxDB would also delete points of "${table.measurement}" in retention policy "${name}"`);
    }
  }
}

/** A few stretches that hold all the addresses. */
export function stretchesOver(addresses: readonly Address[]): Stretch[] {
  const hulls = (keyOf: (address: Address) => SeriesKey | undefined): Stretch[] => {
    const found = new Map<SeriesKey | undefined, { series?: SeriesKey; first: bigint; last: bigint }>();
    for (const address of addresses) {
      const [series, { nanos }] = [keyOf(address), address];
      const hull = found.get(series) ?? { series, first: nanos, last: nanos };
      if (nanos < hull.first) hull.first = nanos;
      if (nanos > hull.last) hull.last = nanos;
      found.set(series, hull);
    }
    return [...found.values()];
  };
  const bySeries = hulls((address) => address.series);
  return bySeries.length <= MAX_SERIES ? bySeries : hulls(() => undefined);
}
