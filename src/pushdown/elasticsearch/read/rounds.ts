import type { Row, Value } from '../../../catalog/types.js';
import { present } from '../../../errors.js';
import { all } from '../../kit/condition.js';
import type { JsonObject } from '../../kit/json/parse.js';
import { parseWithLongs } from '../../kit/json/parse.js';
import type { Declined } from '../../source.js';
import { declined, isDeclined } from '../../source.js';
import { complete } from '../connect/cluster.js';
import type { SearchReply } from '../search-api.js';
import type { Attempt } from '../translate/aggregation.js';
import { aggregationOf, MAX_GROUPS } from '../translate/aggregation.js';
import { candidates } from '../translate/condition.js';
import { isHolistic, WITHOUT_VALUE_LISTS } from '../translate/holistic.js';
import type { Result } from '../translate/metrics.js';
import { aggName, metricsOf } from '../translate/metrics.js';
import { overRows } from '../translate/objects.js';
import type { DeviationMetric, Groups, Holistic, PercentileMetric, Query } from '../translate/query.js';
import { examine, isOversized, startingAttempt, stepDown } from './attempts.js';
import { deviations } from './deviations.js';
import { distinctCounts } from './distinct-counts.js';
import { FetchedGroups } from './fetched-groups.js';
import { modes } from './modes.js';
import { aboutRows } from './objects.js';
import { pairExtremes } from './pairs.js';
import { percentiles } from './percentiles.js';
import { openPointInTime, type PointInTime } from './point-in-time.js';
import type { Reading } from './reading.js';
import type { Rounds, Share } from './regroup.js';

const TOO_MANY = declined('there are too many groups');

/** The rows of a grouping that has holistic metrics, or why the store could not give them. Each query is of one part of a table. */
export async function groupsInRounds(reading: Reading, queries: readonly Query[]): Promise<Row[] | Declined> {
  const snapshots: PointInTime[] = [];
  try {
    const parts: Rounds[] = [];
    for (const query of queries) {
      const snapshot = await openPointInTime(reading, query.table);
      snapshots.push(snapshot);
      const rounds = await firstRound(query, present(query.grouping), searchIn(snapshot, query));
      if (isDeclined(rounds)) return rounds;
      parts.push(rounds);
    }
    const { query, groups } = present(parts[0]);
    const plain = new FetchedGroups(query, groups);
    for (const { buckets, groups: own } of parts) plain.addBuckets(buckets, own);
    const rows = plain.remainingRows();

    const places = new Map(rows.map((row, position) => [JSON.stringify(row.slice(0, groups.keys.length)), position]));
    const sharesOf = (position: number): Share<Holistic>[] =>
      parts.map((rounds) => {
        const read = present(metricsOf(rounds.groups.metrics, false).readers[position]);
        return {
          rounds,
          metric: rounds.groups.metrics[position] as Holistic,
          first: rounds.buckets.map(({ result }) => present(read(result).parts)),
          positions: rounds.buckets.map(({ keys }) => present(places.get(JSON.stringify(keys)))),
        };
      });
    const columns = await Promise.all(
      groups.metrics.map((metric, position) =>
        isHolistic(metric) ? laterRounds(sharesOf(position), rows.length) : undefined,
      ),
    );
    const failure = columns.find((column) => column && isDeclined(column));
    if (failure) return failure as Declined;

    return rows.map((row, group) =>
      row.map((value, position) => {
        const [metric, column] = [
          groups.metrics[position - groups.keys.length],
          columns[position - groups.keys.length],
        ];
        if (!column) return value;
        return (column as Value[])[group] ?? (metric?.name === 'count_distinct' ? '0' : null);
      }),
    );
  } catch (error) {
    if (isOversized(error)) return TOO_MANY;
    throw error;
  } finally {
    for (const snapshot of snapshots) snapshot.release();
  }
}

function searchIn(snapshot: PointInTime, { table, grouping }: Query): Rounds['search'] {
  const { keys, metrics } = present(grouping);
  const parameters = metrics.some(({ name }) => name === 'count_distinct') ? WITHOUT_VALUE_LISTS : '';
  return async (body) => {
    const reply = aboutRows(table, parseWithLongs(await snapshot.search(overRows(table, body), parameters)));
    return complete(parameters ? withEmptyLists(reply, keys.length) : reply);
  };
}

/** The metric's value in each group. Only percentiles and deviations are asked of several parts, and one has its groups in order. */
function laterRounds(shares: readonly Share<Holistic>[], groups: number): Promise<Value[] | Declined> {
  const { rounds, metric, first } = present(shares[0]);
  switch (metric.name) {
    case 'count_distinct':
      return distinctCounts(rounds, metric, first);
    case 'mode':
      return modes(rounds, metric, first);
    case 'percentile':
      return percentiles(shares as readonly Share<PercentileMetric>[], groups);
    case 'deviation':
      return deviations(shares as readonly Share<DeviationMetric>[], groups);
    case 'pair':
      return pairExtremes(rounds, metric, first);
  }
}

/** OpenSearch leaves each empty list out of a reply that it has filtered. */
function withEmptyLists({ hits, aggregations, ...rest }: SearchReply, keys: number): SearchReply {
  const restored = (result: JsonObject, levels: number): JsonObject => {
    if (levels === 0) return result;
    const { groups, nulls } = result as { groups?: { buckets?: JsonObject[] }; nulls?: JsonObject };
    const buckets = (groups?.buckets ?? []).map((bucket) => restored(bucket, levels - 1));
    return { ...result, groups: { ...groups, buckets }, nulls: nulls && restored(nulls, levels - 1) };
  };
  return { ...rest, hits: { ...hits, hits: [] }, aggregations: aggregations && restored(aggregations, keys) };
}

/** An estimate is far cheaper than a digest or some hits for each of very many groups. */
async function hasMoreGroups(query: Query, { keys }: Groups, search: Rounds['search'], most: number): Promise<boolean> {
  const varied = keys.filter(
    ({ column, grid, isElement, constant }) => !column.fewValues && !grid && !isElement && !constant,
  );
  if (varied.length === 0) return false;
  const aggs = Object.fromEntries(
    varied.map(({ column }) => [aggName('cardinality', column), { cardinality: { field: column.mirror.field } }]),
  );
  const { aggregations = {} } = await search({
    size: 0,
    track_total_hits: false,
    query: candidates(all(query.filters)),
    aggs,
  });
  return Object.keys(aggs).some((name) => Number((aggregations[name] as Result | undefined)?.value) > 1.1 * most);
}

/** The buckets of a grouping, if they are at most so many, and the index holds all of their documents as they are. */
export async function firstRound(
  query: Query,
  groups: Groups,
  search: Rounds['search'],
  most = MAX_GROUPS,
): Promise<Rounds | Declined> {
  if (await hasMoreGroups(query, groups, search, most)) return TOO_MANY;
  for (let attempt: Attempt = { ...startingAttempt(query, groups), maxTerms: most }; ; ) {
    const aggregation = aggregationOf(query, groups, attempt);
    const outcome = examine(await search(aggregation.body), groups, attempt, aggregation);
    if ('buckets' in outcome) {
      return outcome.buckets.length > most ? TOO_MANY : { query, groups, attempt, buckets: outcome.buckets, search };
    }
    if (outcome.kind === 'oversized') return TOO_MANY;
    if (outcome.kind !== 'nulls') return declined('the index does not hold some documents as they are');
    attempt = present(stepDown(query, groups, attempt, outcome));
  }
}
