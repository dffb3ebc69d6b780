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
import type { Groups, Holistic, Metric, Query } from '../translate/query.js';
import { examine, isOversized, startingAttempt, stepDown } from './attempts.js';
import { deviations } from './deviations.js';
import { distinctCounts } from './distinct-counts.js';
import { FetchedGroups } from './fetched-groups.js';
import { modes } from './modes.js';
import { pairExtremes } from './pairs.js';
import { percentiles } from './percentiles.js';
import { openPointInTime } from './point-in-time.js';
import type { Reading } from './reading.js';
import type { Rounds } from './regroup.js';

const TOO_MANY = declined('there are too many groups');

/** The rows of a grouping that has holistic metrics, or why the store could not give them. */
export async function groupsInRounds(reading: Reading, query: Query, groups: Groups): Promise<Row[] | Declined> {
  const snapshot = await openPointInTime(reading, query.table);
  const parameters = groups.metrics.some(({ name }) => name === 'count_distinct') ? WITHOUT_VALUE_LISTS : '';
  const search = async (body: JsonObject): Promise<SearchReply> => {
    const reply = parseWithLongs<SearchReply>(await snapshot.search(body, parameters));
    return complete(parameters ? withEmptyLists(reply, groups.keys.length) : reply);
  };
  try {
    const rounds = await firstRound(query, groups, search);
    if (isDeclined(rounds)) return rounds;
    const metrics = metricsOf(groups.metrics, false);
    const figures = (metric: Metric): Result[] =>
      rounds.buckets.map(({ result }) =>
        present(present(metrics.readers[groups.metrics.indexOf(metric)])(result).parts),
      );
    const holistic = groups.metrics.filter(isHolistic);
    const columns = await Promise.all(holistic.map((metric) => laterRounds(rounds, metric, figures(metric))));
    const failure = columns.find(isDeclined);
    if (failure) return failure;

    const plain = new FetchedGroups(query, groups);
    return [...plain.rowsWith(rounds.buckets, metrics), ...plain.remainingRows()].map((row, group) =>
      row.map((value, position) => {
        const metric = groups.metrics[position - groups.keys.length];
        if (!metric || !isHolistic(metric)) return value;
        return (columns[holistic.indexOf(metric)] as Value[])[group] ?? (metric.name === 'count_distinct' ? '0' : null);
      }),
    );
  } catch (error) {
    if (isOversized(error)) return TOO_MANY;
    throw error;
  } finally {
    snapshot.release();
  }
}

/** The metric's value in each group, from its part of each of the first round's buckets. */
function laterRounds(rounds: Rounds, metric: Holistic, first: readonly Result[]): Promise<Value[] | Declined> {
  switch (metric.name) {
    case 'count_distinct':
      return distinctCounts(rounds, metric, first);
    case 'mode':
      return modes(rounds, metric, first);
    case 'percentile':
      return percentiles(rounds, metric, first);
    case 'deviation':
      return deviations(rounds, metric, first);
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
