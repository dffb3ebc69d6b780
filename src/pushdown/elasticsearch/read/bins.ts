import type { Bins } from '../../../planner/numbers/bins.js';
import type { Interval } from '../../kit/order-statistics.js';
import type { Result } from '../translate/metrics.js';
import { resultIn } from '../translate/metrics.js';
import type { Key } from '../translate/query.js';
import type { Bucket } from './buckets.js';
import { spanOf } from './buckets.js';

export type BinFailure =
  /** A bucket has values of two bins. `cuts` would keep them apart, unless the bins are too many or out of range. */
  | { readonly kind: 'straddling'; readonly cuts: ReadonlyMap<Key, readonly number[] | undefined> }
  | { readonly kind: 'miscounted' };

const MAX_RANGES = 5000;

/** Undefined if the least and the greatest value of each bucket lie in one bin, and so all of its values do. */
export function examineBins(buckets: readonly Bucket[], keys: readonly Key[]): BinFailure | undefined {
  const cuts = new Map<Key, number[] | undefined>();
  for (const [position, key] of keys.entries()) {
    const { bins } = key;
    if (!bins) continue;
    const own = [...new Set(buckets.map(({ levels }) => levels?.[position]).filter((level) => level !== undefined))];
    const hasList = (bucket: Result): boolean => resultIn(bucket, 'span').count !== bucket.doc_count;
    if (!bins.cuts && own.some(hasList)) return { kind: 'miscounted' };
    const spans = own.map((bucket) => spanOf(bucket, bins));
    const isWhole = ([low, high]: Interval): boolean => {
      const name = bins.nameOf(low);
      return name !== undefined && (low === high || name === bins.nameOf(high));
    };
    if (!spans.every(isWhole)) cuts.set(key, startsOf(bins, spans));
  }
  return cuts.size > 0 ? { kind: 'straddling', cuts } : undefined;
}

/** In order, the least value that each bin may have within the spans. */
function startsOf(bins: Bins, spans: readonly Interval[]): number[] | undefined {
  const starts = new Map<string | undefined, number>();
  for (const [low, high] of spans) {
    const inner = [low, high].every((end) => bins.nameOf(end) !== undefined) ? bins.cutsBetween(low, high) : undefined;
    if (!inner || starts.size > MAX_RANGES) return undefined;
    for (const value of [low, ...inner]) {
      const name = bins.nameOf(value);
      starts.set(name, Math.min(value, starts.get(name) ?? value));
    }
  }
  return [...starts.values()].sort((a, b) => a - b);
}
