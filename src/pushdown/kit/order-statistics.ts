/**
 * Exact percentiles from a store that only estimates them. An estimate brackets the wanted rank, and exact counts show
 * whether it did. The bracket's values are listed once they are few, and until then it is narrowed in the same way.
 */

import { present } from '../../errors.js';
import type { Expr } from '../../planner/expression.js';
import { constantText } from '../../planner/expression.js';
import { withoutWidening } from '../../planner/numbers/chain.js';
import type { Measure } from '../../planner/plan.js';
import type { Inequality } from './filter.js';

export interface Percentile {
  readonly fraction: number;
  readonly descending: boolean;
  /** `percentile_cont`, which interpolates between two values. */
  readonly isContinuous: boolean;
}

export type Interval = readonly [low: number, high: number];

/** Those values of a set that pass its bounds. */
export interface Slice<Set> {
  readonly set: Set;
  readonly lower?: readonly [Inequality, number];
  readonly upper?: readonly [Inequality, number];
}

export interface Listing {
  readonly count: number;
  /** The least values in order, each with how often it occurs. */
  readonly least: readonly (readonly [value: number, times: number])[];
}

/** All of its answers must be about one snapshot. Each takes many slices, so that a round is one request. */
export interface ValueStore<Set> {
  /** The nearest bounds that the store does not round in a way of its own. */
  storable(bounds: Interval): Interval;
  /** About which values lie at two fractions of a slice. */
  estimate(asks: readonly { slice: Slice<Set>; fractions: Interval }[]): Promise<Interval[]>;
  count(slices: readonly Slice<Set>[]): Promise<number[]>;
  list(asks: readonly { slice: Slice<Set>; size: number }[]): Promise<Listing[]>;
}

export interface WantedPercentile<Set> {
  readonly set: Set;
  /** At least 1. */
  readonly count: number;
  readonly percentile: Percentile;
  /** The estimates at `fractionsAround` the percentile, if the store has given them already. */
  readonly guess?: Interval;
}

/** Some ranks that are known to lie in a slice. They count from 0, over the whole set. */
interface Search<Set> {
  readonly slice: Slice<Set>;
  readonly before: number;
  readonly count: number;
  readonly ranks: readonly number[];
  readonly found: Map<number, number>;
  readonly guess?: Interval;
  /** The last guess held its ranks, so the values in it are likely to be spread evenly. */
  readonly isBracket?: boolean;
  /** The last round hardly narrowed it, which happens when a few values make up most of it. */
  readonly isStuck?: boolean;
}

const MAX_ROUNDS = 8;
/** A slice of up to this many is listed rather than narrowed. */
const LISTED = 100;
const LISTED_AT_ONCE = 10_000;
/** Enough to find a value that fills a bracket by itself. */
const GLIMPSED = 3;

/** Digests are most accurate near the ends, so a bracket can be narrower there. */
export function fractionsAround(
  { fraction, descending }: Pick<Percentile, 'fraction' | 'descending'>,
  slack = 0,
): Interval {
  const at = descending ? 1 - fraction : fraction;
  const margin = 0.001 + 0.04 * at * (1 - at) + slack;
  return [Math.max(0, at - margin), Math.min(1, at + margin)];
}

/** Undefined if the estimates stay too poor, or the store's counts do not add up. */
export async function findPercentiles<Set>(
  store: ValueStore<Set>,
  wanted: readonly WantedPercentile<Set>[],
): Promise<number[] | undefined> {
  const all = wanted.map(({ set, count, percentile, guess }): Search<Set> => {
    return { slice: { set }, before: 0, count, ranks: ranksOf(percentile, count), found: new Map(), guess };
  });
  for (let open = all, round = 0; open.length > 0; round++) {
    if (round === MAX_ROUNDS) return undefined;
    open = await narrow(store, await withGuesses(store, open));
  }
  const values = wanted.map(({ percentile, count }, index) => {
    const { ranks, found } = present(all[index]);
    const [first = Number.NaN, second = first] = ranks.map((rank) => found.get(rank) ?? Number.NaN);
    return percentileFrom(percentile, count, first, second);
  });
  return values.every(Number.isFinite) ? values : undefined;
}

/** Undefined unless the measure is an exact percentile at a constant fraction. */
export function percentileOf({
  name,
  args,
  withinGroup,
  order: [sorted] = [],
}: Measure): { percentile: Percentile; operand: Expr } | undefined {
  const [isContinuous, fraction] = [name === 'percentile_cont', Number(constantText(args[0]) ?? Number.NaN)];
  if (!withinGroup || !sorted || (!isContinuous && name !== 'percentile_disc') || !(fraction >= 0 && fraction <= 1))
    return undefined;
  const { expr, descending } = sorted;
  return { percentile: { fraction, descending, isContinuous }, operand: isContinuous ? withoutWidening(expr) : expr };
}

/** From the values at its ranks. */
export function percentileFrom({ fraction }: Percentile, count: number, first: number, second: number): number {
  const position = fraction * (count - 1);
  return first === second ? first : first + (position - Math.floor(position)) * (second - first);
}

/** The one or two values that PostgreSQL reads, in the order in which it reads them. They count from 0, upwards. */
export function ranksOf({ fraction, descending, isContinuous }: Percentile, count: number): number[] {
  const position = fraction * (count - 1);
  const rows = isContinuous
    ? [Math.floor(position), Math.ceil(position)]
    : [Math.max(Math.ceil(fraction * count), 1) - 1];
  return rows.map((row) => (descending ? count - 1 - row : row));
}

async function withGuesses<Set>(store: ValueStore<Set>, searches: readonly Search<Set>[]): Promise<Search<Set>[]> {
  const lacking = searches.filter((search) => !search.guess && search.count > LISTED && !interpolated(search));
  const estimates = await store.estimate(
    lacking.map(({ slice, before, count, ranks: [rank = 0] }) => {
      const fraction = (rank - before + 0.5) / count;
      return { slice, fractions: fractionsAround({ fraction, descending: false }, 4 / count) };
    }),
  );
  const guesses = new Map(lacking.map((search, index) => [search, estimates[index]]));
  return searches.map((search) => ({
    ...search,
    guess: search.count > LISTED ? (search.guess ?? guesses.get(search) ?? interpolated(search)) : undefined,
  }));
}

/** A guess that takes no request. Among evenly spread values, a rank lies within 3.5 deviations of its share of the span. */
function interpolated<Set>({
  slice,
  before,
  count,
  ranks: [rank = 0],
  isBracket,
  isStuck,
}: Search<Set>): Interval | undefined {
  const [low, high] = [slice.lower?.[1], slice.upper?.[1]];
  if (!isBracket || isStuck || low === undefined || high === undefined) return undefined;
  const share = (rank - before + 0.5) / count;
  const margin = (3.5 * Math.sqrt(count * share * (1 - share)) + 4) / count;
  return [low + (high - low) * (share - margin), low + (high - low) * (share + margin)];
}

/** One round. Gives the searches that are left. */
async function narrow<Set>(store: ValueStore<Set>, searches: readonly Search<Set>[]): Promise<Search<Set>[]> {
  const cuts = searches.map(({ slice, guess }) => cut(slice, guess && store.storable(guess)));
  const lower = cuts.flatMap(({ below }) => below ?? []);
  // A bracket has about a hundredth of its slice.
  const most = Math.min(10 * LISTED, Math.max(LISTED, Math.floor(LISTED_AT_ONCE / searches.length)));
  const sizeFor = ({ count, guess, isStuck }: Search<Set>): number =>
    !guess || isStuck || count <= 100 * most ? most : GLIMPSED;
  const [counts, listings] = await Promise.all([
    store.count(lower),
    store.list(searches.map((search, index) => ({ slice: present(cuts[index]).inside, size: sizeFor(search) }))),
  ]);
  const belowCounts = new Map(lower.map((slice, index) => [slice, counts[index]]));

  return searches.flatMap((search, index) => {
    const [{ below, inside, above }, listing] = [present(cuts[index]), present(listings[index])];
    const start = search.before + ((below && belowCounts.get(below)) ?? 0);
    const [end, total] = [start + listing.count, search.before + search.count];
    // Its ranks stay unknown.
    if (above ? end > total : end !== total) return [];
    let listed = start;
    for (const [value, times] of listing.least) {
      for (const rank of search.ranks) if (rank >= listed && rank < listed + times) search.found.set(rank, value);
      listed += times;
    }
    const last = listing.least.at(-1);
    const part = (slice: Slice<Set> | undefined, from: number, to: number): Search<Set>[] => {
      const ranks = search.ranks.filter((rank) => rank >= from && rank < to);
      const count = to - from;
      if (!slice || ranks.length === 0) return [];
      const isBracket = slice !== below && slice !== above;
      return [{ slice, before: from, count, ranks, found: search.found, isBracket, isStuck: count > search.count / 4 }];
    };
    return [
      ...part(below, search.before, start),
      ...part(last && { ...inside, lower: ['>', last[0]] }, listed, end),
      ...part(above, end, total),
    ];
  });
}

interface Cut<Set> {
  readonly below?: Slice<Set>;
  readonly inside: Slice<Set>;
  readonly above?: Slice<Set>;
}

/** A side of the guess that would not narrow the slice is not cut. */
function cut<Set>(slice: Slice<Set>, guess: Interval | undefined): Cut<Set> {
  if (!guess || !(guess[0] <= guess[1])) return { inside: slice };
  const [low, high] = guess;
  const isWithin = (value: number): boolean =>
    value > (slice.lower?.[1] ?? Number.NEGATIVE_INFINITY) && value < (slice.upper?.[1] ?? Number.POSITIVE_INFINITY);
  return {
    below: isWithin(low) ? { ...slice, upper: ['<', low] } : undefined,
    inside: { ...slice, ...(isWithin(low) && { lower: ['>=', low] }), ...(isWithin(high) && { upper: ['<=', high] }) },
    above: isWithin(high) ? { ...slice, lower: ['>', high] } : undefined,
  };
}
