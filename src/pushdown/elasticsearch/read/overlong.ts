/**
 * On OpenSearch, a keyword that is longer than `ignore_above` leaves no trace, so any document that lacks the field could
 * have one. Those documents are read once, and only the few that do, or that came later, stay strays.
 */

import { isDeepStrictEqual } from 'node:util';
import { isArrayType } from '../../../catalog/types.js';
import { leavesOf } from '../../kit/condition.js';
import { ignoring } from '../connect/errors.js';
import { type IndexColumn, type IndexTable, isMapped } from '../table.js';
import { allOf, type Dsl, EVERYTHING, exists, not, terms } from '../translate/dsl.js';
import type { Part } from '../translate/parts.js';
import { columnsRead, conditionsOf, type Mirrored, type Query } from '../translate/query.js';
import type { PartQuery } from '../translate/table-query.js';
import { unprovedDocuments } from './proving.js';
import type { Reading } from './reading.js';

/** The part with narrower gaps in the columns that its query needs them of. It is the same object if there are none. */
export async function withNarrowGaps(reading: Reading, { part, query }: PartQuery): Promise<Part> {
  const narrowed = new Map<IndexColumn, IndexColumn>();
  for (const column of blindColumns(query)) {
    const { field, gap } = column.mirror;
    const suspects = allOf([not(exists(field)), not(terms('_index', indicesWithoutGap(query.table, column)))]);
    const property = { name: `unset ${field}`, column, suspects, holdsFor: (value: unknown) => value === null };
    // The read has ways round a filter that the store refuses.
    const unproved = await unprovedDocuments(reading, query, property).catch(ignoring(400));
    const documents = allOf([suspects, unproved ?? EVERYTHING]);
    narrowed.set(column, withGap(column, { documents, fromLength: gap?.fromLength ?? 0 }));
  }
  if (narrowed.size === 0) return part;
  return { table: part.table, columnOf: (column) => narrowed.get(part.columnOf(column)) ?? part.columnOf(column) };
}

/** The first rows that a filter passes are found without a look at most documents, so they need no proof. */
function blindColumns(query: Query): Mirrored[] {
  const { table, grouping, firstRows, order, count } = query;
  if (table.objects || (count !== undefined && order.length === 0)) return [];
  const users = [
    ...conditionsOf(query)
      .flatMap(leavesOf)
      .filter(({ unsure }) => unsure),
    ...order,
    ...(firstRows?.keys ?? []),
    ...(firstRows?.order ?? []),
  ];
  const columns = [
    ...users.flatMap(({ column }) => column ?? []),
    ...columnsRead([...(grouping?.keys ?? []), ...(grouping?.metrics ?? [])]),
  ];
  return [...new Set(columns)].filter(
    (column): column is Mirrored =>
      !isArrayType(column.type) &&
      column.mirror?.fidelity === 'exact' &&
      isDeepStrictEqual(column.mirror.gap?.documents, not(exists(column.mirror.field))),
  );
}

function indicesWithoutGap({ shapes }: IndexTable, { fields }: IndexColumn): string[] {
  return fields.flatMap((field, shape) => (isMapped(field) && field.mirror?.gap ? [] : (shapes[shape] ?? [])));
}

/** What is learnt about a column is kept by its object, so that stays the same while the proofs do. */
const latest = new WeakMap<Mirrored, Mirrored>();

function withGap(column: Mirrored, gap: { documents: Dsl; fromLength: number }): Mirrored {
  const known = latest.get(column);
  const narrowed =
    known && isDeepStrictEqual(known.mirror.gap, gap) ? known : { ...column, mirror: { ...column.mirror, gap } };
  latest.set(column, narrowed);
  return narrowed;
}
