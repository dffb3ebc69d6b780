import { isUtc } from '../../catalog/time.js';
import { constantText, type Expr } from '../expression.js';
import { type ClockChange, offsetAt, type ZoneRules, zoneRules } from './zone-rules.js';

/** What the planner must know of a time zone, from some instant on, to bucket in it exactly. */
export interface ZoneFacts {
  /** The IANA name, if a store can be trusted to know the zone's rules by it. */
  readonly name?: string;
  /** Seconds east of UTC, if that never changes. */
  readonly offset?: number;
  /** Every offset, and every instant at which it changes, is a multiple of this many seconds. */
  readonly step: number;
  /** No change of the clocks skips or repeats a midnight partway, so each local day is one span of time. */
  readonly wholeDays: boolean;
}

/** Before 1972 some zones still kept local mean time, which differs from UTC by any number of seconds. */
export const STANDARD_TIME_SECONDS = Date.UTC(1972, 1, 1) / 1000;

/** Rules repeat yearly from here on. */
const REPEATING_SECONDS = Date.UTC(2040, 0, 1) / 1000;
const DAY = 86_400;

export function gcd(a: bigint, b: bigint): bigint {
  return b === 0n ? (a < 0n ? -a : a) : gcd(b, a % b);
}

/** Whether read as an abbreviation, as the zone of that name, or as the session's zone uses it, each is in half hours. */
const EVEN_ABBREVIATIONS = /^(?:[CEP][SD]T|MDT|HST|[CEW]ES?T|MSK|[JK]ST|A[CEW]ST|A[CE]DT)$/i;

/** A fixed offset, which counts westward. Without a name or a colon, the setting TimeZone would count it eastward. */
const POSIX_OFFSET = /^(?:<[^>]*>|GMT|UTC|(?=.*:))([+-]?)(\d\d?)(?::(\d\d))?$/i;

/** The zone that a constant after AT TIME ZONE stands for. An interval counts eastward. */
export function zoneNamed(expr: Expr | undefined): string | undefined {
  const text = constantText(expr);
  if (expr?.type !== 'interval') return text;
  const [, sign, offset] = /^(-?)([01]\d:\d\d):00$/.exec(text ?? '') ?? [];
  return offset && `${sign ? '+' : '-'}${offset}`;
}

/** `since` is in seconds since the epoch. Undefined for a name whose meaning is not certain. */
export function zoneFacts(zone: string, since: number): ZoneFacts | undefined {
  if (isUtc(zone)) return { name: 'UTC', offset: 0, step: DAY, wholeDays: true };
  const isStandardTime = since - DAY >= STANDARD_TIME_SECONDS;
  if (EVEN_ABBREVIATIONS.test(zone)) return { step: isStandardTime ? 1800 : 1, wholeDays: false };
  const posix = POSIX_OFFSET.exec(zone);
  if (posix) {
    const offset = (Number(posix[2]) * 3600 + Number(posix[3] ?? 0) * 60) * (posix[1] === '-' ? 1 : -1);
    return { offset, step: 60, wholeDays: true };
  }
  const rules = zoneRules(zone);
  if (!rules) return undefined;
  const from = Math.min(Math.max(since - DAY, STANDARD_TIME_SECONDS), REPEATING_SECONDS);
  const changes = rules.changes.filter(({ at }) => at >= from && at < REPEATING_SECONDS + 2 * 366 * DAY);
  const lastOffset = offsetAt(rules, REPEATING_SECONDS);
  const wholeDays = changes.every(keepsDaysWhole);
  const name = isSettled(rules) ? rules.name : undefined;
  if (!isStandardTime) return { name, step: 1, wholeDays };
  const multiples = [lastOffset, ...changes.flatMap(({ at, before }) => [at, before])];
  const step = Number(multiples.map(BigInt).reduce(gcd, 3600n));
  return { name, offset: changes.length === 0 ? lastOffset : undefined, step, wholeDays };
}

/** The offset, if it holds for two days on either side of a time, so that the wall clock passes that time just once. */
export function steadyOffset(zone: string, second: number): number | undefined {
  const rules = second < REPEATING_SECONDS && !isUtc(zone) ? zoneRules(zone) : undefined;
  if (!rules) return zoneFacts(zone, second - DAY)?.offset;
  return rules.changes.some(({ at }) => Math.abs(at - second) < 2 * DAY) ? undefined : offsetAt(rules, second);
}

/** The oldest zone data that a supported store ships is of about this year. */
const OLDEST_STORE_DATA = 2021;
const settled = new WeakMap<ZoneRules, boolean>();

/** Whether the zone has kept the same changes of offset every year since then, so that any store's data agrees. */
function isSettled(rules: ZoneRules): boolean {
  if (!settled.has(rules)) {
    const patternOf = (year: number): string =>
      rules.changes
        .filter(({ at }) => at >= Date.UTC(year, 0) / 1000 && at < Date.UTC(year + 1, 0) / 1000)
        .map(({ before, after }) => `${before} ${after}`)
        .join();
    const years = Array.from({ length: 15 }, (_, index) => patternOf(OLDEST_STORE_DATA + index));
    settled.set(rules, new Set(years).size === 1);
  }
  return settled.get(rules) === true;
}

function keepsDaysWhole({ at, before, after }: ClockChange): boolean {
  const day = (local: number): number => Math.floor(local / DAY);
  return after < before ? day(at + after) === day(at + before - 1) : day(at + after) === day(at + before);
}
