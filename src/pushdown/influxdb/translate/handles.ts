import type { Value } from '../../../catalog/types.js';
import type { Reference } from '../table.js';

/** A point's tags that have a value, in order of key, as JSON. Equal for the points of one series. */
export type SeriesKey = string;

export interface Address {
  readonly nanos: bigint;
  readonly series: SeriesKey;
}

export function seriesKey(tags: readonly (readonly [key: string, value: Value | undefined])[]): SeriesKey {
  return JSON.stringify(tags.filter(([, value]) => value).sort(([a], [b]) => (a < b ? -1 : 1)));
}

export function tagsOf(series: SeriesKey): Map<string, string> {
  return new Map(JSON.parse(series));
}

export function rowIdOf(nanos: bigint | string, series: SeriesKey): string {
  return `${nanos}${series}`;
}

export function addressOf(rowId: string): Address {
  const end = rowId.indexOf('[');
  return { nanos: BigInt(rowId.slice(0, end)), series: rowId.slice(end) };
}

/** The store keeps no versions, so a point's fields stand for one. `cells` has a value for each of `fields`. */
export function rowVersionOf(fields: readonly Reference[], cells: readonly (Value | undefined)[]): string {
  return seriesKey(fields.map(({ key }, position) => [key, cells[position] == null ? null : `=${cells[position]}`]));
}

export function fieldsIn(rowVersion: Value): ReadonlyMap<string, string> {
  return tagsOf(rowVersion ?? '[]');
}
