import { daysFromCivil } from '../../../catalog/time.js';

/** Dates and times as people write them. */

export type DateOrder = 'dmy' | 'mdy';

export interface Moment {
  /** Since 1970-01-01, on the clock that the text shows. */
  readonly seconds: number;
  readonly micros: number;
  readonly hasClock: boolean;
  /** Seconds east of UTC, if the text says. */
  readonly offset: number | undefined;
}

const MONTHS = 'january february march april may june july august september october november december'.split(' ');

const YEAR_FIRST = /^(\d{4})([-/.])(\d\d?)\2(\d\d?)(?!\d)/;
const YEAR_LAST = /^(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)(?!\d)/;
const DAY_THEN_NAME = /^(?:[a-z]{3,9}, )?(\d\d?)[- ]([a-z]{3,9})\.?[- ](\d{4}|\d\d)(?!\d)/i;
const NAME_THEN_DAY = /^(?:[a-z]{3,9}, )?([a-z]{3,9})\.? (\d\d?),? (\d{4})(?!\d)/i;
const CLOCK =
  /^(?:T|,? +)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?(?:\s?([ap])m)?(?: ?(?:(Z|UTC|GMT)|([-+])(\d\d)(?::?([0-5]\d))?))?$/i;

/** Inference reads each cell in several ways, and one that starts with its year reads the same in all. */
let lastYearFirst: { text: string; moment: Moment | undefined } | undefined;

/** `order` settles `01/02/2024`. A two-digit year counts only with `shortYears`, as `1.2.10` may be a version. */
export function readMoment(text: string, order: DateOrder, shortYears: boolean): Moment | undefined {
  if (text === lastYearFirst?.text) return lastYearFirst.moment;
  const moment = parseMoment(text, order, shortYears);
  if (YEAR_FIRST.test(text)) lastYearFirst = { text, moment };
  return moment;
}

function parseMoment(text: string, order: DateOrder, shortYears: boolean): Moment | undefined {
  const date = readDate(text, order);
  if (!date || (date.year.length === 2 && !shortYears)) return undefined;
  const { month, day, length } = date;
  // As in PostgreSQL, two digits mean 1970 to 2069.
  const year = date.year.length === 2 ? ((Number(date.year) + 30) % 100) + 1970 : Number(date.year);
  if (year < 1 || month < 1 || month > 12 || day < 1) return undefined;
  const days = daysFromCivil(year, month, day);
  if (day > 28 && days >= daysFromCivil(year, month + 1, 1)) return undefined;
  if (length === text.length) return { seconds: days * 86_400, micros: 0, hasClock: false, offset: undefined };
  return readClock(text.slice(length), days);
}

interface DatePart {
  readonly year: string;
  readonly month: number;
  readonly day: number;
  readonly length: number;
}

function readDate(text: string, order: DateOrder): DatePart | undefined {
  const part = (match: RegExpExecArray, year: number, month: number, day: number): DatePart => ({
    year: match[year] ?? '',
    month: monthNumber(match[month] ?? ''),
    day: Number(match[day]),
    length: match[0].length,
  });
  let match = YEAR_FIRST.exec(text);
  if (match) return part(match, 1, 3, 4);
  match = YEAR_LAST.exec(text);
  // Wherever dates are written with dots, the day comes first.
  if (match) return order === 'dmy' || match[2] === '.' ? part(match, 4, 3, 1) : part(match, 4, 1, 3);
  match = DAY_THEN_NAME.exec(text);
  if (match) return part(match, 3, 2, 1);
  match = NAME_THEN_DAY.exec(text);
  return match ? part(match, 3, 1, 2) : undefined;
}

/** 0 for no month. */
function monthNumber(text: string): number {
  return text.length <= 2 ? Number(text) : MONTHS.findIndex((name) => name.startsWith(text.toLowerCase())) + 1;
}

function readClock(text: string, days: number): Moment | undefined {
  const match = CLOCK.exec(text);
  if (!match) return undefined;
  const [, shownHour, minute, second = 0, fraction, half, utc, sign, zoneHours = 0, zoneMinutes = 0] = match;
  let hour = Number(shownHour);
  if (hour > (half ? 12 : 23) || Number(minute) > 59 || Number(second) > 60 || Number(zoneHours) > 15) return undefined;
  if (half) hour = (hour % 12) + (half.toLowerCase() === 'p' ? 12 : 0);

  const micros = fraction ? roundHalfEven(Number(`0.${fraction}`) * 1e6) : 0;
  const east = (Number(zoneHours) * 3600 + Number(zoneMinutes) * 60) * (sign === '-' ? -1 : 1);
  return {
    seconds: days * 86_400 + hour * 3600 + Number(minute) * 60 + Number(second) + Math.floor(micros / 1e6),
    micros: micros % 1e6,
    hasClock: true,
    offset: utc || sign ? east : undefined,
  };
}

/** How PostgreSQL rounds digits past the microsecond. */
function roundHalfEven(value: number): number {
  return value % 1 === 0.5 ? 2 * Math.round(value / 2) : Math.round(value);
}
