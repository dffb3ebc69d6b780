import type { Column, Grid, SortKey } from '../../../planner/expression.js';
import type { Ranking } from '../../kit/ranking.js';
import type { InfluxColumn, Measurement, Reference } from '../table.js';
import type { BinnedGroups } from './bins.js';
import { neededFields } from './condition.js';
import type { Holistic } from './holistic.js';
import type { Piece, Timeline } from './timeline.js';

export interface InfluxQuery {
  readonly table: Measurement;
  readonly timeline: Timeline;
  readonly groups?: Groups;
  /** Points come in order of time, the oldest first unless this is set. */
  readonly descending?: boolean;
  readonly limit?: { readonly count: number; readonly offset: number };
  /** Only so many points are needed for each combination of these tags. */
  readonly eachOf?: { readonly tags: readonly Reference[]; readonly count: number };
  readonly top?: TopPoints;
  /** In place of `groups`, when a key is the bins of a field. */
  readonly binned?: BinnedGroups;
  /** Only the groups at its start are needed. */
  readonly ranking?: Ranking;
  /** Further measures of `groups`, which take rounds. */
  readonly holistic?: readonly Holistic[];
}

/** Only the first `count` points by a field are needed, with those that tie. */
export interface TopPoints {
  readonly key: SortKey;
  readonly field: Reference;
  readonly count: number;
}

export interface Groups {
  readonly tags: readonly Reference[];
  readonly grid?: Grid;
  /** The keys' columns. */
  readonly outputs: readonly Column[];
  /** By the id of its output column, each key's position in `tags`. */
  readonly keys: ReadonlyMap<number, number | 'bucket'>;
  /** By the id of its output column. */
  readonly measures: ReadonlyMap<number, Aggregate>;
}

export type Aggregate = PointCount | FieldAggregate | FirstOrLast;

interface Filtered {
  /** The points that it is over: the query's own timeline, or less of it under a FILTER. */
  readonly timeline: Timeline;
}

/** `count(*)`, for which InfluxQL has no function. */
export interface PointCount extends Filtered {
  readonly kind: 'points';
}

/** An InfluxQL function over the values of a field. */
export interface FieldAggregate extends Filtered {
  readonly kind: 'count' | 'sum' | 'mean' | 'min' | 'max';
  readonly field: Reference;
}

/** A column of the earliest or the latest point, which may be NULL there. */
export interface FirstOrLast extends Filtered {
  readonly kind: 'first' | 'last';
  readonly column: InfluxColumn;
}

/** Fields that every point of the piece has. */
export function certainFields(table: Measurement, piece: Piece): readonly Reference[] {
  return table.fields.length === 1 ? table.fields : [...table.required, ...neededFields(piece.condition)];
}

/**
 * The fields to ask for besides `asked`, so that every point of the piece is seen. InfluxQL passes over a point that
 * has none of the fields in the statement.
 */
export function presenceFields(table: Measurement, piece: Piece, asked: readonly Reference[]): readonly Reference[] {
  const certain = certainFields(table, piece);
  if (certain.some((field) => asked.includes(field))) return [];
  return certain.length > 0 ? certain.slice(0, 1) : table.fields.filter((field) => !asked.includes(field));
}
