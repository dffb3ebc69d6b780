import type { Row, Value } from '../../../catalog/types.js';
import { SqlState } from '../../../errors.js';
import { unsupported } from '../../commit/refusals.js';
import type { RequestContext } from '../../http/client.js';
import { StaleSchemaError } from '../../source.js';
import type { RowHandle } from '../../writer.js';
import type { Database } from '../connect/database.js';
import { withDeclaredFields } from '../discover/declaration.js';
import { columnsOf } from '../discover/tables.js';
import { tagKeysOf } from '../discover/tag-keys.js';
import { fingerprint, type Measurement, type Policy } from '../table.js';
import {
  type Address,
  addressOf,
  rowIdOf,
  rowVersionOf,
  type SeriesKey,
  seriesKey,
  tagsOf,
} from '../translate/handles.js';
import { quoteName, quoteString } from '../translate/influxql.js';

/** The points of one series, or of all, between two times, both included. */
export interface Stretch {
  readonly series?: SeriesKey;
  readonly first: bigint;
  readonly last: bigint;
}

/** A stretch in which every point is to go, so that one statement deletes them. */
export interface Run extends Stretch {
  readonly points: number;
}

export interface Point {
  readonly id: string;
  readonly series: SeriesKey;
  readonly nanos: string;
  version(): string;
}

/** Past this, one statement for all series is cheaper than one for each. */
const MAX_SERIES = 50;

/** What a commit asks the store about one measurement. */
export class Survey {
  private constructor(
    private readonly database: Database,
    readonly measurement: string,
    readonly policy: Policy,
    private readonly context: RequestContext,
    readonly tagKeys: readonly string[],
    readonly fieldRows: readonly Row[],
  ) {}

  static async of(
    database: Database,
    { measurement, policy }: Pick<Survey, 'measurement' | 'policy'>,
    context: RequestContext,
  ): Promise<Survey> {
    const [tags, parts] = await Promise.all([
      tagKeysOf(database, policy, [measurement], context),
      database.connection.collect([`SHOW FIELD KEYS FROM ${policy.qualifier}${quoteName(measurement)}`], context),
    ]);
    const tagKeys = (tags.get(measurement) ?? []).flatMap(([key]) => key ?? []);
    return new Survey(
      database,
      measurement,
      policy,
      context,
      tagKeys,
      parts.flatMap(({ values }) => values),
    );
  }

  /** The store refuses a value whose field has another type in the shard, and keeps the rest of the request. */
  assertTypesKnown(table: Measurement): void {
    const isSettled = (key: Value | undefined, type: Value | undefined): boolean =>
      table.columns.every(
        ({ role, mixed, references: [field] }) =>
          role !== 'field' || mixed || field?.key !== key || field?.type === type,
      );
    if (!this.fieldRows.every(([key, type]) => isSettled(key, type))) throw stale(table);
  }

  /** An unknown field would be lost with its point, and an unknown tag makes two points look like one. */
  assertAllKnown(table: Measurement): void {
    const known = table.columns.flatMap(({ role, references }) => (role === 'tag' ? (references[0]?.key ?? []) : []));
    const fields = fingerprint(withDeclaredFields(this.fieldRows, table.listing.declaration));
    if (fields !== table.fingerprint || !this.tagKeys.every((key) => known.includes(key))) throw stale(table);
  }

  /** The points of the stretches. Those of one series come in order of time. */
  async *points(stretches: readonly Stretch[]): AsyncGenerator<Point[]> {
    const fields = columnsOf([], this.fieldRows).flatMap(({ references }) => references);
    if (fields.length === 0) return;
    const select = `SELECT ${fields.map(({ text }) => text)} FROM ${this.policy.qualifier}${quoteName(this.measurement)}`;
    const statements = stretches.map((each) => `${select} WHERE ${conditionOf(each, this.tagKeys)} GROUP BY *`);
    for await (const parts of this.database.connection.ask(statements, this.context)) {
      for (const { tags = {}, values } of parts) {
        const series = seriesKey(Object.entries(tags));
        yield values.map((cells) => {
          const nanos = cells[0] as string;
          return { id: rowIdOf(nanos, series), series, nanos, version: () => rowVersionOf(fields, cells.slice(1)) };
        });
      }
    }
  }

  /**
   * Reads the rows again. `runs` hold just those that are as they were. Of the rest, `others` are the ids that now have
   * another point, and `missing` those that have none.
   */
  async runsOver(
    rows: readonly RowHandle[],
    isSame = (now: string, before: RowHandle): boolean => now === before.version,
  ): Promise<{ runs: Run[]; others: Set<string>; missing: Iterable<string> }> {
    const unseen = new Map(rows.map((row) => [row.id, row]));
    const stretches = stretchesOver(rows.map(({ id }) => addressOf(id)));
    const runs: Run[] = [];
    const others = new Set<string>();
    const open = new Map<string, number>();
    let spared = 0;
    for await (const points of this.points(stretches)) {
      for (const { id, series, nanos, version } of points) {
        const row = unseen.get(id);
        unseen.delete(id);
        if (!row || !isSame(version(), row)) {
          if (row) others.add(id);
          spared++;
          open.delete(series);
          continue;
        }
        const position = open.get(series) ?? runs.length;
        const { first = BigInt(nanos), points: before = 0 } = runs[position] ?? {};
        runs[position] = { series, first, last: BigInt(nanos), points: before + 1 };
        open.set(series, position);
      }
    }
    const [whole] = stretches;
    const isAll = whole && whole.series === undefined && spared === 0;
    return { runs: isAll ? [{ ...whole, points: rows.length - unseen.size }] : runs, others, missing: unseen.keys() };
  }
}

function stale({ name }: Measurement): StaleSchemaError {
  return new StaleSchemaError(
    SqlState.serializationFailure,
    `the tags or fields of measurement "${name}" have changed`,
  );
}

/** It names every tag, because `host = 'a'` alone would also match the series that have further tags. */
export function conditionOf({ series, first, last }: Stretch, tagKeys: readonly string[]): string {
  const times = `time >= ${first} AND time <= ${last}`;
  if (series === undefined) return times;
  const tags = tagsOf(series);
  const tests = [...new Set([...tagKeys, ...tags.keys()])].map((key) => {
    const value = quoteString(tags.get(key) ?? '');
    if (value === undefined || key === '_name') throw unsupported(`InfluxQL cannot name the series ${series}`);
    return `${quoteName(key)}::tag = ${value}`;
  });
  return [times, ...tests].join(' AND ');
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
