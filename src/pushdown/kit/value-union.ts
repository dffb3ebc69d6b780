/** The values of several stores as those of one, so that a percentile of them all can be found. */

import { present } from '../../errors.js';
import type { Interval, Listing, Slice, ValueStore } from './order-statistics.js';

export interface QuantileStore<Set> extends ValueStore<Set> {
  /** For each slice, how many values it has, and about which lie at each of the fractions. */
  quantiles(slices: readonly Slice<Set>[], fractions: readonly number[]): Promise<Quantiles[]>;
}

export interface Quantiles {
  readonly count: number;
  readonly values: readonly number[];
}

/** A set of the union is one of each store's, where that has any of it. */
export type Sets<Set> = readonly (Set | undefined)[];

const STEPS = 50;
const GRID = Array.from({ length: STEPS + 1 }, (_, step) => step / STEPS);

export function unionOf<Set>(stores: readonly QuantileStore<Set>[]): ValueStore<Sets<Set>> {
  /** For each ask, the answers of the stores that have some of its set. */
  async function fromEach<Ask extends { slice: Slice<Sets<Set>> }, Answer>(
    asks: readonly Ask[],
    send: (store: QuantileStore<Set>, own: (Omit<Ask, 'slice'> & { slice: Slice<Set> })[]) => Promise<Answer[]>,
  ): Promise<Answer[][]> {
    const answers = asks.map((): Answer[] => []);
    await Promise.all(
      stores.map(async (store, n) => {
        const own = asks.flatMap((ask, position) => {
          const set = ask.slice.set[n];
          return set === undefined ? [] : { ...ask, slice: { ...ask.slice, set }, position };
        });
        const given = await send(store, own);
        for (const [index, { position }] of own.entries()) answers[position]?.push(present(given[index]));
      }),
    );
    return answers;
  }
  const slicesOf = <T>(asks: readonly { slice: T }[]): T[] => asks.map(({ slice }) => slice);

  return {
    storable: present(stores[0]).storable,
    async estimate(asks) {
      const answers = await fromEach(asks, (store, own) => store.quantiles(slicesOf(own), GRID));
      return asks.map(({ fractions }, n) => bracketOf(present(answers[n]), fractions));
    },
    async count(slices) {
      const answers = await fromEach(
        slices.map((slice) => ({ slice })),
        (store, own) => store.count(slicesOf(own)),
      );
      return answers.map(sumOf);
    },
    async list(asks) {
      const answers = await fromEach(asks, (store, own) => store.list(own));
      return asks.map(({ size }, n) => mergedListing(present(answers[n]), size));
    },
  };
}

function sumOf(numbers: readonly number[]): number {
  return numbers.reduce((a, b) => a + b, 0);
}

/** Each store's values between two of its quantiles are taken to lie at the lower for one end, and at the upper for the other. */
function bracketOf(parts: readonly Quantiles[], [low, high]: Interval): Interval {
  const total = sumOf(parts.map(({ count }) => count));
  const at = (fraction: number, ends: (values: readonly number[]) => readonly number[]): number => {
    const weighted = parts.flatMap(({ count, values }) =>
      count > 0 ? ends(values).map((value) => ({ value, weight: count / STEPS })) : [],
    );
    let below = 0;
    for (const { value, weight } of weighted.sort((a, b) => a.value - b.value)) {
      below += weight;
      if (below >= fraction * total) return value;
    }
    return weighted.at(-1)?.value ?? Number.NaN;
  };
  return [at(low, (values) => values.slice(0, -1)), at(high, (values) => values.slice(1))];
}

/** The least values of all are among the least of each. */
function mergedListing(listings: readonly Listing[], size: number): Listing {
  const times = new Map<number, number>();
  for (const [value, count] of listings.flatMap(({ least }) => least))
    times.set(value, (times.get(value) ?? 0) + count);
  // Past the end of a list that was cut short, the counts would lack that store's.
  const ends = listings.flatMap(({ count, least }) =>
    sumOf(least.map(([, own]) => own)) < count ? (least.at(-1)?.[0] ?? []) : [],
  );
  const least = [...times].sort(([a], [b]) => a - b).filter(([value]) => ends.every((end) => value <= end));
  return { count: sumOf(listings.map(({ count }) => count)), least: least.slice(0, size) };
}
