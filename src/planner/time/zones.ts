import { isUtc } from '../../catalog/time.js';

/** What the planner must know of a time zone, from some instant on, to bucket in it exactly. */
export interface ZoneFacts {
  /** The IANA name, if it has one. */
  readonly name?: string;
  /** Seconds east of UTC, if that never changes. */
  readonly offset?: number;
  /** Every offset, and every instant at which it changes, is a multiple of this many seconds. */
  readonly step: number;
  /** No change of the clocks skips or repeats a midnight partway, so each local day is one span of time. */
  readonly wholeDays: boolean;
}

/** Before 1972 some zones still kept local mean time, which differs from UTC by any number of seconds. */
export const MODERN_ERA_SECONDS = Date.UTC(1972, 1, 1) / 1000;

/** Rules repeat yearly from here on. */
const LAST_SECOND = Date.UTC(2040, 0, 1) / 1000;
const DAY = 86_400;

export function gcd(a: bigint, b: bigint): bigint {
  return b === 0n ? (a < 0n ? -a : a) : gcd(b, a % b);
}

interface Change {
  readonly at: number;
  readonly before: number;
  readonly after: number;
}

interface History {
  readonly name: string;
  readonly changes: readonly Change[];
  readonly lastOffset: number;
}

const histories = new Map<string, History>();

/** `since` is in seconds since the epoch. Undefined for names that PostgreSQL may read differently, such as `CET`. */
export function zoneFacts(zone: string, since: number): ZoneFacts | undefined {
  if (isUtc(zone)) return { name: 'UTC', offset: 0, step: DAY, wholeDays: true };
  const posix = /^(?:<[^>]*>|GMT|UTC)([+-]?)(\d\d?)(?::(\d\d))?$/i.exec(zone);
  if (posix) {
    const offset = (Number(posix[2]) * 3600 + Number(posix[3] ?? 0) * 60) * (posix[1] === '-' ? 1 : -1);
    return { offset, step: 60, wholeDays: true };
  }
  const history = historyOf(zone);
  if (!history) return undefined;
  const changes = history.changes.filter((change) => change.at >= since - DAY);
  const wholeDays = changes.every(keepsDaysWhole);
  if (since - DAY < MODERN_ERA_SECONDS) return { name: history.name, step: 1, wholeDays };
  const multiples = [history.lastOffset, ...changes.flatMap(({ at, before }) => [at, before])];
  const step = Number(multiples.map(BigInt).reduce(gcd, 3600n));
  return { name: history.name, offset: changes.length === 0 ? history.lastOffset : undefined, step, wholeDays };
}

function keepsDaysWhole({ at, before, after }: Change): boolean {
  const day = (local: number): number => Math.floor(local / DAY);
  return after < before ? day(at + after) === day(at + before - 1) : day(at + after) === day(at + before);
}

function historyOf(zone: string): History | undefined {
  const key = zone.toLowerCase();
  if (!zone.includes('/') || histories.has(key)) return histories.get(key);
  let format: Intl.DateTimeFormat;
  try {
    format = new Intl.DateTimeFormat('en-US', { timeZone: zone, timeZoneName: 'longOffset' });
  } catch {
    return undefined;
  }
  const offsetAt = (second: number): number => {
    const [, sign, hours = 0, minutes = 0, seconds = 0] =
      /GMT(?:([+-])(\d+):(\d+)(?::(\d+))?)?/.exec(format.format(second * 1000)) ?? [];
    return (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds)) * (sign === '-' ? -1 : 1);
  };
  const changes: Change[] = [];
  let before = offsetAt(MODERN_ERA_SECONDS);
  for (let start = MODERN_ERA_SECONDS; start < LAST_SECOND; start += 6 * DAY) {
    let [low, at] = [start, start + 6 * DAY];
    const after = offsetAt(at);
    if (after === before) continue;
    while (at - low > 1) {
      const middle = Math.floor((low + at) / 2);
      if (offsetAt(middle) === before) low = middle;
      else at = middle;
    }
    changes.push({ at, before, after });
    before = after;
  }
  histories.set(key, { name: format.resolvedOptions().timeZone, changes, lastOffset: before });
  return histories.get(key);
}
