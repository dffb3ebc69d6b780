import { present } from '../../../errors.js';
import type { Column } from '../../../planner/expression.js';
import { columnOf, type InfluxColumn, type Measurement } from '../table.js';
import { columnDecoder, type Decoder } from './decoders.js';
import { type Clauses, printSelect } from './influxql.js';
import { type InfluxQuery, presenceFields } from './query.js';
import type { Piece } from './timeline.js';

/** A statement that gives every point of a piece, and how to read the wanted columns from its rows. */
export interface PointRead {
  readonly statement: string;
  readonly decoders: readonly Decoder[];
}

export interface PointPlan {
  readonly reads: readonly PointRead[];
  /** Of all the rows that the reads give, how many to pass over and how many to keep after those. */
  readonly skip: number;
  readonly take: number;
}

export function planPoints(query: InfluxQuery, columns: readonly Column[]): PointPlan {
  const { table, timeline, descending, limit: { count, offset } = { offset: 0 } } = query;
  const wanted = columns.map((column) => present(columnOf(column), `the source of column ${column.name}`));
  // Of several statements, any may hold all the rows that are skipped.
  const skip = timeline.length > 1 ? offset : 0;
  const { eachOf } = query;
  const clauses = {
    descending,
    tags: eachOf?.tags,
    limit: eachOf?.count ?? (count && count + skip),
    offset: offset - skip,
  };
  const pieces = descending ? timeline.toReversed() : timeline;
  return { reads: pieces.map((piece) => readPoints(table, piece, wanted, clauses)), skip, take: count ?? Infinity };
}

export function readPoints(
  table: Measurement,
  piece: Piece,
  columns: readonly InfluxColumn[],
  clauses: Clauses,
): PointRead {
  const asked = [...new Set(columns.flatMap((column) => column.references))];
  const selected = [...asked, ...presenceFields(table, piece, asked)];
  const list = selected.map((reference) => reference.text);
  return {
    statement: printSelect(table, list, piece, clauses),
    decoders: columns.map((column) => columnDecoder(column, (reference) => selected.indexOf(reference) + 1)),
  };
}
