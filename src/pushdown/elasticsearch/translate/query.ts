import type { Column, Direction, Grid } from '../../../planner/expression.js';
import type { IndexColumn, IndexTable, Mirror } from '../table.js';
import type { Condition } from './condition.js';

/** What is asked of a table. It has a grouping, or an order and a window, never both. */
export interface Query {
  readonly table: IndexTable;
  readonly filters: readonly Condition[];
  readonly grouping?: Groups;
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

export interface Groups {
  readonly keys: readonly Key[];
  readonly metrics: readonly Metric[];
}

export interface Key {
  readonly output: Column;
  readonly column: Mirrored;
  readonly grid?: Grid;
}

export type MetricName = 'count' | 'sum' | 'avg' | 'min' | 'max' | 'approx_count_distinct' | 'approx_percentile';

export interface Metric {
  readonly output: Column;
  readonly name: MetricName;
  /** Missing for a count of rows. */
  readonly column?: Mirrored;
  readonly filter?: Condition;
  /** Of `approx_percentile`. */
  readonly fraction?: number;
}
