import { daysFromCivil, floorDiv } from '../../catalog/time.js';
import { present } from '../../errors.js';
import type { Grid } from '../../planner/expression.js';
import { offsetAt, type ZoneRules, zoneRules } from '../../planner/time/zone-rules.js';
import type { Interval } from './influxql.js';
import { type Span, spansBetween } from './timeline.js';

/**
 * A stretch of time that one GROUP BY time(…) divides into cells, none of which lies in two buckets. InfluxQL knows
 * no months, and its own tz() goes wrong around changes of the clock, so a calendar has a stretch for each UTC offset.
 */
export interface Stretch extends Span {
  /** Undefined when time is not a key. */
  readonly interval?: Interval;
  /** The start of the bucket that holds the cell that starts at `time`. */
  bucketOf(time: bigint): bigint;
}

type Calendar = Exclude<Grid, { unit: 'micros' }>;

const NANOS_PER_SECOND = 1_000_000_000n;
const DAY = 86_400;
const MONTHS = { month: 1, quarter: 3, year: 12 };

export function isKnownZone(zone: string): boolean {
  return rulesOf(zone) !== undefined;
}

export function stretchesOf(grid: Grid | undefined, span: Span): Stretch[] {
  if (!grid) return [{ ...span, bucketOf: () => 0n }];
  if (grid.unit === 'micros') {
    const interval = { width: grid.width * 1000n, origin: grid.origin * 1000n };
    return [{ ...span, interval, bucketOf: (time) => time }];
  }
  const zone = present(rulesOf(grid.zone));
  const changes = zone.changes.map(({ at }) => toNanos(at)).filter((at) => at > span.from && at < span.to);
  return spansBetween([span.from, ...changes, span.to]).map((part) => {
    const offset = offsetAt(zone, toSeconds(part.from));
    return {
      ...part,
      interval: { width: toNanos(DAY), origin: toNanos((DAY - offset) % DAY) },
      bucketOf: (time) => toNanos(midnight(zone, firstDay(grid, Math.floor((toSeconds(time) + offset) / DAY)))),
    };
  });
}

function rulesOf(zone: string): ZoneRules | undefined {
  return zone === 'UTC' ? { name: zone, firstOffset: 0, changes: [] } : zoneRules(zone);
}

/** The first day of the bucket that holds a day; both count from 1970-01-01, which was a Thursday. */
function firstDay({ unit }: Calendar, day: number): number {
  if (unit === 'day') return day;
  if (unit === 'week') return Math.floor((day + 3) / 7) * 7 - 3;
  const date = new Date(day * DAY * 1000);
  return daysFromCivil(date.getUTCFullYear(), date.getUTCMonth() - (date.getUTCMonth() % MONTHS[unit]) + 1, 1);
}

/** As in PostgreSQL, a midnight that the clock skips has the earlier offset, and one that it repeats has the later. */
function midnight(zone: ZoneRules, day: number): number {
  const local = day * DAY;
  const later = offsetAt(zone, local + DAY);
  return local - (offsetAt(zone, local - later) === later ? later : offsetAt(zone, local - DAY));
}

function toSeconds(nanos: bigint): number {
  return Number(floorDiv(nanos, NANOS_PER_SECOND));
}

function toNanos(seconds: number): bigint {
  return BigInt(seconds) * NANOS_PER_SECOND;
}
