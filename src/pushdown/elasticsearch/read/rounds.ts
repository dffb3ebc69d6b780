import type { Row, Value } from '../../../catalog/types.js';
import { present } from '../../../errors.js';
import { inBatchesOf } from '../../commit/batches.js';
import type { JsonObject } from '../../kit/json/parse.js';
import { malformedReply, parseWithLongs } from '../../kit/json/parse.js';
import { coversRanking } from '../../kit/ranking.js';
import type { Declined } from '../../source.js';
import { declined, isDeclined } from '../../source.js';
import { complete } from '../connect/cluster.js';
import type { SearchReply } from '../search-api.js';
import type { Attempt } from '../translate/aggregation.js';
import { aggregationOf, MAX_GROUPS } from '../translate/aggregation.js';
import { isHolistic, modeName, WITHOUT_VALUE_LISTS } from '../translate/holistic.js';
import type { Result } from '../translate/metrics.js';
import { aggName, metricsOf, resultIn } from '../translate/metrics.js';
import type { Groups, Metric, Query } from '../translate/query.js';
import { wholeShard } from '../translate/ranking.js';
import { examine, isOversized, startingAttempt, stepDown } from './attempts.js';
import { bucketsIn, fromDocValue } from './buckets.js';
import { FetchedGroups } from './fetched-groups.js';
import { percentiles } from './percentiles.js';
import { openPointInTime } from './point-in-time.js';
import { countedList } from './ranked-buckets.js';
import type { Reading } from './reading.js';
import type { Rounds } from './regroup.js';
import { regroup } from './regroup.js';

/** The store's default limit is 65,536 buckets in a reply, even if it sends none of them. */
const PARTITION_VALUES = 45_000;
const MAX_PARTITIONS = 1000;
const PARTITIONS_AT_ONCE = 2;

const TOO_MANY = declined('there are too many groups');

/** The rows of a grouping that has holistic metrics, or why the store could not give them. */
export async function groupsInRounds(reading: Reading, query: Query, groups: Groups): Promise<Row[] | Declined> {
  const snapshot = await openPointInTime(reading, query.table);
  const parameters = groups.metrics.some(({ values }) => values) ? WITHOUT_VALUE_LISTS : '';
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
    const columns = await Promise.all(
      holistic.map((metric) =>
        (metric.percentile ? percentiles : metric.values ? distinctCounts : modes)(rounds, metric, figures(metric)),
      ),
    );
    const failure = columns.find(isDeclined);
    if (failure) return failure;

    const plain = new FetchedGroups(query, groups);
    return [...plain.rowsWith(rounds.buckets, metrics), ...plain.remainingRows()].map((row, group) =>
      row.map((value, position) => {
        const metric = groups.metrics[position - groups.keys.length];
        if (!metric || !isHolistic(metric)) return value;
        return (columns[holistic.indexOf(metric)] as Value[])[group] ?? (metric.values ? '0' : null);
      }),
    );
  } catch (error) {
    if (isOversized(error)) return TOO_MANY;
    throw error;
  } finally {
    snapshot.release();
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

/** The buckets of a grouping, if they are at most so many, and the index holds all of their documents as they are. */
export async function firstRound(
  query: Query,
  groups: Groups,
  search: Rounds['search'],
  most = MAX_GROUPS,
): Promise<Rounds | Declined> {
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

/** Asks for one metric again. Gives its part of each bucket, in the order of the first round. */
async function askAgain(rounds: Rounds, metric: Metric): Promise<Result[]> {
  const { metrics, resultOf } = await regroup(rounds, [metric]);
  return rounds.buckets.map(({ keys }) => {
    const result = resultOf(keys);
    if (!result) throw malformedReply();
    return present(present(metrics.readers[0])(result).parts);
  });
}

/** No value is in two partitions, so their counts add up. */
async function distinctCounts(rounds: Rounds, metric: Metric, first: readonly Result[]): Promise<Value[] | Declined> {
  const column = present(metric.column);
  const countsIn = (results: readonly Result[]): number[] | undefined => {
    const isWhole = (result: Result): boolean =>
      (result[aggName('each', column)] as Result | undefined)?.sum_other_doc_count === 0;
    return results.every(isWhole)
      ? results.map((result) => Number(resultIn(result, aggName('number', column)).count))
      : undefined;
  };
  const atOnce = countsIn(first);
  if (atOnce) return atOnce.map(String);

  const estimates = first.map((result) => Number(resultIn(result, aggName('cardinality', column)).value));
  const partitions = Math.max(1, Math.ceil(estimates.reduce((a, b) => a + b) / PARTITION_VALUES));
  if (partitions > MAX_PARTITIONS) return declined(`"${column.name}" has too many values`);
  const size = Math.ceil((1.3 * Math.max(...estimates)) / partitions) + 100;
  const totals = first.map(() => 0);
  for (const some of inBatchesOf(PARTITIONS_AT_ONCE, [
    Array.from({ length: partitions }, (_, partition) => partition),
  ])) {
    const replies = await Promise.all(
      some.map((partition) =>
        askAgain(rounds, { ...metric, values: { size, partition, partitions, isLaterRound: true } }),
      ),
    );
    for (const counts of replies.map(countsIn)) {
      if (!counts) return declined(`a partition of "${column.name}" is larger than its estimate`);
      for (const [group, count] of counts.entries()) totals[group] = present(totals[group]) + count;
    }
  }
  return totals.map(String);
}

async function modes(rounds: Rounds, metric: Metric, first: readonly Result[]): Promise<Value[] | Declined> {
  const modesIn = (results: readonly Result[]): Value[] | undefined => {
    const found = results.map((result): Value | undefined => {
      const terms = resultIn(result, modeName(metric));
      if (!terms.buckets || bucketsIn(terms).length === 0) return null;
      const isProved = terms.sum_other_doc_count === 0 || coversRanking(MOST_FREQUENT, countedList(terms));
      const [best] = bucketsIn(terms);
      return isProved ? fromDocValue(present(best?.key), present(metric.column)) : undefined;
    });
    return found.includes(undefined) ? undefined : (found as Value[]);
  };
  const shardSize = Math.ceil(wholeShard(rounds.query.table) / Math.max(1, first.length));
  return (
    modesIn(first) ??
    (shardSize > present(metric.shardSize) ? modesIn(await askAgain(rounds, { ...metric, shardSize })) : undefined) ??
    declined(`"${metric.column?.name}" has too many values that are about as frequent`)
  );
}

const MOST_FREQUENT = { descending: true, end: { kind: 'count', count: 1, ties: 'least key' } } as const;
