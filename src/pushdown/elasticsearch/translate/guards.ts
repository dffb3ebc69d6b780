import { present } from '../../../errors.js';
import type { JsonObject } from '../../kit/json/parse.js';
import type { SearchReply } from '../search-api.js';
import { type Attempt, isRequired } from './aggregation.js';
import { beyond } from './bounds.js';
import { comparedColumns } from './condition.js';
import { anyOf, type Dsl, EVERYTHING, exists, NOTHING } from './dsl.js';
import { scaleOf } from './grouping.js';
import { aggName, asksForStats, type Result, resultIn } from './metrics.js';
import type { Groups, Metric, Mirrored, Query } from './query.js';

/** Why a reply is not the answer. */
export type GuardFailure =
  /** Some documents are strays. */
  | { readonly kind: 'strays' }
  /** Some documents lack a key, and the request had no bucket for them. */
  | { readonly kind: 'nulls'; readonly column: Mirrored }
  /** Exact numbers may have been rounded. No sum of values up to `largest` can be. */
  | { readonly kind: 'rounded'; readonly largest: number }
  /** A document counted more than once: it has a list in a scalar column, or a `_doc_count`. */
  | { readonly kind: 'miscounted' };

/** Aggregations that ride along with a grouping, and show whether its reply is exact. */
export interface Guards {
  readonly aggs: JsonObject;
  /** `buckets` are the innermost of a nested reply. */
  check(reply: SearchReply, buckets: readonly Result[]): GuardFailure | undefined;
}

/** The store's compensated sum of doubles is off by less than this share of the sum of their sizes. */
const SUM_ERROR = 2 ** -50;

export function guardsOf(query: Query, { keys, metrics, ranking }: Groups, attempt: Attempt, strays: Dsl): Guards {
  const isNested = attempt.layout !== 'composite';
  const conditions = [...query.filters, ...metrics.flatMap((metric) => metric.filter ?? [])];
  const summed = summedExactly(metrics);
  const compared = metrics.flatMap(({ name, column }) =>
    /^m(?:in|ax)$/.test(name) && column?.type === 'int8' ? column : [],
  );
  const sized = new Set(attempt.largest === undefined ? [...summed, ...compared] : []);
  // A document is in one bucket, unless a key is its elements. So nested buckets guard their keys by their total.
  const addsUp = !keys.some(({ isElement }) => isElement);
  const scalarKeys = keys.filter(({ isElement }) => !isElement).map(({ column }) => column);
  const watched = new Set([
    ...comparedColumns(conditions),
    ...scalarKeys.filter(({ notNull }) => !notNull),
    ...metrics.flatMap(({ column }) => column ?? []),
  ] as Mirrored[]);
  for (const column of scalarKeys) {
    if (isNested && addsUp && !metrics.some((metric) => metric.column === column)) watched.delete(column);
  }

  // What every bucket tells of a column need not be gathered a second time.
  const listsAll = attempt.layout === 'nested' && addsUp;
  const inBuckets = new Set(metrics.flatMap((it) => (listsAll && !it.filter && asksForStats(it) && it.column) || []));
  const unbucketed = isNested && !attempt.withNulls ? scalarKeys : [];

  const aggs: Record<string, JsonObject> = {};
  const signed = metrics.find(({ name, output }) => name === 'sum' && output.id === ranking?.by.id)?.column;
  const kindOf = (column: Mirrored): string => (sized.has(column) || column === signed ? 'stats' : 'value_count');
  for (const column of watched) {
    if (!inBuckets.has(column))
      aggs[aggName(kindOf(column), column)] = { [kindOf(column)]: { field: column.mirror.field } };
  }
  for (const column of [...watched, ...unbucketed]) {
    if (!isRequired(query, column)) aggs[aggName('having', column)] = { filter: exists(column.mirror.field) };
  }
  if (strays !== NOTHING) aggs.strays = { filter: strays };
  const countsBuckets = keys.length > 0 ? !isNested || !addsUp : metrics.some((metric) => metric.filter);
  if (countsBuckets) aggs.all = { filter: EVERYTHING };

  const check = ({ hits, aggregations = {} }: SearchReply, buckets: readonly Result[]): GuardFailure | undefined => {
    const total = hits.total?.value ?? 0;
    const documents = (name: string): number => (name in aggs ? Number(resultIn(aggregations, name).doc_count) : total);
    const having = (column: Mirrored): number => documents(aggName('having', column));
    const valuesOf = (column: Mirrored): Result[] =>
      inBuckets.has(column)
        ? buckets.map((bucket) => resultIn(bucket, aggName('stats', column)))
        : [resultIn(aggregations, aggName(kindOf(column), column))];
    const hasList = (column: Mirrored): boolean =>
      sumOf(valuesOf(column), ({ count, value }) => count ?? value) > having(column);
    const isRounded = (column: Mirrored): boolean =>
      valuesOf(column).some((values) => magnitude(values, summed.includes(column)) >= exactBelow(column));
    const isOffScale = (column: Mirrored): boolean => valuesOf(column).some((values) => hasMorePlaces(column, values));

    if (documents('all') !== total || [...watched].some(hasList)) return { kind: 'miscounted' };
    if ([...sized].some(isRounded)) {
      // The margin is for documents that arrive before the next request.
      return { kind: 'rounded', largest: Math.floor(Math.min(...[...sized].map(exactBelow)) / (2 * total + 10_000)) };
    }
    if ([...sized].some(isOffScale)) return { kind: 'miscounted' };
    if (strays !== NOTHING && documents('strays') > 0) return { kind: 'strays' };
    const lacking = unbucketed.find((column) => having(column) < total);
    if (lacking) return { kind: 'nulls', column: lacking };
    const isShort = isNested && addsUp && sumOf(buckets, (bucket) => bucket.doc_count) !== total;
    return isShort ? { kind: 'miscounted' } : undefined;
  };
  return { aggs, check };
}

/** The documents whose summed exact numbers are larger than this, either side of zero. */
export function largeValues(metrics: readonly Metric[], largest: number): Dsl[] {
  return summedExactly(metrics).map(({ mirror }) => {
    if (!mirror.searchable) return exists(mirror.field);
    return anyOf([
      beyond(mirror, '>', String(largest)) ?? EVERYTHING,
      beyond(mirror, '<', String(-largest)) ?? EVERYTHING,
    ]);
  });
}

function sumOf(results: readonly Result[], figure: (result: Result) => unknown): number {
  return results.reduce((sum, result) => sum + Number(figure(result)), 0);
}

function summedExactly(metrics: readonly Metric[]): Mirrored[] {
  return metrics.flatMap(({ name, column }) =>
    (name === 'sum' || name === 'avg') && column && scaleOf(column) !== undefined ? column : [],
  );
}

/** Integers add up with no error at all. Decimals add up with one that rounding to their scale must remove. */
function exactBelow(column: Mirrored): number {
  const scale = scaleOf(column);
  return scale ? 0.25 / SUM_ERROR / 10 ** scale : 2 ** 53;
}

/** Whether a sum shows that another program has written more decimal places than the column declares. */
function hasMorePlaces(column: Mirrored, values: Result): boolean {
  const unit = 10 ** -present(scaleOf(column));
  const units = Number(values.sum) / unit;
  return Math.abs(units - Math.round(units)) * unit > 2 * SUM_ERROR * magnitude(values, true);
}

/** A bound on every value, or on every sum of some of them. */
function magnitude({ count, min, max, sum }: Result, isSummed: boolean): number {
  const extreme = Math.max(Math.abs(Number(min)), Math.abs(Number(max)));
  if (!isSummed) return extreme;
  return Number(min) >= 0 ? Number(sum) : extreme * Number(count);
}
