import { present } from '../../../errors.js';
import type { Json, JsonObject } from '../../kit/json/parse.js';
import { rankingOf } from '../../kit/ranking.js';
import type { Declined, WantedGroups } from '../../source.js';
import { declined, isDeclined } from '../../source.js';
import type { IndexTable } from '../table.js';
import { shardsOf } from '../table.js';
import type { Metrics } from './metrics.js';
import type { Groups, Metric, Query } from './query.js';

/** How much of the ranking is asked for. */
export interface Depth {
  /** Of the reply. */
  readonly size: number;
  /** Of each shard's list, from which the store merges the reply. */
  readonly shardSize: number;
  /** Whether to list the groups whose value is NULL too. */
  readonly withValueless?: boolean;
}

const MAX_SIZE = 10_000;
const THRESHOLD_SIZE = 300;
/** Under a usual skew, this many from each shard prove the first few dozen. */
const SHARD_SIZE = 1000;
/** What the shards together may send to the node that merges them. */
const MAX_MERGED = 1_000_000;

/** The same grouping, of which the store will list only the start. */
export function withRanking(query: Query, wanted: WantedGroups): Query | Declined {
  const { grouping } = query;
  const [key, ...others] = grouping?.keys ?? [];
  if (!grouping || !key || key.grid || others.length > 0)
    return declined('the store ranks the groups of one column only');
  const ranking = rankingOf(wanted, key.output);
  if (isDeclined(ranking)) return ranking;
  const { by, end } = ranking;
  if (end.kind === 'count' && end.count >= MAX_SIZE) return declined('the store ranks fewer groups than that');
  const metric = rankedMetric({ ...grouping, ranking });
  const isOrdered = metric ? canOrderBy(metric) : by.id === key.output.id;
  const readsKey = !metric || (end.kind === 'count' && end.ties.endsWith('key'));
  // The store sorts IPv4 among IPv6.
  if (!isOrdered || (readsKey && key.column.mirror.mapping === 'ip')) {
    return declined(`the store cannot order groups by ${by.name}`);
  }
  return { ...query, grouping: { ...grouping, ranking } };
}

function canOrderBy({ name, column }: Metric): boolean {
  const mapping = column?.mirror.mapping;
  return (
    !name.startsWith('approx') &&
    mapping !== 'keyword' &&
    mapping !== 'date_nanos' &&
    !column?.fields.includes('absent')
  );
}

/** Undefined for a ranking by the key. */
export function rankedMetric({ metrics, ranking }: Groups): Metric | undefined {
  return metrics.find(({ output }) => output.id === ranking?.by.id);
}

/**
 * What the start of each shard's list tells.
 * - `all`: the first keys overall are among the first of each shard that has them.
 * - `counts`: a key that a shard leaves out has at most as many documents there as the last that it lists.
 * - `extremes`: a group's greatest value is in one shard, which lists it. The group's other figures may lack shards.
 * - `nothing`: the shards must list all their groups, though the reply still has only the first.
 */
export function toldByShards(groups: Groups): 'all' | 'counts' | 'extremes' | 'nothing' {
  const metric = rankedMetric(groups);
  const descending = groups.ranking?.descending;
  if (!metric) return 'all';
  if (!metric.column && !metric.filter && descending) return 'counts';
  return metric.name === (descending ? 'max' : 'min') ? 'extremes' : 'nothing';
}

/** Whether the ranking may give only the keys, whose groups are then asked for in the same snapshot. */
export function mayTakeSecondRound(groups: Groups): boolean {
  const told = groups.ranking && toldByShards(groups);
  return told === 'counts' || (told === 'extremes' && groups.metrics.length > 1);
}

export function firstDepth(table: IndexTable, groups: Groups): Depth {
  const { end } = present(groups.ranking);
  const size = end.kind === 'count' ? Math.min(MAX_SIZE, Math.ceil(end.count * 1.5) + 10) : THRESHOLD_SIZE;
  return { size, shardSize: toldByShards(groups) === 'nothing' ? wholeShard(table) : Math.max(size, SHARD_SIZE) };
}

/** For a list that proved too little. Undefined when listing all the groups is the better way on. */
export function deeper(table: IndexTable, groups: Groups, depth: Depth): Depth | undefined {
  const size = Math.min(MAX_SIZE, 30 * firstDepth(table, groups).size);
  const shardSize = toldByShards(groups) === 'extremes' ? Math.max(size, SHARD_SIZE) : wholeShard(table);
  return depth.size === size && depth.shardSize === shardSize ? undefined : { ...depth, size, shardSize };
}

export function wholeShard(table: IndexTable): number {
  return Math.max(MAX_SIZE, Math.floor(MAX_MERGED / Math.max(1, shardsOf(table))));
}

/** The aggregations `groups` and `valueless`, each without what goes in its buckets. */
export function rankedTerms(
  table: IndexTable,
  groups: Groups,
  { orders }: Metrics,
  depth: Depth,
): Record<string, JsonObject> {
  const { descending, end } = present(groups.ranking);
  const { field } = present(groups.keys[0]).column.mirror;
  const direction = descending ? 'desc' : 'asc';
  const metric = rankedMetric(groups);
  const paths = metric && present(orders[groups.metrics.indexOf(metric)]);
  const byKey = { _key: end.kind === 'count' && end.ties === 'greatest key' ? 'desc' : 'asc' };
  const terms = (order: Json, shardSize: number): JsonObject => ({
    terms: { field, size: depth.size, shard_size: shardSize, order },
  });
  if (!paths) return { groups: terms({ _key: direction }, depth.size) };
  return {
    groups: terms([{ [paths.value]: direction }, byKey], depth.shardSize),
    ...(depth.withValueless && { valueless: terms([present(paths.emptyFirst), byKey], wholeShard(table)) }),
  };
}
