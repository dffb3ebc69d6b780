import { floorDiv, parseEpochMicros } from '../../../catalog/time.js';

/** Prints a `timestamptz` in one of a mapping's formats; undefined when the format would lose some of it. */
type DatePrinter = (value: string) => string | undefined;

const ISO_FORMAT = /^(?:strict_)?date_optional_time(?:_nanos)?$/;
const COMMON = /^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d(?:\.\d+)?\+00$/;
const TOKEN = /yyyy|uuuu|MM|dd|HH|mm|ss|S{1,9}|XXX|XX?|Z|'[A-Za-z]+'|[-/:., ]/g;

const NAMED_PATTERNS: ReadonlyMap<string, string> = new Map([
  ['basic_date', 'yyyyMMdd'],
  ['date', 'yyyy-MM-dd'],
  ['year_month_day', 'yyyy-MM-dd'],
  ['date_hour_minute_second', "yyyy-MM-dd'T'HH:mm:ss"],
  ['date_hour_minute_second_millis', "yyyy-MM-dd'T'HH:mm:ss.SSS"],
  ['date_time_no_millis', "yyyy-MM-dd'T'HH:mm:ssXXX"],
  ['date_time', "yyyy-MM-dd'T'HH:mm:ss.SSSXXX"],
]);

/** A `date`, `timestamp` or `timestamptz` in ISO 8601. The infinities stay as they are. */
export function isoText(value: string): string {
  if (COMMON.test(value)) return `${value.slice(0, 10)}T${value.slice(11, -3)}Z`;
  const [, digits, day, clock, era] = /^(\d+)(-\d\d-\d\d)(?: ([\d:.]+)(?:\+00)?)?( BC)?$/.exec(value) ?? [];
  if (!digits) return value;
  const year = era ? 1 - Number(digits) : Number(digits);
  const sign = year < 0 ? '-' : year > 9999 ? '+' : '';
  return `${sign}${String(Math.abs(year)).padStart(4, '0')}${day}${clock ? `T${clock}Z` : ''}`;
}

/**
 * Takes the first format that keeps the value. The store tries them in the same order, so one is passed over when an
 * earlier one could take its text for another time.
 */
export function datePrinter(formats: string): DatePrinter {
  const shapes = new Set<string>();
  const printers = formats.split('||').flatMap((format) => {
    const pattern = NAMED_PATTERNS.get(format.replace(/^strict_/, '')) ?? format;
    const isDigits = /^(?:epoch_.*|[yuMdHmsS]+)$/.test(pattern);
    const shape = isDigits ? 'digits' : pattern.replace(/[yuMdHmsS]/g, '0');
    return shapes.has(shape) ? [] : (shapes.add(shape) && printerOf(pattern)) || [];
  });
  return (value) => {
    if (!COMMON.test(value)) return undefined;
    for (const print of printers) {
      const json = print(value);
      if (json !== undefined) return json;
    }
    return undefined;
  };
}

function printerOf(pattern: string): DatePrinter | undefined {
  if (ISO_FORMAT.test(pattern)) return (value) => `"${isoText(value)}"`;
  if (pattern === 'epoch_millis') return (value) => epochText(value, 1000n);
  if (pattern === 'epoch_second') return (value) => epochText(value, 1_000_000n);
  const isWhole = pattern.replace(TOKEN, '') === '' && /yyyy|uuuu/.test(pattern) && /MM.*dd|dd.*MM/.test(pattern);
  return isWhole ? (value) => patternText(pattern, value) : undefined;
}

/** Some versions of the store misread a negative count with a fraction. */
function epochText(value: string, microsPerUnit: bigint): string | undefined {
  const micros = parseEpochMicros(value) ?? 0n;
  const whole = floorDiv(micros, microsPerUnit);
  const rest = micros - whole * microsPerUnit;
  if (rest === 0n) return String(whole);
  return micros < 0n ? undefined : `"${whole}.${String(rest + microsPerUnit).slice(1)}"`;
}

function patternText(pattern: string, value: string): string | undefined {
  const [yyyy = '', MM, dd, HH, mm, ss, fraction = ''] = value.slice(0, -3).split(/\D/);
  const parts: Record<string, string | undefined> = { yyyy, uuuu: yyyy, MM, dd, HH, mm, ss, Z: '+0000' };
  const digits = /S+/.exec(pattern)?.[0].length ?? 0;
  const isLost = (token: string): boolean => parts[token] !== '00' && !pattern.includes(token);
  if (fraction.length > digits || ['HH', 'mm', 'ss'].some(isLost)) return undefined;
  const text = pattern.replace(TOKEN, (token) => {
    if (token.startsWith('S')) return fraction.padEnd(digits, '0');
    return token.startsWith('X') ? 'Z' : (parts[token] ?? token.replaceAll("'", ''));
  });
  return `"${text}"`;
}
