import { daysFromCivil, formatEpochMicros, formatEpochMillis, formatInstant } from '../../../catalog/time.js';
import type { SqlType } from '../../../catalog/types.js';
import type { Field } from '../table.js';

/** The format in which the store is asked to print dates. */
export const DATE_OUTPUT = 'strict_date_optional_time_nanos';

const ISO_FORMAT = /^(?:strict_)?date_optional_time(?:_nanos)?$/;
const EPOCH_FORMAT = /^epoch_(?:millis|second)$/;
const ISO = /^(\d{4}|[+-]\d{4,9})-(\d\d)-(\d\d)(?:T(\d\d):(\d\d):(\d\d)(?:\.(\d{1,9}))?(?:Z|([+-])(\d\d):?(\d\d))?)?$/;
const COMMON_ISO = /^[1-9]\d{3}-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d{3})?Z$/;
const EPOCH = /^(\d{1,18})(?:\.(\d{1,9}))?$/;

/**
 * pgspan reads only the plain spellings of the common formats. The others are left to the store, whose parser is
 * the one that counts: it knows patterns, locales, week dates, and which values it ignored as malformed.
 */
export function isReadByStore({ dateFormat = '', lenient }: Field): boolean {
  return lenient || !dateFormat.split('||').every((format) => ISO_FORMAT.test(format) || EPOCH_FORMAT.test(format));
}

/** Reads a date out of `_source`. It gives undefined for a spelling that is left to the store. */
export function dateReader(field: Field): (text: string) => string | undefined {
  if (isReadByStore(field)) return () => undefined;
  const formats = field.dateFormat?.split('||') ?? [];
  const epochAt = formats.findIndex((format) => EPOCH_FORMAT.test(format));
  const digitsBelowUnit = formats[epochAt] === 'epoch_second' ? 6 : 3;
  // An ISO format that is tried first takes a shorter number for a year.
  const shortestEpoch = epochAt > 0 ? 10 : 1;
  const isNanos = field.mapping === 'date_nanos';
  return (text) => {
    const epoch = EPOCH.exec(text);
    if (!epoch) return readIso(text, isNanos);
    const [, whole = '', fraction = ''] = epoch;
    if (epochAt < 0 || whole.length < shortestEpoch) return undefined;
    if (digitsBelowUnit === 3 && !isNanos && whole.length < 16) return formatEpochMillis(Number(whole));
    const micros = BigInt(whole + fraction.padEnd(digitsBelowUnit, '0').slice(0, digitsBelowUnit));
    return formatEpochMicros(isNanos ? micros : micros - (micros % 1000n));
  };
}

/** A `timestamptz` in UTC as a value of its column's type, which may also be `timestamp` or `date`. */
export function instantAs(type: SqlType, instant: string): string {
  if (type === 'date') return instant.replace(/ [\d:.]+\+00/, '');
  return type === 'timestamp' ? instant.replace('+00', '') : instant;
}

/** Cut to microseconds, or for a `date` to milliseconds. */
export function readIso(text: string, isNanos: boolean): string | undefined {
  if (COMMON_ISO.test(text)) {
    let end = text.length - 1;
    while (end > 19 && (text[end - 1] === '0' || end === 20)) end--;
    return `${text.slice(0, 10)} ${text.slice(11, end)}+00`;
  }
  const match = ISO.exec(text);
  if (!match) return undefined;
  const [, year, month, day, hour = 0, minute = 0, second = 0, fraction = '', sign, zoneHour = 0, zoneMinute = 0] =
    match;
  const offset = (sign === '-' ? -60 : 60) * (Number(zoneHour) * 60 + Number(zoneMinute));
  const days = daysFromCivil(Number(year), Number(month), Number(day));
  const seconds = days * 86_400 + Number(hour) * 3600 + Number(minute) * 60 + Number(second) - offset;
  return formatInstant(seconds, Number(fraction.slice(0, isNanos ? 6 : 3).padEnd(6, '0')));
}
