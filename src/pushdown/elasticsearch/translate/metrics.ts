import { isObject, type Json, type JsonObject, malformedReply, printJson } from '../../kit/json/parse.js';
import type { SearchReply } from '../search-api.js';
import { isMapped } from '../table.js';
import { candidates } from './condition.js';
import { exists } from './dsl.js';
import { holisticAggs, isHolistic } from './holistic.js';
import type { Metric, Mirrored } from './query.js';
import { sortClause } from './selection.js';

/** An aggregation's part of a reply. */
export interface Result extends JsonObject {
  readonly doc_count?: number;
  readonly count?: number;
  readonly sum?: number | string;
  readonly min?: number | null;
  readonly max?: number | null;
  readonly value?: number | null;
}

/** What the store says about one metric in one bucket. */
export interface Figures {
  /** Of rows or of values; for a minimum, a maximum or an estimate, only whether there are any. */
  readonly count: number;
  readonly sum?: number;
  /** A minimum or a maximum as the doc values hold it, or an estimate. */
  readonly value?: Json;
  /** For a holistic metric, the result that holds its aggregations. */
  readonly parts?: Result;
}

export interface Metrics {
  /** To be placed in each bucket. */
  readonly aggs: JsonObject;
  readonly readers: readonly ((bucket: Result) => Figures)[];
  /** Undefined for a metric by which the store cannot order buckets. */
  readonly orders: readonly (BucketOrder | undefined)[];
}

interface BucketOrder {
  /** The path of the metric's value. */
  readonly value: string;
  /** An order that begins with the buckets in which it is NULL. */
  readonly emptyFirst?: JsonObject;
}

/** The same name for the same work, so that it is asked for once. `[`, `]` and `>` are not allowed in a name. */
export function aggName(kind: string, { mirror }: Mirrored): string {
  return `${kind}_${mirror.field.replace(/[^\w@-]/g, (char) => `(${char.charCodeAt(0)})`)}`;
}

/** Whether each bucket has the `stats` of the metric's column, over the documents that pass its filter. */
export function asksForStats({ name }: Metric): boolean {
  return ['count', 'sum', 'avg', 'percentile', 'deviation'].includes(name);
}

/** The one aggregation that serves all of `peers` which need a column's `stats`. */
export function statsOf(column: Mirrored, peers: readonly Metric[]): JsonObject {
  const { field, mapping } = column.mirror;
  const isExtended = peers.some((peer) => peer.name === 'deviation' && peer.column === column);
  return {
    [isExtended ? 'extended_stats' : 'stats']: { field, format: mapping === 'date' ? 'epoch_millis' : undefined },
  };
}

export function resultIn(parent: JsonObject, name: string): Result {
  const result = parent[name];
  if (!isObject(result)) throw malformedReply();
  return result;
}

/** With `largeLongs`, the extremes of a `long` are found by sorting, because `min` and `max` answer in doubles. */
export function metricsOf(metrics: readonly Metric[], largeLongs: boolean): Metrics {
  const aggs: Record<string, JsonObject> = {};
  const filters = metrics.map(({ filter }) => filter && printJson(candidates(filter)));
  const parts = metrics.map((metric, position) => {
    const peers = metrics.filter((_, other) => filters[other] === filters[position]);
    const { request, read, key } = metricOf(metric, peers, largeLongs);
    if (!metric.filter) {
      Object.assign(aggs, request);
      return { read, order: orderOf(metric, key, '') };
    }
    const name = `where${filters.indexOf(filters[position])}`;
    const shared = { ...(aggs[name]?.aggs as JsonObject | undefined), ...request };
    aggs[name] = { filter: candidates(metric.filter), aggs: Object.keys(shared).length > 0 ? shared : undefined };
    return { read: (bucket: Result) => read(resultIn(bucket, name)), order: orderOf(metric, key, name) };
  });
  return { aggs, readers: parts.map(({ read }) => read), orders: parts.map(({ order }) => order) };
}

/** With no values, a minimum sorts as the greatest number, and a maximum as the least. */
function orderOf({ name, column }: Metric, key: string | undefined, filter: string): BucketOrder | undefined {
  if (!column) return { value: filter || '_count' };
  if (!key) return undefined;
  const path = filter ? `${filter}>${key}` : key;
  if (key === aggName(name, column)) return { value: path, emptyFirst: { [path]: name === 'min' ? 'desc' : 'asc' } };
  return { value: `${path}.${name}`, emptyFirst: { [`${path}.count`]: 'asc' } };
}

interface Part {
  readonly request: JsonObject;
  /** The name of its one aggregation. */
  readonly key?: string;
  readonly read: (bucket: Result) => Figures;
}

/** `peers` are the metrics that have the same filter. */
function metricOf(metric: Metric, peers: readonly Metric[], largeLongs: boolean): Part {
  if (isHolistic(metric)) return { request: holisticAggs(metric, peers), read: (parts) => ({ count: 0, parts }) };
  const { name, column } = metric;
  if (!column) return { request: {}, read: (bucket) => ({ count: Number(bucket.doc_count) }) };
  const { field, mapping } = column.mirror;
  const part = (kind: string, agg: JsonObject, read: (result: Result) => Figures): Part => {
    const key = aggName(kind, column);
    return { request: { [key]: agg }, key, read: (bucket) => read(resultIn(bucket, key)) };
  };
  const single = (value: Json | undefined = null): Figures => ({ count: value === null ? 0 : 1, value });
  switch (name) {
    case 'count':
    case 'sum':
    case 'avg':
      return part('stats', statsOf(column, peers), ({ count, sum }) => ({ count: Number(count), sum: Number(sum) }));
    case 'min':
    case 'max': {
      if (mapping !== 'keyword' && mapping !== 'date_nanos' && !(mapping === 'long' && largeLongs)) {
        if (peers.some((peer) => peer.column === column && asksForStats(peer))) {
          return part('stats', statsOf(column, peers), (stats) => single(stats[name]));
        }
        const format = mapping === 'date' ? 'epoch_millis' : undefined;
        // OpenSearch stops collecting the buckets around a `min` in an index that does not map its field.
        if (name === 'min' && !column.fields.every(isMapped)) {
          return part(name, { stats: { field, format } }, ({ min }) => single(min));
        }
        return part(name, { [name]: { field, format } }, ({ value }) => single(value));
      }
      const sort = [sortClause({ column, descending: name === 'max', nullsFirst: false }), '_doc'];
      const agg = { filter: exists(field), aggs: { first: { top_hits: { size: 1, sort, _source: false } } } };
      // OpenSearch leaves an empty list of hits out of a reply that it has filtered.
      return part(name, agg, ({ doc_count, first }) =>
        single(doc_count ? (first as unknown as SearchReply).hits.hits[0]?.sort?.[0] : null),
      );
    }
    case 'hits':
      return { request: metric.hits ? { hits: { top_hits: metric.hits } } : {}, read: () => ({ count: 0 }) };
    case 'approx_count_distinct':
      return part('cardinality', { cardinality: { field } }, ({ value }) => single(value));
    case 'approx_percentile': {
      const { fraction } = metric;
      const agg = { percentiles: { field, percents: [fraction * 100], keyed: false } };
      return part(`percentile${String(fraction).replace('.', '_')}`, agg, ({ values }) =>
        single((values as readonly Result[])[0]?.value),
      );
    }
  }
}
