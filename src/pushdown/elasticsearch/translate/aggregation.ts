import { isFloatType } from '../../../catalog/types.js';
import { present } from '../../../errors.js';
import type { Grid } from '../../../planner/expression.js';
import { all, leavesOf } from '../../kit/condition.js';
import type { JsonObject } from '../../kit/json/parse.js';
import type { IndexTable } from '../table.js';
import { isMapped } from '../table.js';
import { candidates } from './condition.js';
import { allOf, anyOf, type Dsl, EVERYTHING, NOTHING, terms } from './dsl.js';
import { type Guards, guardsOf, largeValues } from './guards.js';
import { type Metrics, metricsOf } from './metrics.js';
import type { Groups, Key, Query } from './query.js';
import { columnsRead } from './query.js';
import type { Depth } from './ranking.js';
import { depthsOf, rankedTerms, termsOf } from './ranking.js';

/** How a grouping is asked for. Reading starts with the fastest way, and steps down when a reply calls for it. */
export interface Attempt {
  /** `ranked` buckets are the first few. `nested` ones are all, and must fit one reply. `composite` ones come in pages. */
  readonly layout: 'ranked' | 'nested' | 'composite';
  /** For `ranked` buckets. */
  readonly depth?: Depth;
  /** For a key whose bins were not those of even buckets, where its buckets begin. */
  readonly cuts?: ReadonlyMap<Key, readonly number[] | undefined>;
  /** More strays: the documents whose list may have an element that the index does not show. */
  readonly unproved?: Dsl;
  /** The documents of the groups that a ranking has picked. */
  readonly only?: Dsl;
  readonly pageSize: number;
  /** Fewer terms of each key than would fit a reply. */
  readonly maxTerms?: number;
  /** False for a later round in a snapshot whose first has passed the guards. */
  readonly isGuarded?: boolean;
  /** Whether the strays are left out, to be fetched. Otherwise the request counts them, hoping for none. */
  readonly withoutStrays: boolean;
  /** Whether nested buckets have one for NULL, which is slow. Otherwise the request counts the documents with keys. */
  readonly withNulls: boolean;
  /** Set once exact numbers proved too large for doubles: the size past which a summed value makes its document a stray. */
  readonly largest?: number;
}

export interface Aggregation {
  /** To be sent through `overRows`. */
  readonly body: JsonObject;
  readonly metrics: Metrics;
  readonly guards: Guards;
  /** The documents that the store would put in the wrong group or add wrongly. pgspan groups those itself. */
  readonly strays: Dsl;
}

/** The store's default limit is 65,536 buckets in a reply. */
const MAX_BUCKETS = 60_000;
/** The store sets room aside for the terms of each outer bucket, so two keys get fewer than one. */
const MAX_TERMS = { oneKey: 30_000, twoKeys: 10_000 };
const MAX_NESTED_KEYS = 2;
/** For groups that each have a digest, a list or some hits of their own in the store's memory. */
export const MAX_GROUPS = 2000;

export function hasBuckets({ bins }: Key): boolean {
  return !bins || Boolean(bins.cuts ?? bins.spacing());
}

export function firstAttempt(table: IndexTable, groups: Groups): Attempt {
  const { keys, metrics, ranking } = groups;
  // The store has no pages for the objects that pass a filter.
  const needsPages = (keys.length > MAX_NESTED_KEYS && !table.objects) || !keys.every(hasBuckets);
  return {
    layout: ranking ? 'ranked' : needsPages ? 'composite' : 'nested',
    depth: ranking && depthsOf(table, groups)[0],
    pageSize: Math.min(20_000, Math.ceil(MAX_BUCKETS / (1 + metrics.length))),
    withoutStrays: false,
    withNulls: false,
  };
}

/** With `after`, the request for a later page of a snapshot whose first page has passed the guards. */
export function aggregationOf(query: Query, groups: Groups, attempt: Attempt, after?: JsonObject): Aggregation {
  const strays = straysOf(query, groups, attempt);
  const metrics = metricsOf(groups.metrics, attempt.largest !== undefined);
  const guards = guardsOf(query, groups, attempt, attempt.withoutStrays ? NOTHING : strays);
  const buckets = bucketsOf(query, groups, attempt, metrics, after);
  const aggs = after || attempt.isGuarded === false ? buckets : { ...buckets, ...guards.aggs };
  const matching = allOf([candidates(all(query.filters)), attempt.only ?? EVERYTHING]);
  const body = {
    size: 0,
    track_total_hits: !after,
    query: matching,
    except: attempt.withoutStrays ? strays : undefined,
    aggs: Object.keys(aggs).length > 0 ? aggs : undefined,
  };
  return { body, metrics, guards, strays };
}

function bucketsOf(query: Query, groups: Groups, attempt: Attempt, metrics: Metrics, after?: JsonObject): JsonObject {
  const { keys } = groups;
  const { aggs } = metrics;
  if (attempt.layout === 'composite') {
    return { groups: { composite: { size: attempt.pageSize, sources: keys.map(source), after }, aggs } };
  }
  const every = nested(query, keys, aggs, {
    ...attempt,
    maxTerms: attempt.maxTerms ?? (keys.length > 1 ? MAX_TERMS.twoKeys : MAX_TERMS.oneKey),
  });
  if (attempt.layout === 'nested') return every;
  const lists = Object.entries(rankedTerms(query.table, groups, metrics, present(attempt.depth)));
  return { ...every, ...Object.fromEntries(lists.map(([name, terms]) => [name, { ...terms, ...below(aggs) }])) };
}

function below(aggs: JsonObject): JsonObject {
  return Object.keys(aggs).length > 0 ? { aggs } : {};
}

/** Whether the filters keep only documents that have the column in the index. */
export function isRequired({ filters }: Query, column: Key['column']): boolean {
  return (
    (column.notNull && !column.mirror.gap) ||
    filters.some((filter) => filter.kind === 'leaf' && filter.column === column && filter.needsValue)
  );
}

export function straysOf(query: Query, { keys, metrics }: Groups, { largest, unproved }: Attempt): Dsl {
  const conditions = [...query.filters, ...metrics.flatMap((metric) => metric.filter ?? [])];
  // An overlong element leaves its document unproved. Only a sub-field can also lack elements for being newer.
  const isProved = ({ isElement, column }: Key): boolean =>
    Boolean(isElement) && column.fields.some((field) => isMapped(field) && field.path === column.mirror.field);
  const columns = columnsRead([...keys.filter((key) => !isProved(key)), ...metrics]).filter(
    (column) => !isRequired(query, column),
  );
  return anyOf([
    unproved ?? NOTHING,
    ...conditions.flatMap(leavesOf).map((leaf) => leaf.unsure ?? NOTHING),
    ...columns.map((column) => column.mirror.gap?.documents ?? NOTHING),
    ...metrics.map((metric) => (metric.name === 'hits' && metric.strays) || NOTHING),
    // The store keeps -0 apart from 0.
    ...keys.filter(({ column }) => isFloatType(column.type)).map(({ column }) => terms(column.mirror.field, ['-0.0'])),
    ...(largest === undefined ? [] : largeValues(metrics, largest)),
  ]);
}

/** Each level has the buckets of one key, and beside them the documents that lack it. */
function nested(query: Query, [key, ...inner]: readonly Key[], metrics: JsonObject, attempt: Attempt): JsonObject {
  if (!key) return metrics;
  const { field } = key.column.mirror;
  const aggs = nested(query, inner, metrics, attempt);
  const mayLack = attempt.withNulls && !key.isElement && !isRequired(query, key.column);
  return {
    groups: {
      ...levelOf(key, attempt),
      ...below(key.bins && !key.bins.cuts ? { ...aggs, span: { stats: { field } } } : aggs),
    },
    ...(mayLack ? { nulls: { missing: { field }, ...below(aggs) } } : {}),
  };
}

function levelOf(key: Key, { cuts, maxTerms: size }: Attempt): JsonObject {
  const { grid, bins } = key;
  const { field } = key.column.mirror;
  if (grid) return { date_histogram: { field, ...interval(grid), min_doc_count: 1, format: 'epoch_millis' } };
  if (!bins) return { terms: { ...termsOf(key.column.mirror), size, shard_size: size } };
  const starts = bins.cuts ?? cuts?.get(key);
  if (starts) return { range: { field, ranges: [undefined, ...starts].map((from, n) => ({ from, to: starts[n] })) } };
  const { width, origin } = present(bins.spacing());
  return { histogram: { field, interval: width, offset: origin || undefined, min_doc_count: 1 } };
}

/** Pages have no ranges, and no offset in a histogram, so there each value of a bin is a group of its own. */
function source({ column, grid, isElement }: Key, position: number): JsonObject {
  const values = { field: column.mirror.field, missing_bucket: !isElement };
  return { [`key${position}`]: grid ? { date_histogram: { ...values, ...interval(grid) } } : { terms: values } };
}

function interval(grid: Grid): JsonObject {
  if (grid.unit !== 'micros')
    return { calendar_interval: grid.unit, time_zone: grid.zone === 'UTC' ? undefined : grid.zone };
  return {
    fixed_interval: `${grid.width / 1000n}ms`,
    offset: grid.origin === 0n ? undefined : `+${grid.origin / 1000n}ms`,
  };
}
