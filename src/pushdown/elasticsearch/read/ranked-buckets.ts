import { isFloatType } from '../../../catalog/types.js';
import { present } from '../../../errors.js';
import type { JsonObject } from '../../kit/json/parse.js';
import { spellingOf } from '../../kit/json/parse.js';
import type { RankedList, Ranking } from '../../kit/ranking.js';
import { coversRanking } from '../../kit/ranking.js';
import type { SearchReply } from '../search-api.js';
import { scaleOf } from '../translate/grouping.js';
import type { Figures, Metrics, Result } from '../translate/metrics.js';
import { aggName, resultIn } from '../translate/metrics.js';
import type { Groups, Metric } from '../translate/query.js';
import type { Depth } from '../translate/ranking.js';
import { MAX_SIZE, rankedMetric } from '../translate/ranking.js';
import type { Bucket } from './buckets.js';
import { asDecimal, bucketsIn, keyValue } from './buckets.js';

/** What a ranked reply shows. */
export type Ranked =
  /** Every wanted group, and perhaps others, all with their true figures. */
  | { readonly kind: 'proved'; readonly buckets: readonly Bucket[] }
  /** The keys of such groups. */
  | { readonly kind: 'candidates'; readonly keys: readonly string[] }
  /** Groups whose value is NULL come first, and there may be some. */
  | { readonly kind: 'valueless' }
  /** The list ends too soon to prove anything. */
  | { readonly kind: 'shallow' }
  /** The shards have more groups than they can list, or more are wanted than a reply can have. */
  | { readonly kind: 'oversized' };

const ROUNDING_MARGIN = 0.001;

/** The buckets that count each document once, those that were not listed as one of them. */
export function rankedResults({ aggregations = {} }: SearchReply): Result[] {
  const groups = resultIn(aggregations, 'groups');
  const nulls = aggregations.nulls as Result | undefined;
  return [...bucketsIn(groups), { doc_count: Number(groups.sum_other_doc_count) }, ...(nulls ? [nulls] : [])];
}

export function examineRanking(
  { hits, aggregations = {}, _shards: shards }: SearchReply,
  groups: Groups,
  metrics: Metrics,
  { told }: Depth,
): Ranked {
  const [ranking, key, metric] = [present(groups.ranking), present(groups.keys[0]), rankedMetric(groups)];
  const bucketOf = (result: Result): Bucket => ({ keys: [keyValue(result.key, key)], result });
  const nulls = aggregations.nulls as Result | undefined;
  const proved = (results: readonly Result[]): Ranked => ({
    kind: 'proved',
    buckets: [...results.map(bucketOf), ...(nulls?.doc_count ? [{ keys: [null], result: nulls }] : [])],
  });
  const terms = resultIn(aggregations, 'groups');
  const listed = bucketsIn(terms);
  if (!metric || terms.sum_other_doc_count === 0) return proved(listed);

  const read = present(metrics.readers[groups.metrics.indexOf(metric)]);
  const rankOf = (result: Result): number | undefined => rankedValue(metric, read(result));
  if (told === 'singles') {
    const singles = listed.filter((result) => rankOf(result) === 1);
    return ranking.end.kind === 'count' && singles.length >= ranking.end.count ? proved(singles) : { kind: 'shallow' };
  }
  if (told === 'sample') {
    const passing = listed.filter((result) => reachesEnd(ranking, rankOf(result))).length;
    const share = listed.reduce((sum, { doc_count }) => sum + Number(doc_count), 0) / Number(hits.total?.value);
    return { kind: passing / share > MAX_SIZE && passing > listed.length / 20 ? 'oversized' : 'shallow' };
  }
  const error = errorOf(terms);
  if (told === 'nothing' && error !== 0) return { kind: 'oversized' };

  let valueless: readonly Result[] = [];
  if (ranking.nullsFirst && mayLackValue(metric, aggregations, hits.total?.value ?? 0)) {
    if (!aggregations.valueless) return { kind: 'valueless' };
    const empties = resultIn(aggregations, 'valueless');
    if (errorOf(empties) !== 0) return { kind: 'oversized' };
    valueless = bucketsIn(empties).filter((result) => rankOf(result) === undefined);
    if (valueless.length === bucketsIn(empties).length && empties.sum_other_doc_count !== 0) {
      return ranking.end.kind === 'count' && ranking.end.ties !== 'unknown' ? proved(valueless) : { kind: 'shallow' };
    }
  }

  const valued = listed.filter((result) => rankOf(result) !== undefined);
  const ordered = orderedList(metric, valued, rankOf);
  const isPartial = told === 'counts' || (told === 'sums' && error !== 0);
  const last = rankOf(present(listed.at(-1))) ?? 0;
  const missed = told === 'counts' ? error : missedOfSums(metric, last, aggregations, shards?.total);
  const list = isPartial ? { values: ordered.values, bound: last + missed, breaksTies: error === 0 } : ordered;
  if (!coversRanking(ranking, list)) return { kind: 'shallow' };
  const { end } = ranking;
  const least = end.kind === 'count' ? present(list.values[end.count - 1]) : end.value;
  // Among groups whose sum is 0, a listed one may be NULL only for lack of a shard.
  if (isPartial && least <= 0) return { kind: 'shallow' };
  const ranked = isPartial
    ? valued.filter((result) => present(rankOf(result)) + missed >= least)
    : valued.slice(0, told === 'extremes' ? surelyRanked(ranking, list) : undefined);
  const kept = [...valueless, ...ranked];
  if (error === 0 || (told === 'extremes' && groups.metrics.length === 1)) return proved(kept);
  return { kind: 'candidates', keys: kept.map((result) => present(keyValue(result.key, key) ?? undefined)) };
}

/**
 * A list in order of count, in which a bucket may lack the documents of the shards that left it out. The store also
 * gives an error for each bucket, but that is not 0 even for a key that every shard has listed.
 */
export function countedList(terms: Result): RankedList {
  const values = bucketsIn(terms).map(({ doc_count }) => Number(doc_count));
  return { values, bound: Number(values.at(-1)) + errorOf(terms), breaksTies: errorOf(terms) === 0 };
}

/**
 * How much a sum may lack. Each shard has listed as many groups as the reply has, so none of those that it left out
 * has more there than the reply's last. That holds only if no value is negative.
 */
function missedOfSums({ name, column }: Metric, last: number, aggregations: JsonObject, shards = Infinity): number {
  const least = name === 'sum' && column ? (aggregations[aggName('stats', column)] as Result | undefined)?.min : 0;
  return Number(least) >= 0 ? (shards - 1 + ROUNDING_MARGIN) * last : Number.POSITIVE_INFINITY;
}

function orderedList(
  metric: Metric,
  results: readonly Result[],
  rankOf: (result: Result) => number | undefined,
): RankedList {
  const values = results.map((result) => present(rankOf(result)));
  const bound = values.at(-1) ?? Number.NaN;
  // Averages that differ may be one double, sums that differ may be one float4, and the store puts -0 before 0.
  // Decimals that are equal may be two doubles.
  const { name, output, column } = metric;
  const isRounded =
    name === 'avg' || (name === 'sum' && (output.type === 'float4' || Boolean(column && scaleOf(column))));
  return { values, bound, breaksTies: !isRounded && !(isFloatType(output.type) && bound === 0) };
}

function reachesEnd({ descending, end }: Ranking, value: number | undefined): boolean {
  return end.kind === 'threshold' && value !== undefined && (descending ? value > end.value : value < end.value);
}

/** How many at the start of a list of extremes have their true value. A later one may lack the shard that has it. */
function surelyRanked({ end }: Ranking, { values, bound, breaksTies }: RankedList): number {
  const ahead = values.filter((value) => value !== bound).length;
  return end.kind === 'count' && breaksTies ? Math.max(ahead, end.count) : ahead;
}

/** How many documents the store may have missed. It says -1 when it cannot tell. */
function errorOf({ doc_count_error_upper_bound: error }: Result): number {
  return typeof error === 'number' && error >= 0 ? error : Number.POSITIVE_INFINITY;
}

/** Undefined for NULL. */
function rankedValue({ name, output, column }: Metric, { count, sum = 0, value }: Figures): number | undefined {
  if (name === 'count') return count;
  if (count === 0) return undefined;
  if (name === 'sum' && column && scaleOf(column)) return Number(asDecimal(sum, column));
  if (name === 'sum') return output.type === 'float4' ? Math.fround(sum) : sum;
  return name === 'avg' ? sum / count : Number(spellingOf(value));
}

function mayLackValue({ name, column, filter }: Metric, aggregations: JsonObject, total: number): boolean {
  if (name === 'count' || !column) return false;
  const having = aggregations[aggName('having', column)] as Result | undefined;
  return filter !== undefined || (having?.doc_count ?? total) < total;
}
