import { isDeepStrictEqual } from 'node:util';
import { isNumberType } from '../../../catalog/types.js';
import { present } from '../../../errors.js';
import type { Json, JsonObject } from '../../kit/json/parse.js';
import { coarserRanking, isBoundedByCoarser, rankingOf } from '../../kit/ranking.js';
import type { Declined, WantedGroups } from '../../source.js';
import { declined, isDeclined } from '../../source.js';
import type { IndexTable, Mirror } from '../table.js';
import { holdsTextAsIntegers, isMapped, shardsOf } from '../table.js';
import { scaleOf } from './grouping.js';
import type { Metrics } from './metrics.js';
import type { Groups, Metric, Query } from './query.js';

/** How much of the ranking is asked for. */
export interface Depth {
  /**
   * What the start of each shard's list tells.
   * - `keys`: the first keys overall are among the first of each shard that has them.
   * - `singles`: the same list by key, for the rarest groups. None is rarer than those in it that have one document.
   * - `sample`: the same list again, which shows about how many groups pass a threshold.
   * - `counts`: a key that a shard leaves out has at most as many documents there as the last that it lists.
   * - `sums`: the same holds of its sum, if no value is negative, though the store does not report that bound.
   * - `extremes`: a group's greatest value is in one shard, which lists it. The group's other figures may lack shards.
   * - `nothing`: the shards must list all their groups, though the reply still has only the first.
   */
  readonly told: 'keys' | 'singles' | 'sample' | 'counts' | 'sums' | 'extremes' | 'nothing';
  /** Of the reply. */
  readonly size: number;
  /** Of each shard's list, from which the store merges the reply. */
  readonly shardSize: number;
  /** Whether to list the groups whose value is NULL too. */
  readonly withValueless?: boolean;
}

export const MAX_SIZE = 10_000;
const THRESHOLD_SIZE = 300;
/** Under a usual skew, this many from each shard prove the first few dozen. */
const SHARD_SIZE = 1000;
/** What the shards together may send to the node that merges them. */
const MAX_MERGED = 1_000_000;

/** The same grouping, of which the store will list only the start. */
export function withRanking(query: Query, wanted: WantedGroups): Query | Declined {
  const grouping = present(query.grouping);
  const { keys } = grouping;
  const ranking = rankingOf(
    wanted,
    keys.map(({ output }) => output),
  );
  if (isDeclined(ranking)) return ranking;
  const { by, end } = ranking;
  if (end.kind === 'count' && end.count >= MAX_SIZE) return declined('the store ranks fewer groups than that');
  const metric = rankedMetric({ ...grouping, ranking });
  const key = keys.find(({ output, column, grid }) =>
    metric ? keys.length === 1 || (!grid && !column.fewValues) : output.id === by.id,
  );
  if (!key || key.grid || keys.some(({ isElement, constant }) => isElement || constant)) {
    return declined('the store ranks groups by a column that has many values');
  }
  const readsKey = !metric || (end.kind === 'count' && end.ties.endsWith('key'));
  // The store sorts IPv4 among IPv6.
  const isMisordered = key.column.mirror.mapping === 'ip' || holdsTextAsIntegers(key.column, key.column.mirror);
  if ((metric && !canOrderBy(metric)) || (readsKey && isMisordered)) {
    return declined(`the store cannot order groups by ${by.name}`);
  }
  if (keys.length === 1) return { ...query, grouping: { ...grouping, ranking } };
  if (!key.column.mirror.searchable || (metric && !isBoundedByCoarser(metric.name, ranking))) {
    return declined(`the groups of "${key.column.name}" alone do not bound these`);
  }
  return { ...query, grouping: { ...grouping, ranking, leadingKey: key } };
}

/** For a ranking of several keys, the groups of its leading key that are read first. */
export function leadingGroups(groups: Groups): Groups {
  const metric = rankedMetric(groups);
  const ranking = coarserRanking(present(groups.ranking), metric !== undefined, MAX_SIZE - 1);
  return { keys: [present(groups.leadingKey)], metrics: metric ? [metric] : [], ranking };
}

/** Whether a group that no part of a table lists among its first cannot come far ahead once the parts are merged. */
export function boundsMerged(groups: Groups): boolean {
  const [{ end, descending }, metric] = [present(groups.ranking), rankedMetric(groups)];
  if (groups.keys.length > 1 || end.kind !== 'count') return false;
  return (
    !metric ||
    (isNumberType(metric.output.type) && (descending ? ['count', 'sum', 'max'] : ['min']).includes(metric.name))
  );
}

function canOrderBy({ name, column }: Metric): boolean {
  const mapping = column?.mirror.mapping;
  return (
    !name.startsWith('approx') &&
    mapping !== 'keyword' &&
    mapping !== 'date_nanos' &&
    !(name === 'avg' && column && scaleOf(column)) &&
    (column?.fields.every(isMapped) ?? true)
  );
}

/** Undefined for a ranking by the key. */
export function rankedMetric({ metrics, ranking }: Groups): Metric | undefined {
  return metrics.find(({ output }) => output.id === ranking?.by.id);
}

/** The lists to ask for in turn, until one proves enough. After the last, listing all the groups is the better way on. */
export function depthsOf(table: IndexTable, groups: Groups): Depth[] {
  const { end, descending } = present(groups.ranking);
  const metric = rankedMetric(groups);
  const size = end.kind === 'count' ? Math.min(MAX_SIZE, Math.ceil(end.count * 1.5) + 10) : THRESHOLD_SIZE;
  const [deep, whole] = [Math.min(MAX_SIZE, 30 * size), wholeShard(table)];
  const depth = (told: Depth['told'], listed: number, shardSize = listed): Depth => ({ told, size: listed, shardSize });
  const some = (told: Depth['told'], listed: number): Depth => depth(told, listed, Math.max(listed, SHARD_SIZE));
  if (!metric) return [depth('keys', size)];

  const { name, column, filter } = metric;
  // If too many groups pass, having the shards list them all would be wasted.
  const sample = end.kind === 'threshold' ? [depth('sample', size)] : [];
  const isRowCount = !column && !filter;
  if (isRowCount && descending) {
    // How many groups pass a threshold is not known, so a longer list may be all that is needed.
    const longer = end.kind === 'threshold' ? [depth('counts', 5 * size, 5 * SHARD_SIZE)] : [];
    return [some('counts', size), ...longer, ...sample, depth('counts', deep, whole)];
  }
  if (name === (descending ? 'max' : 'min')) return [some('extremes', size), some('extremes', deep)];
  const last = [...sample, depth('nothing', size, whole), depth('nothing', deep, whole)];
  if (descending && (name === 'sum' || name === 'count')) {
    const listed = end.kind === 'count' ? 3 * shardsOf(table) * end.count + 100 : 2 * THRESHOLD_SIZE;
    // Many shards each have few groups as a rule, and if they list them all, a short reply is exact.
    const short = listed > SHARD_SIZE ? [depth('sums', size, Math.min(listed, MAX_SIZE))] : [];
    return [...short, ...(listed <= MAX_SIZE ? [depth('sums', listed)] : []), ...last];
  }
  const mayBeSingles = isRowCount && end.kind === 'count' && end.ties !== 'unknown';
  const singles = mayBeSingles
    ? [Math.min(MAX_SIZE, 5 * size), MAX_SIZE].map((listed) => depth('singles', listed))
    : [];
  return [...singles, ...last];
}

export function deeper(
  table: IndexTable,
  groups: Groups,
  { told, size, shardSize, withValueless }: Depth,
): Depth | undefined {
  const depths = depthsOf(table, groups);
  const next = depths[1 + depths.findLastIndex((depth) => isDeepStrictEqual(depth, { told, size, shardSize }))];
  return next && { ...next, withValueless };
}

/** Whether the ranking may give only the keys, whose groups are then asked for in the same snapshot. */
export function mayTakeSecondRound(table: IndexTable, groups: Groups): boolean {
  const told = groups.ranking && depthsOf(table, groups)[0]?.told;
  return told === 'counts' || told === 'sums' || (told === 'extremes' && groups.metrics.length > 1);
}

export function wholeShard(table: IndexTable): number {
  return Math.max(MAX_SIZE, Math.floor(MAX_MERGED / Math.max(1, shardsOf(table))));
}

/** Left to itself, OpenSearch counts a `wildcard` field by its terms, which are runs of characters and not values. */
export function termsOf({ field, mapping }: Mirror): JsonObject {
  return mapping === 'wildcard' ? { field, execution_hint: 'map' } : { field };
}

/** The aggregations `groups` and `valueless`, each without what goes in its buckets. */
export function rankedTerms(
  table: IndexTable,
  groups: Groups,
  { orders }: Metrics,
  depth: Depth,
): Record<string, JsonObject> {
  const { descending, end } = present(groups.ranking);
  const { mirror } = present(groups.keys[0]).column;
  const direction = descending ? 'desc' : 'asc';
  const metric = rankedMetric(groups);
  const paths = metric && present(orders[groups.metrics.indexOf(metric)]);
  const byKey = { _key: end.kind === 'count' && end.ties === 'greatest key' ? 'desc' : 'asc' };
  const terms = (order: Json, shardSize: number): JsonObject => ({
    terms: { ...termsOf(mirror), size: depth.size, shard_size: shardSize, order },
  });
  if (!paths || depth.told === 'singles' || depth.told === 'sample')
    return { groups: terms(paths ? byKey : { _key: direction }, depth.size) };
  return {
    groups: terms([{ [paths.value]: direction }, byKey], depth.shardSize),
    ...(depth.withValueless && { valueless: terms([present(paths.emptyFirst), byKey], wholeShard(table)) }),
  };
}
