/** Asks for a grouping in the fastest way first, and then in whichever slower way the reply calls for. */

import { present } from '../../../errors.js';
import type { JsonObject } from '../../kit/json/parse.js';
import { ResponseError } from '../connect/errors.js';
import type { SearchReply } from '../search-api.js';
import { type Aggregation, type Attempt, aggregationOf, firstAttempt, straysOf } from '../translate/aggregation.js';
import { among } from '../translate/bounds.js';
import { anyOf, exists, NOTHING, not } from '../translate/dsl.js';
import type { GuardFailure } from '../translate/guards.js';
import type { Groups, Mirrored, Query } from '../translate/query.js';
import { deeper, mayTakeSecondRound } from '../translate/ranking.js';
import type { BinFailure } from './bins.js';
import { examineBins } from './bins.js';
import { type Bucket, compositeBuckets, nestedBuckets } from './buckets.js';
import type { Ranked } from './ranked-buckets.js';
import { examineRanking, rankedResults } from './ranked-buckets.js';

/** The first reply of an attempt that was found exact. */
interface Accepted {
  readonly attempt: Attempt;
  readonly aggregation: Aggregation;
  readonly buckets: readonly Bucket[];
  /** Where the next page starts, if there may be one. */
  readonly after?: JsonObject;
}

type RetryReason = GuardFailure | BinFailure | Exclude<Ranked, { kind: 'proved' }>;

export interface Searcher {
  search(body: JsonObject): Promise<SearchReply>;
  /** Makes the later searches share a snapshot. True if the earlier ones did not, and so must be repeated. */
  holdStill(): Promise<boolean>;
}

const SMALLEST_PAGE = 10;

/** The keys that some documents were seen to lack, so that later queries do not start by hoping for none. */
const NULLS_SEEN = new WeakSet<Mirrored>();
/** The same for the keys with so many values that ranking them took two rounds. */
const MANY_SEEN = new WeakSet<Mirrored>();

export function startingAttempt({ table }: Query, grouping: Groups): Attempt {
  return { ...firstAttempt(table, grouping), withNulls: grouping.keys.some(({ column }) => NULLS_SEEN.has(column)) };
}

export function expectsSecondRound({ table }: Query, grouping: Groups): boolean {
  return mayTakeSecondRound(table, grouping) && grouping.keys.some(({ column }) => MANY_SEEN.has(column));
}

/** Steps down until a reply is exact. Undefined when none can be, and all the documents must be fetched. */
export async function settle(
  query: Query,
  grouping: Groups,
  first: Attempt,
  { search, holdStill }: Searcher,
): Promise<Accepted | undefined> {
  for (let attempt: Attempt | undefined = first; attempt; ) {
    const aggregation = aggregationOf(query, grouping, attempt);
    let outcome: RetryReason | Pick<Accepted, 'buckets' | 'after'>;
    try {
      outcome = examine(await search(aggregation.body), grouping, attempt, aggregation);
    } catch (error) {
      if (!isOversized(error) || grouping.keys.length === 0 || attempt.pageSize <= SMALLEST_PAGE) throw error;
      outcome = { kind: 'oversized' };
    }
    if ('buckets' in outcome) return { ...outcome, attempt, aggregation };
    if (outcome.kind === 'candidates') {
      MANY_SEEN.add(present(grouping.keys[0]).column);
      if (await holdStill()) continue;
    }
    attempt = stepDown(query, grouping, attempt, outcome);
    if (attempt?.layout === 'composite' && query.table.objects) break;
  }
  return undefined;
}

export function examine(
  reply: SearchReply,
  grouping: Groups,
  attempt: Attempt,
  { guards, metrics }: Aggregation,
): RetryReason | Pick<Accepted, 'buckets' | 'after'> {
  // Over no shards at all, the store leaves the aggregations out.
  if (reply.hits.total?.value === 0) return { buckets: [] };
  if (attempt.layout === 'composite') return guards.check(reply, []) ?? compositePage(reply, grouping, attempt);
  if (attempt.layout === 'ranked') {
    const ranked =
      guards.check(reply, rankedResults(reply)) ?? examineRanking(reply, grouping, metrics, present(attempt.depth));
    return ranked.kind === 'proved' ? { buckets: ranked.buckets } : ranked;
  }
  const buckets = nestedBuckets(reply, grouping.keys);
  if (!buckets) return { kind: 'oversized' };
  const results = buckets.map(({ result }) => result);
  return guards.check(reply, results) ?? examineBins(buckets, grouping.keys) ?? { buckets };
}

export function compositePage(
  reply: SearchReply,
  { keys }: Groups,
  { pageSize }: Attempt,
): Pick<Accepted, 'buckets' | 'after'> {
  const { buckets, after } = compositeBuckets(reply, keys);
  return { buckets, after: buckets.length < pageSize ? undefined : after };
}

export function stepDown(query: Query, grouping: Groups, attempt: Attempt, reason: RetryReason): Attempt | undefined {
  const { table } = query;
  const unranked: Attempt = { ...attempt, layout: 'nested' };
  switch (reason.kind) {
    case 'miscounted':
      return undefined;
    case 'nulls':
      NULLS_SEEN.add(reason.column);
      return { ...attempt, withNulls: true };
    case 'oversized':
      if (attempt.layout === 'composite') return { ...attempt, pageSize: Math.ceil(attempt.pageSize / 4) };
      return { ...attempt, layout: 'composite' };
    case 'straddling': {
      const isSecond = [...reason.cuts.keys()].some((key) => attempt.cuts?.get(key));
      if (isSecond || [...reason.cuts.values()].includes(undefined)) return { ...attempt, layout: 'composite' };
      return { ...attempt, cuts: new Map([...(attempt.cuts ?? []), ...reason.cuts]) };
    }
    case 'valueless':
      return { ...attempt, depth: { ...present(attempt.depth), withValueless: true } };
    case 'shallow': {
      const depth = deeper(table, grouping, present(attempt.depth));
      return depth ? { ...attempt, depth } : unranked;
    }
    case 'candidates': {
      const { mirror } = present(grouping.keys[0]).column;
      const keyed = mirror.searchable ? among(mirror, reason.keys, table.maxTerms) : undefined;
      return { ...unranked, only: keyed && anyOf([keyed, not(exists(mirror.field))]) };
    }
    default: {
      const largest = reason.kind === 'rounded' ? reason.largest : attempt.largest;
      const next = withoutStrays(query, grouping, { ...attempt, largest });
      return isEstimated(grouping) && straysOf(query, grouping, next) !== NOTHING ? undefined : next;
    }
  }
}

/** A ranking holds without the strays only if they form groups of their own, as those whose key is not indexed do. */
export function withoutStrays(query: Query, grouping: Groups, attempt: Attempt): Attempt {
  const ofKey = grouping.keys[0]?.column.mirror.gap?.documents;
  const keepsRanks = attempt.largest === undefined && straysOf(query, grouping, attempt) === ofKey;
  return {
    ...attempt,
    withoutStrays: true,
    layout: attempt.layout === 'ranked' && !keepsRanks ? 'nested' : attempt.layout,
  };
}

/** An estimate cannot take in the values of fetched documents. */
export function isEstimated({ metrics }: Groups): boolean {
  return metrics.some((metric) => metric.name.startsWith('approx'));
}

export function isOversized(error: unknown): boolean {
  return (
    error instanceof ResponseError && error.types.some((type) => /^(?:too_many_buckets|circuit_breaking)_/.test(type))
  );
}
