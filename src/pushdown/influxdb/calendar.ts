import { daysFromCivil, floorDiv } from '../../catalog/time.js';
import type { Grid } from '../../planner/expression.js';
import type { Interval } from './influxql.js';
import { ALL_TIME, type Span, spansBetween } from './timeline.js';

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
/** No zone has changed its offset and changed it back within this many seconds. */
const SEARCH_STEP = 5 * DAY;
const MONTHS = { month: 1, quarter: 3, year: 12 };

export function isKnownZone(zone: string): boolean {
  try {
    return zone === 'UTC' || (zone.includes('/') && Number.isFinite(offsetAt(zone, 0)));
  } catch {
    return false;
  }
}

/** Whether `stretchesOf` has to search its span for changes of the clock. */
export function hasOffsets(grid: Grid | undefined): boolean {
  return grid !== undefined && grid.unit !== 'micros' && grid.zone !== 'UTC';
}

export function stretchesOf(grid: Grid | undefined, span: Span = ALL_TIME): Stretch[] {
  if (!grid) return [{ ...span, bucketOf: () => 0n }];
  if (grid.unit === 'micros') {
    return [
      { ...span, interval: { width: grid.width * 1000n, origin: grid.origin * 1000n }, bucketOf: (time) => time },
    ];
  }
  const changes = hasOffsets(grid) ? clockChanges(grid.zone, toSeconds(span.from), toSeconds(span.to - 1n)) : [];
  return spansBetween([span.from, ...changes.map(toNanos), span.to]).map((part) => {
    const offset = offsetAt(grid.zone, toSeconds(part.from));
    return {
      ...part,
      interval: { width: toNanos(DAY), origin: toNanos((DAY - offset) % DAY) },
      bucketOf: (time) => toNanos(midnight(grid.zone, firstDay(grid, Math.floor((toSeconds(time) + offset) / DAY)))),
    };
  });
}

/** The first day of the bucket that holds a day; both count from 1970-01-01, which was a Thursday. */
function firstDay({ unit }: Calendar, day: number): number {
  if (unit === 'day') return day;
  if (unit === 'week') return Math.floor((day + 3) / 7) * 7 - 3;
  const date = new Date(day * DAY * 1000);
  return daysFromCivil(date.getUTCFullYear(), date.getUTCMonth() - (date.getUTCMonth() % MONTHS[unit]) + 1, 1);
}

/** As in PostgreSQL, a midnight that the clock skips has the earlier offset, and one that it repeats has the later. */
function midnight(zone: string, day: number): number {
  const local = day * DAY;
  const later = offsetAt(zone, local + DAY);
  return local - (offsetAt(zone, local - later) === later ? later : offsetAt(zone, local - DAY));
}

/** The seconds after `from`, up to `to`, at which a new offset begins. */
function clockChanges(zone: string, from: number, to: number): number[] {
  const changes: number[] = [];
  for (let known = from, offset = offsetAt(zone, from); known < to; ) {
    let next = Math.min(known + SEARCH_STEP, to);
    if (offsetAt(zone, next) !== offset) {
      while (next - known > 1) {
        const middle = Math.floor((known + next) / 2);
        if (offsetAt(zone, middle) === offset) known = middle;
        else next = middle;
      }
      changes.push(next);
      offset = offsetAt(zone, next);
    }
    known = next;
  }
  return changes;
}

const formats = new Map<string, Intl.DateTimeFormat>();

/** Seconds east of UTC. */
function offsetAt(zone: string, seconds: number): number {
  if (zone === 'UTC') return 0;
  const key = zone.toLowerCase();
  const format = formats.get(key) ?? new Intl.DateTimeFormat('en-US', { timeZone: zone, timeZoneName: 'longOffset' });
  formats.set(key, format);
  const [, sign, hours = 0, minutes = 0, rest = 0] =
    /GMT([+-])(\d+):(\d+)(?::(\d+))?/.exec(format.format(seconds * 1000)) ?? [];
  return (sign === '-' ? -1 : 1) * (Number(hours) * 3600 + Number(minutes) * 60 + Number(rest));
}

function toSeconds(nanos: bigint): number {
  return Number(floorDiv(nanos, NANOS_PER_SECOND));
}

function toNanos(seconds: number): bigint {
  return BigInt(seconds) * NANOS_PER_SECOND;
}
