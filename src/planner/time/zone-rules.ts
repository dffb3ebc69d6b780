/**
 * Time zones by the engine's own rules. Node's differ from them wherever a country has lately changed its clocks, so
 * `Intl` would put a pushed bucket an hour away from the engine's.
 */

import { daysFromCivil } from '../../catalog/time.js';
import { zoneFile } from '../../pglite/package.js';

/** From the second `at` on, the clock is `after` seconds east of UTC instead of `before`. */
export interface ClockChange {
  readonly at: number;
  readonly before: number;
  readonly after: number;
}

export interface ZoneRules {
  readonly name: string;
  readonly firstOffset: number;
  /** In order, up to the end of `LAST_YEAR`. */
  readonly changes: readonly ClockChange[];
}

/** The last year that 64 bits of nanoseconds reach. */
const LAST_YEAR = 2262;
const DAY = 86_400;
const LAST_LISTED = daysFromCivil(LAST_YEAR + 1, 1, 1) * DAY;
const HEADER_BYTES = 44;

const known = new Map<string, ZoneRules | undefined>();

/** These name a zone in the setting TimeZone, and a fixed offset in AT TIME ZONE. */
const ALSO_ABBREVIATIONS = /^(?:[CEMW]ET|[EHM]ST)$/i;

/** Undefined for a name that the engine does not have as a zone, or may read as an abbreviation. */
export function zoneRules(zone: string): ZoneRules | undefined {
  if (ALSO_ABBREVIATIONS.test(zone)) return undefined;
  const file = zoneFile(zone);
  if (file && !known.has(file.name)) known.set(file.name, parseZoneFile(file.name, file.read()));
  return file && known.get(file.name);
}

/** Seconds east of UTC. */
export function offsetAt({ firstOffset, changes }: ZoneRules, second: number): number {
  const listed = second < LAST_LISTED ? second : inListedYear(second);
  let [low, high] = [0, changes.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((changes[middle] as ClockChange).at <= listed) low = middle + 1;
    else high = middle;
  }
  return changes[low - 1]?.after ?? firstOffset;
}

/** The same moment of a listed year that has the same calendar, and so the same changes. */
function inListedYear(second: number): number {
  const year = new Date(second * 1000).getUTCFullYear();
  const shift = (other: number, month: number): number =>
    daysFromCivil(year, month, 1) - daysFromCivil(other, month, 1);
  let twin = LAST_YEAR - 1;
  while (shift(twin, 1) % 7 !== 0 || shift(twin, 3) % 7 !== 0) twin--;
  return second - shift(twin, 1) * DAY;
}

/** TZif (RFC 8536): a block with 32-bit times, the same with 64-bit times, and a rule for the years after them. */
function parseZoneFile(name: string, file: Buffer): ZoneRules | undefined {
  if (file.toString('latin1', 0, 4) !== 'TZif') return undefined;
  const blockEnd = (start: number, timeBytes: number): number =>
    [1, 1, timeBytes + 4, timeBytes + 1, 6, 1].reduce(
      (end, itemBytes, index) => end + itemBytes * file.readUInt32BE(start + 20 + 4 * index),
      start + HEADER_BYTES,
    );
  const block = blockEnd(0, 4);
  const count = file.readUInt32BE(block + 32);
  const times = block + HEADER_BYTES;
  const offsetOfType = (type: number): number => file.readInt32BE(times + 9 * count + 6 * type);
  const listed = Array.from({ length: count }, (_, index) => ({
    at: Number(file.readBigInt64BE(times + 8 * index)),
    after: offsetOfType(file.readUInt8(times + 8 * count + index)),
  }));
  const yearly = yearlyChanges(file.toString('latin1', blockEnd(block, 8)).trim(), listed.at(-1)?.at ?? 0);
  if (!yearly) return undefined;
  const firstOffset = offsetOfType(0);
  const changes = [...listed, ...yearly]
    .map((change, index, all) => ({ ...change, before: all[index - 1]?.after ?? firstOffset }))
    .filter(({ before, after }) => before !== after);
  return { name, firstOffset, changes };
}

const ABBREVIATION = '(?:<[^>]*>|[A-Za-z]+)';
const CLOCK = String.raw`([+-]?[\d:]+)`;
const DATE = String.raw`,M(\d+\.\d\.\d)(?:/${CLOCK})?`;
const YEARLY_RULE = new RegExp(`^${ABBREVIATION}${CLOCK}${ABBREVIATION}${CLOCK}?${DATE}${DATE}$`);

/** The changes after `since` by a rule such as `CET-1CEST,M3.5.0,M10.5.0/3`, whose offsets count westward. */
function yearlyChanges(rule: string, since: number): { at: number; after: number }[] | undefined {
  if (!rule.includes(',')) return [];
  const [, west, summerWest, begins, beginsAt = '2', ends, endsAt = '2'] = YEARLY_RULE.exec(rule) ?? [];
  if (!west || !begins || !ends) return undefined;
  const standard = 0 - seconds(west);
  const summer = summerWest ? 0 - seconds(summerWest) : standard + 3600;
  const firstYear = new Date(since * 1000).getUTCFullYear();
  return Array.from({ length: LAST_YEAR - firstYear + 1 }, (_, index) => [
    { at: dayIn(firstYear + index, begins) * DAY + seconds(beginsAt) - standard, after: summer },
    { at: dayIn(firstYear + index, ends) * DAY + seconds(endsAt) - summer, after: standard },
  ])
    .flat()
    .filter(({ at }) => at > since)
    .sort((a, b) => a.at - b.at);
}

/** `month.week.weekday`, where week 5 is the last and weekday 0 is Sunday. Day 0, 1970-01-01, was a Thursday. */
function dayIn(year: number, date: string): number {
  const [month = 1, week = 1, weekday = 0] = date.split('.').map(Number);
  const earliest = week === 5 ? daysFromCivil(year, month + 1, 1) - 7 : daysFromCivil(year, month, 7 * week - 6);
  return earliest + ((((weekday - 4 - earliest) % 7) + 7) % 7);
}

function seconds(clock: string): number {
  const [hours = 0, minutes = 0, rest = 0] = clock.split(':').map((part) => Math.abs(Number(part)));
  return (clock.startsWith('-') ? -1 : 1) * (hours * 3600 + minutes * 60 + rest);
}
