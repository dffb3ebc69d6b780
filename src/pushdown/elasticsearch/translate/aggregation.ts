import { isFloatType } from '../../../catalog/types.js';
import type { Grid } from '../../../planner/expression.js';
import { all, leavesOf } from '../../kit/condition.js';
import type { JsonObject } from '../../kit/json/parse.js';
import { candidates } from './condition.js';
import { allOf, anyOf, type Dsl, NOTHING, not, terms } from './dsl.js';
import { type Guards, guardsOf, largeValues } from './guards.js';
import { type Metrics, metricsOf } from './metrics.js';
import type { Groups, Key, Query } from './query.js';

/** How a grouping is asked for. Reading starts with the fastest way, and steps down when a reply calls for it. */
export interface Attempt {
  /** `nested` buckets are fast but must fit one reply. `composite` ones come in pages. */
  readonly layout: 'nested' | 'composite';
  readonly pageSize: number;
  /** Whether the strays are left out, to be fetched. Otherwise the request counts them, hoping for none. */
  readonly withoutStrays: boolean;
  /** Whether nested buckets have one for NULL, which is slow. Otherwise the request counts the documents with keys. */
  readonly withNulls: boolean;
  /** Set once integers proved too large for doubles: the size past which a summed value makes its document a stray. */
  readonly largest?: number;
}

export interface Aggregation {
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

export function firstAttempt({ keys, metrics }: Groups): Attempt {
  return {
    layout: keys.length > MAX_NESTED_KEYS ? 'composite' : 'nested',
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
  const size = groups.keys.length > 1 ? MAX_TERMS.twoKeys : MAX_TERMS.oneKey;
  const mayLack = ({ column }: Key): boolean => attempt.withNulls && !isRequired(query, column);
  const buckets =
    attempt.layout === 'nested'
      ? nested(groups.keys, metrics.aggs, size, mayLack)
      : {
          groups: {
            composite: { size: attempt.pageSize, sources: groups.keys.map(source), after },
            aggs: metrics.aggs,
          },
        };
  const aggs = after ? buckets : { ...buckets, ...guards.aggs };
  const matching = candidates(all(query.filters));
  const body = {
    size: 0,
    track_total_hits: !after,
    query: attempt.withoutStrays ? allOf([matching, not(strays)]) : matching,
    aggs: Object.keys(aggs).length > 0 ? aggs : undefined,
  };
  return { body, metrics, guards, strays };
}

/** Whether the filters keep only documents that have the column in the index. */
export function isRequired({ filters }: Query, column: Key['column']): boolean {
  return (
    (column.notNull && !column.mirror.gap) ||
    filters.some((filter) => filter.kind === 'leaf' && filter.column === column && filter.needsValue)
  );
}

export function straysOf(query: Query, { keys, metrics }: Groups, { largest }: Attempt): Dsl {
  const conditions = [...query.filters, ...metrics.flatMap((metric) => metric.filter ?? [])];
  const columns = [...keys, ...metrics].flatMap(({ column }) => (column && !isRequired(query, column) ? column : []));
  return anyOf([
    ...conditions.flatMap(leavesOf).map((leaf) => leaf.unsure ?? NOTHING),
    ...columns.map((column) => column.mirror.gap?.documents ?? NOTHING),
    // The store keeps -0 apart from 0.
    ...keys.filter(({ column }) => isFloatType(column.type)).map(({ column }) => terms(column.mirror.field, ['-0.0'])),
    ...(largest === undefined ? [] : largeValues(metrics, largest)),
  ]);
}

/** Each level has the buckets of one key, and beside them the documents that lack it. */
function nested(
  [key, ...inner]: readonly Key[],
  metrics: JsonObject,
  size: number,
  mayLack: (key: Key) => boolean,
): JsonObject {
  if (!key) return metrics;
  const { field } = key.column.mirror;
  const aggs = nested(inner, metrics, size, mayLack);
  const below = Object.keys(aggs).length > 0 ? { aggs } : {};
  const buckets = key.grid
    ? { date_histogram: { field, ...interval(key.grid), min_doc_count: 1, format: 'epoch_millis' } }
    : { terms: { field, size, shard_size: size } };
  return {
    groups: { ...buckets, ...below },
    ...(mayLack(key) ? { nulls: { missing: { field }, ...below } } : {}),
  };
}

function source({ column, grid }: Key, position: number): JsonObject {
  const values = { field: column.mirror.field, missing_bucket: true };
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
