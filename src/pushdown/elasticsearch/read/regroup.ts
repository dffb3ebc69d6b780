import type { Row } from '../../../catalog/types.js';
import { present } from '../../../errors.js';
import type { JsonObject } from '../../kit/json/parse.js';
import { malformedReply } from '../../kit/json/parse.js';
import type { SearchReply } from '../search-api.js';
import type { Attempt } from '../translate/aggregation.js';
import { aggregationOf } from '../translate/aggregation.js';
import type { Dsl } from '../translate/dsl.js';
import type { Metrics, Result } from '../translate/metrics.js';
import type { Groups, Metric, Query } from '../translate/query.js';
import type { Bucket } from './buckets.js';
import { nestedBuckets } from './buckets.js';

/** The first round's buckets, and the snapshot in which the later rounds are asked. */
export interface Rounds {
  readonly query: Query;
  readonly groups: Groups;
  readonly attempt: Attempt;
  readonly buckets: readonly Bucket[];
  search(body: JsonObject): Promise<SearchReply>;
}

/** What one part of a table has of a metric. */
export interface Share<M extends Metric> {
  readonly rounds: Rounds;
  readonly metric: M;
  /** The metric's part of each of the first round's buckets. */
  readonly first: readonly Result[];
  /** For each of those buckets, the position of its group among those of all the parts. */
  readonly positions: readonly number[];
}

export interface Regrouped {
  readonly metrics: Metrics;
  /** Undefined for a group that has none of the documents. */
  resultOf(keys: Row): Result | undefined;
}

/** A later round: the first one's groups again, with other metrics and perhaps only some of their documents. */
export async function regroup(
  { query, groups: { keys }, attempt, search }: Rounds,
  asked: readonly Metric[],
  only?: Dsl,
): Promise<Regrouped> {
  const { body, metrics } = aggregationOf(query, { keys, metrics: asked }, { ...attempt, isGuarded: false, only });
  const buckets = nestedBuckets(await search(body), keys);
  if (!buckets) throw malformedReply();
  const results = new Map(buckets.map((bucket) => [JSON.stringify(bucket.keys), bucket.result]));
  return { metrics, resultOf: (values) => results.get(JSON.stringify(values)) };
}

/** Asks for one metric again. Gives its part of each bucket in the order of the first round, if that has any of the documents. */
export async function askAgain(rounds: Rounds, metric: Metric, only?: Dsl): Promise<(Result | undefined)[]> {
  const { metrics, resultOf } = await regroup(rounds, [metric], only);
  return rounds.buckets.map(({ keys }) => {
    const result = resultOf(keys);
    if (!result && !only) throw malformedReply();
    return result && present(metrics.readers[0])(result).parts;
  });
}
