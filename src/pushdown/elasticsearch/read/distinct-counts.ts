/**
 * Exact distinct counts. The store lists a part of the values at a time and sends only their number. No value is in
 * two parts, so those add up. A part is a range of values, so that each document is visited once however many they are.
 */

import type { Value } from '../../../catalog/types.js';
import { present } from '../../../errors.js';
import type { Json, JsonObject } from '../../kit/json/parse.js';
import { spellingOf } from '../../kit/json/parse.js';
import type { Declined } from '../../source.js';
import { declined } from '../../source.js';
import { ignoring } from '../connect/errors.js';
import type { Dsl } from '../translate/dsl.js';
import { range } from '../translate/dsl.js';
import type { Result } from '../translate/metrics.js';
import { aggName, resultIn } from '../translate/metrics.js';
import type { DistinctMetric } from '../translate/query.js';
import { isOversized } from './attempts.js';
import { bucketsIn } from './buckets.js';
import type { Rounds } from './regroup.js';
import { askAgain } from './regroup.js';
import { documentsOfMetric } from './slices.js';

/** The store's default limit is 65,536 buckets in a reply, even if it sends none of them. */
const PART_VALUES = 42_000;
const MAX_PARTS = 5000;
const PARTS_AT_ONCE = 2;
/** How many values of each range are in the sample that finds their bounds. */
const SAMPLED_EACH = 80;
const MAX_SAMPLE = 50_000;

/** The counts in each group; undefined if the part has too many values. */
type Counter = (metric: DistinctMetric, only?: Dsl) => Promise<number[] | undefined>;

export async function distinctCounts(
  rounds: Rounds,
  metric: DistinctMetric,
  first: readonly Result[],
): Promise<Value[] | Declined> {
  const { column } = metric;
  const countsIn = (results: readonly (Result | undefined)[]): number[] | undefined => {
    const isCut = (result: Result | undefined): boolean =>
      result !== undefined && (result[aggName('each', column)] as Result | undefined)?.sum_other_doc_count !== 0;
    if (results.some(isCut)) return undefined;
    return results.map((result) => (result ? Number(resultIn(result, aggName('number', column)).count) : 0));
  };
  const atOnce = countsIn(first);
  if (atOnce) return atOnce.map(String);

  const estimates = first.map((result) => Number(resultIn(result, aggName('cardinality', column)).value));
  const parts = Math.max(1, Math.ceil(estimates.reduce((a, b) => a + b) / PART_VALUES));
  if (parts > MAX_PARTS) return declined(`"${column.name}" has too many values`);
  const count: Counter = (asked, only) =>
    askAgain(rounds, asked, only).then(countsIn, (error) => (isOversized(error) ? undefined : Promise.reject(error)));
  const each = Math.max(...estimates) / parts;
  const later = { ...metric, size: Math.ceil(Math.min(2 * each, 1.5 * PART_VALUES)) + 100, isLaterRound: true };

  // Hashed parts need no sample, and so are quicker while they are few. The store may also forbid ranges of strings.
  const inRanges = parts > 4 ? await byRanges(rounds, later, parts, count).catch(ignoring(400)) : undefined;
  const totals =
    inRanges ?? (await summed(parts, (partition) => count({ ...later, part: { partition, partitions: parts } })));
  return totals?.map(String) ?? declined(`a part of "${column.name}" is larger than its estimate`);
}

async function byRanges(
  rounds: Rounds,
  metric: DistinctMetric,
  parts: number,
  count: Counter,
): Promise<number[] | undefined> {
  const { field, mapping } = metric.column.mirror;
  const sample = await sampleOf(rounds, metric, Math.min(MAX_SAMPLE, SAMPLED_EACH * parts));
  const format = mapping === 'date' ? 'epoch_millis' : undefined;
  /** The values from one of the sample's up to another. A range with too many is halved. */
  async function within(from: number, to: number): Promise<number[] | undefined> {
    const counts = await count(
      metric,
      range(field, { gte: from > 0 ? sample[from] : undefined, lt: sample[to], format }),
    );
    if (counts || to - from < 2) return counts;
    const edges = [from, (from + to) >> 1, to];
    return summed(2, (half) => within(present(edges[half]), present(edges[half + 1])));
  }
  const edge = (part: number): number => Math.floor((part * sample.length) / parts);
  return sample.length < parts ? undefined : summed(parts, (part) => within(edge(part), edge(part + 1)));
}

/** About so many of the column's distinct values, chosen by their hash, in the store's order. */
async function sampleOf(rounds: Rounds, metric: DistinctMetric, size: number): Promise<Json[]> {
  const { field } = metric.column.mirror;
  const ask = async (values: JsonObject): Promise<Result> => {
    const body = { size: 0, track_total_hits: false, query: documentsOfMetric(rounds, metric), aggs: { values } };
    return resultIn((await rounds.search(body)).aggregations ?? {}, 'values');
  };
  const [whole, ...others] = rounds.buckets.map(
    ({ result }) => result[aggName('cardinality', metric.column)] as Result | undefined,
  );
  const { value } = whole && others.length === 0 ? whole : await ask({ cardinality: { field } });
  const include = { partition: 0, num_partitions: Math.max(1, Math.round(Number(value) / size)) };
  const listed = await ask({ terms: { field, size: 2 * size, shard_size: 2 * size, include, order: { _key: 'asc' } } });
  return bucketsIn(listed).map(({ key }) => spellingOf(key) ?? present(key));
}

/** The totals of each group over some parts. Undefined if one of them fails. */
async function summed(
  parts: number,
  countPart: (part: number) => Promise<number[] | undefined>,
): Promise<number[] | undefined> {
  let [totals, next]: [number[] | undefined, number] = [[], 0];
  async function work(): Promise<void> {
    while (totals && next < parts) {
      const counts = await countPart(next++);
      totals = totals && counts?.map((own, group) => own + (totals?.[group] ?? 0));
    }
  }
  await Promise.all(Array.from({ length: PARTS_AT_ONCE }, work));
  return totals;
}
