import type { Column, Direction, Grid } from '../../../planner/expression.js';
import type { JsonObject } from '../../kit/json/parse.js';
import type { Percentile } from '../../kit/order-statistics.js';
import type { Ranking } from '../../kit/ranking.js';
import type { IndexColumn, IndexTable, Mirror } from '../table.js';
import type { Condition } from './condition.js';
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
}

export interface Key {
  readonly output: Column;
  readonly column: Mirrored;
  readonly grid?: Grid;
}

export type MetricName =
  'count' | 'sum' | 'avg' | 'min' | 'max' | 'approx_count_distinct' | 'approx_percentile' | 'hits' | HolisticName;

type HolisticName = 'count_distinct' | 'mode' | 'percentile';

export interface Metric {
  readonly output: Column;
  readonly name: MetricName;
  /** Missing for a count of rows. */
  readonly column?: Mirrored;
  readonly filter?: Condition;
  /** Of `approx_percentile`. */
  readonly fraction?: number;
  /** Of `hits`: what to fetch, and the documents that the store would sort wrongly. */
  readonly hits?: JsonObject;
  readonly strays?: Dsl;
  /** Of `percentile`. */
  readonly percentile?: Percentile;
  /** Of `count_distinct`: which values this round counts. With a `size` of 0 it only estimates their number. */
  readonly values?: {
    readonly size: number;
    readonly partition: number;
    readonly partitions: number;
    readonly isLaterRound?: boolean;
  };
  /** Of `mode`: whether the greatest of equally frequent values is taken, and how many values each shard lists. */
  readonly descending?: boolean;
  readonly shardSize?: number;
}
