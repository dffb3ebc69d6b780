import { floorDiv } from '../../../catalog/time.js';
import { present } from '../../../errors.js';
import type { Grid } from '../../../planner/expression.js';
import { offsetAt } from '../../../planner/time/zone-rules.js';
import { calendarOf, startOfDayBucket } from '../../kit/calendar.js';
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

const NANOS_PER_SECOND = 1_000_000_000n;
const DAY = 86_400;

export function stretchesOf(grid: Grid | undefined, span: Span): Stretch[] {
  if (!grid) return [{ ...span, bucketOf: () => 0n }];
  if (grid.unit === 'micros') {
    const interval = { width: grid.width * 1000n, origin: grid.origin * 1000n };
    return [{ ...span, interval, bucketOf: (time) => time }];
  }
  const zone = present(calendarOf(grid.zone));
  const changes = zone.changes.map(({ at }) => toNanos(at)).filter((at) => at > span.from && at < span.to);
  return spansBetween([span.from, ...changes, span.to]).map((part) => {
    const offset = offsetAt(zone, toSeconds(part.from));
    return {
      ...part,
      interval: { width: toNanos(DAY), origin: toNanos((DAY - offset) % DAY) },
      bucketOf: (time) => 1000n * startOfDayBucket(grid.unit, zone, Math.floor((toSeconds(time) + offset) / DAY)),
    };
  });
}

function toSeconds(nanos: bigint): number {
  return Number(floorDiv(nanos, NANOS_PER_SECOND));
}

function toNanos(seconds: number): bigint {
  return BigInt(seconds) * NANOS_PER_SECOND;
}
