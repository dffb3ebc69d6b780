import { daysFromCivil, floorDiv, isUtc, MICROS_PER_SECOND } from '../../catalog/time.js';
import { present } from '../../errors.js';
import type { Grid } from '../../planner/expression.js';
import type { CalendarUnit } from '../../planner/time/grids.js';
import { bucketStart } from '../../planner/time/grids.js';
import type { ZoneRules } from '../../planner/time/zone-rules.js';
import { offsetAt, zoneRules } from '../../planner/time/zone-rules.js';

/** Time buckets as the engine makes them, by its own rules for each zone. */

const DAY = 86_400;
const MONTHS = { month: 1, quarter: 3, year: 12 };
const UTC: ZoneRules = { name: 'UTC', firstOffset: 0, changes: [] };

/** Undefined for a name that is no zone of the engine's. */
export function calendarOf(zone: string): ZoneRules | undefined {
  return isUtc(zone) ? UTC : zoneRules(zone);
}

/** The start of the bucket that an instant falls in. Both are in microseconds since the epoch. */
export function startOfBucket(grid: Grid, micros: bigint): bigint {
  if (grid.unit === 'micros') return bucketStart(grid, micros);
  const zone = present(calendarOf(grid.zone));
  const second = Number(floorDiv(micros, MICROS_PER_SECOND));
  return startOfDayBucket(grid.unit, zone, Math.floor((second + offsetAt(zone, second)) / DAY));
}

/** The same for a local day, counted from 1970-01-01. */
export function startOfDayBucket(unit: CalendarUnit, zone: ZoneRules, day: number): bigint {
  return BigInt(midnight(zone, firstDay(unit, day))) * MICROS_PER_SECOND;
}

/** Day 0 was a Thursday. */
function firstDay(unit: CalendarUnit, day: number): number {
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
