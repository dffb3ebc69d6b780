import type { Deviation } from '../../../planner/aggregates.js';
import type { Column, Direction, Grid } from '../../../planner/expression.js';
import type { Bins } from '../../../planner/numbers/bins.js';
import type { JsonObject } from '../../kit/json/parse.js';
import type { Percentile } from '../../kit/order-statistics.js';
import type { Pair } from '../../kit/pairs.js';
import type { Ranking } from '../../kit/ranking.js';
import type { IndexColumn, IndexTable, Mirror } from '../table.js';
import { type Condition, type Leaf, mapLeaves } from './condition.js';
import type { Dsl } from './dsl.js';

/** What is asked of a table. It has a grouping, or an order and a window, never both. */
export interface Query {
  readonly table: IndexTable;
  readonly filters: readonly Condition[];
  readonly grouping?: Groups;
  /** Only these rows are needed. */
  readonly firstRows?: FirstRows;
  readonly order: readonly Ordering[];
  readonly offset: number;
  readonly count?: number;
}

/** A column whose values the store can sort and aggregate. */
export interface Mirrored extends IndexColumn {
  readonly mirror: Mirror;
}

export interface Ordering extends Direction {
  /** `_score`, or a mirrored column. */
  readonly column: IndexColumn;
}

export interface FirstRows {
  readonly keys: readonly Key[];
  readonly order: readonly Ordering[];
  readonly count: number;
}

export interface Groups {
  readonly keys: readonly Key[];
  readonly metrics: readonly Metric[];
  /** Only the groups at its start are needed. */
  readonly ranking?: Ranking;
  /** With a ranking of several keys: the one whose own groups are ranked first. */
  readonly leadingKey?: Key;
}

export interface Key {
  readonly output: Column;
  readonly column: Mirrored;
  readonly grid?: Grid;
  readonly bins?: Bins;
  /** The column is an array, and a document counts once for each of its elements. */
  readonly isElement?: boolean;
  /** The column is `_index`, and stands for this one, which is constant in each index. So two groups may have one key. */
  readonly constant?: IndexColumn;
}

export type Metric = PlainMetric | PercentileEstimateMetric | HitsMetric | Holistic;

/** It needs all of a group's values at once, and may take several rounds. */
export type Holistic = DistinctMetric | ModeMetric | PercentileMetric | DeviationMetric | PairMetric;

interface MetricOf<Name extends string> {
  readonly name: Name;
  readonly output: Column;
  /** Missing for a count of rows. */
  readonly column?: Mirrored;
  readonly filter?: Condition;
}

interface ColumnMetric<Name extends string> extends MetricOf<Name> {
  readonly column: Mirrored;
}

export type PlainMetric = MetricOf<'count' | 'sum' | 'avg' | 'min' | 'max' | 'approx_count_distinct'>;

export interface PercentileEstimateMetric extends ColumnMetric<'approx_percentile'> {
  readonly fraction: number;
}

export interface HitsMetric extends ColumnMetric<'hits'> {
  /** What to fetch. */
  readonly hits?: JsonObject;
  /** The documents that the store would sort wrongly. */
  readonly strays?: Dsl;
}

export interface DistinctMetric extends ColumnMetric<'count_distinct'> {
  /** How many values this round may count. With 0 it only estimates their number. */
  readonly size: number;
  readonly isLaterRound?: boolean;
  /** Those that it counts, by their hash. */
  readonly part?: { readonly partition: number; readonly partitions: number };
}

export interface ModeMetric extends ColumnMetric<'mode'> {
  /** Whether the greatest of equally frequent values is taken. */
  readonly descending: boolean;
  /** How many values each shard lists. */
  readonly shardSize: number;
}

export interface PercentileMetric extends ColumnMetric<'percentile'> {
  readonly percentile: Percentile;
}

export interface DeviationMetric extends ColumnMetric<'deviation'> {
  readonly deviation: Deviation;
}

/** The least or the greatest sum or difference of two columns. Its filter keeps the documents that have both. */
export interface PairMetric extends MetricOf<'pair'> {
  readonly pair: Pair;
  readonly columns: readonly [Mirrored, Mirrored];
  /** How many documents to list by each column. */
  readonly size: number;
}

export function conditionsOf({ filters, grouping }: Query): Condition[] {
  return [...filters, ...(grouping?.metrics.flatMap((metric) => metric.filter ?? []) ?? [])];
}

export function withLeaves(query: Query, map: (leaf: Leaf) => Leaf): Query {
  const { filters, grouping } = query;
  const metrics = grouping?.metrics.map((metric) => ({
    ...metric,
    filter: metric.filter && mapLeaves(metric.filter, map),
  }));
  return {
    ...query,
    filters: filters.map((filter) => mapLeaves(filter, map)),
    grouping: grouping && metrics && { ...grouping, metrics },
  };
}

/** The columns that some keys or metrics read. */
export function columnsRead(users: readonly (Key | Metric)[]): Mirrored[] {
  return users.flatMap((user) => ('columns' in user ? user.columns : (user.column ?? [])));
}
