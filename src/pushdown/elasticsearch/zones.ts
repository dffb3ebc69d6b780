import { isUtc } from '../../catalog/time.js';

const DAY = 86_400_000;
const formats = new Map<string, Intl.DateTimeFormat>();

/** The name for the store. `EST5EDT` and its like have had rules of their own in some versions of the zone data. */
export function knownZone(zone: string): string | undefined {
  if (isUtc(zone)) return 'UTC';
  try {
    return /^\w+\d\w+$/.test(zone) ? undefined : formatIn(zone).resolvedOptions().timeZone;
  } catch {
    return undefined;
  }
}

/**
 * `date_trunc`, in milliseconds. It is also applied to the store's bucket keys, because where midnight comes twice
 * the store takes the first and PostgreSQL the second.
 */
export function truncate(millis: number, unit: 'day' | 'week' | 'month' | 'quarter' | 'year', zone: string): number {
  const local = new Date(millis + offsetAt(millis, zone));
  local.setUTCHours(0, 0, 0, 0);
  const month = local.getUTCMonth();
  if (unit === 'week') local.setUTCDate(local.getUTCDate() - ((local.getUTCDay() + 6) % 7));
  else if (unit !== 'day') local.setUTCMonth({ month, quarter: month - (month % 3), year: 0 }[unit], 1);
  const midnight = local.getTime();
  const later = offsetAt(midnight + DAY, zone);
  return midnight - (offsetAt(midnight - later, zone) === later ? later : offsetAt(midnight - DAY, zone));
}

function offsetAt(millis: number, zone: string): number {
  if (zone === 'UTC') return 0;
  const [, sign, hours = 0, minutes = 0, seconds = 0] =
    /GMT(.)(\d+):(\d+)(?::(\d+))?/.exec(formatIn(zone).format(millis)) ?? [];
  return (sign === '+' ? 1000 : -1000) * (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds));
}

function formatIn(timeZone: string): Intl.DateTimeFormat {
  const key = timeZone.toLowerCase();
  const format = formats.get(key) ?? new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
  formats.set(key, format);
  return format;
}
