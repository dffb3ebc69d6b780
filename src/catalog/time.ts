/** Dates and instants, between PostgreSQL's ISO text and counts from 1970-01-01 UTC. */

export const MICROS_PER_SECOND = 1_000_000n;
export const MICROS_PER_DAY = 86_400n * MICROS_PER_SECOND;
const MILLIS_PER_DAY = 86_400_000;
const DAYS_PER_400_YEARS = 146_097;

const TWO_DIGITS = Array.from({ length: 100 }, (_, n) => String(n).padStart(2, '0'));

export function floorDiv(dividend: bigint, divisor: bigint): bigint {
  const quotient = dividend / divisor;
  return dividend % divisor < 0n ? quotient - 1n : quotient;
}

/** Days since 1970-01-01. Year 0 is 1 BC. The calendar repeats every 400 years, which keeps `Date` in range. */
export function daysFromCivil(year: number, month: number, day: number): number {
  const cycles = Math.floor(year / 400) - 5;
  return Date.UTC(year - cycles * 400, month - 1, day) / MILLIS_PER_DAY + cycles * DAYS_PER_400_YEARS;
}

/** Neighbouring rows mostly share their day, so its text is kept. */
let lastDay = { days: Number.NaN, date: '', era: '' };

function dayText(days: number): typeof lastDay {
  if (days === lastDay.days) return lastDay;
  const cycles = Math.floor(days / DAYS_PER_400_YEARS);
  const civil = new Date((days - cycles * DAYS_PER_400_YEARS) * MILLIS_PER_DAY);
  const year = civil.getUTCFullYear() + cycles * 400;
  const shownYear = String(year > 0 ? year : 1 - year).padStart(4, '0');
  const date = `${shownYear}-${TWO_DIGITS[civil.getUTCMonth() + 1]}-${TWO_DIGITS[civil.getUTCDate()]}`;
  lastDay = { days, date, era: year > 0 ? '' : ' BC' };
  return lastDay;
}

export function formatDate(days: number): string {
  const { date, era } = dayText(days);
  return date + era;
}

/** Whole seconds since the epoch and the microseconds past them, followed by `zone` (empty for `timestamp`). */
export function formatInstant(seconds: number, micros: number, zone = '+00'): string {
  const hours = Math.floor(seconds / 3600);
  const { start, era } = hourText(hours);
  return start + IN_HOUR[seconds - hours * 3600] + (fractionText(micros) + zone + era);
}

const IN_HOUR = Array.from({ length: 3600 }, (_, n) => [TWO_DIGITS[(n / 60) | 0], TWO_DIGITS[n % 60]].join(':'));

/** An hour's text is kept as a day's is. A string of few pieces is quicker to write out, and `join` makes it of one. */
let lastHour = { hours: Number.NaN, start: '', era: '' };

function hourText(hours: number): typeof lastHour {
  if (hours === lastHour.hours) return lastHour;
  const days = Math.floor(hours / 24);
  const { date, era } = dayText(days);
  lastHour = { hours, start: [date, ' ', TWO_DIGITS[hours - days * 24], ':'].join(''), era };
  return lastHour;
}

function fractionText(micros: number): string {
  if (micros === 0) return '';
  let digits = micros + 1_000_000;
  while (digits % 10 === 0) digits /= 10;
  return `.${String(digits).slice(1)}`;
}

export function formatEpochMillis(millis: number): string {
  const seconds = Math.floor(millis / 1000);
  return formatInstant(seconds, (millis - seconds * 1000) * 1000);
}

export function formatEpochMicros(micros: bigint, zone = '+00'): string {
  const seconds = floorDiv(micros, MICROS_PER_SECOND);
  return formatInstant(Number(seconds), Number(micros - seconds * MICROS_PER_SECOND), zone);
}

const ISO_VALUE = /^(\d{4,})-(\d\d)-(\d\d)(?: (\d\d):(\d\d):(\d\d)(?:\.(\d{1,6}))?(?:\+00)?)?( BC)?$/;

/** Microseconds since the epoch of a `timestamptz`, `timestamp` or `date` value; undefined for the infinities. */
export function parseEpochMicros(value: string): bigint | undefined {
  const match = ISO_VALUE.exec(value);
  if (!match) return undefined;
  const [, year, month, day, hour = 0, minute = 0, second = 0, fraction = '', era] = match;
  const days = daysFromCivil(era ? 1 - Number(year) : Number(year), Number(month), Number(day));
  const seconds = days * 86_400 + Number(hour) * 3600 + Number(minute) * 60 + Number(second);
  return BigInt(seconds) * MICROS_PER_SECOND + BigInt(fraction.padEnd(6, '0'));
}

export interface Interval {
  readonly months: number;
  readonly days: number;
  readonly micros: bigint;
}

const INTERVAL_VALUE =
  /^(?:([+-]?\d+) years? ?)?(?:([+-]?\d+) mons? ?)?(?:([+-]?\d+) days? ?)?(?:([+-]?)(\d+):(\d\d):(\d\d)(?:\.(\d+))?)?$/;

/** An `interval` as IntervalStyle `postgres` prints it; undefined for the infinities. */
export function parseInterval(value: string): Interval | undefined {
  const match = INTERVAL_VALUE.exec(value);
  if (!match) return undefined;
  const [, years = 0, months = 0, days = 0, sign, hours = 0, minutes = 0, seconds = 0, fraction = ''] = match;
  const wholeSeconds = BigInt(hours) * 3600n + BigInt(minutes) * 60n + BigInt(seconds);
  const micros = wholeSeconds * MICROS_PER_SECOND + BigInt(fraction.padEnd(6, '0'));
  return { months: Number(years) * 12 + Number(months), days: Number(days), micros: sign === '-' ? -micros : micros };
}

export function isUtc(zone: string): boolean {
  return /^(?:Etc\/)?(?:UTC|GMT|UCT|Zulu|Universal)$/i.test(zone);
}
