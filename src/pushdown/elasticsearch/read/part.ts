/** Reads the query of one part of a table. */

import type { Row, Value } from '../../../catalog/types.js';
import type { Column } from '../../../planner/expression.js';
import { all, leavesOf } from '../../kit/condition.js';
import { ResponseError } from '../connect/errors.js';
import { type IndexColumn, type IndexTable, isMapped } from '../table.js';
import { candidates, withoutCostly } from '../translate/condition.js';
import type { Result } from '../translate/metrics.js';
import { documentsHaving, isNested } from '../translate/objects.js';
import { conditionsOf, type Groups, type Query, withLeaves } from '../translate/query.js';
import { selectionOf } from '../translate/selection.js';
import { readElementGroups } from './elements.js';
import { readFirstRows } from './first-rows.js';
import { readGroups } from './groups.js';
import { readByLeadingKey } from './leading-key.js';
import { searchOnce } from './point-in-time.js';
import type { Reading } from './reading.js';
import { readSorted } from './sorted.js';

/** A pattern can be too long or too complex for the store, or of a kind that it forbids. Then it is tested here. */
export async function* readPart(
  reading: Reading,
  query: Query,
  columns: readonly Column[],
): AsyncGenerator<readonly Row[]> {
  let hasBegun = false;
  try {
    for await (const rows of readRows(reading, query, columns)) {
      hasBegun = true;
      yield rows;
    }
  } catch (error) {
    const isCostly = conditionsOf(query)
      .flatMap(leavesOf)
      .some((leaf) => leaf.costly);
    if (hasBegun || !isCostly || !(error instanceof ResponseError && error.status === 400)) throw error;
    yield* readRows(reading, withLeaves(query, withoutCostly), columns);
  }
}

async function* readRows(reading: Reading, query: Query, columns: readonly Column[]): AsyncGenerator<readonly Row[]> {
  const { grouping } = query;
  if (grouping) {
    const pick = pickerOf(query.table, grouping, columns);
    const hasElements = grouping.keys.some(({ isElement }) => isElement);
    const readAll = hasElements ? readElementGroups : grouping.leadingKey ? readByLeadingKey : readGroups;
    for await (const rows of readAll(reading, query, grouping)) yield rows.map(pick);
    return;
  }
  const selection = selectionOf(
    query,
    columns.map((column) => column.field as IndexColumn),
  );
  const firstRows = query.firstRows && (await readFirstRows(reading, query, selection));
  for await (const rows of firstRows ? [firstRows] : readSorted(reading, selection)) {
    yield selection.columns.length === columns.length ? rows : rows.map((row) => row.slice(0, columns.length));
  }
}

/** From a grouping's keys and metrics to the columns that were asked for. */
export function pickerOf(
  { shapes }: IndexTable,
  { keys, metrics }: Groups,
  columns: readonly Column[],
): (row: Row) => Row {
  const outputs = [...keys, ...metrics].map(({ output }) => output.id);
  const positions = columns.map((column) => outputs.indexOf(column.id));
  const shown = (value: Value, position: number): Value => {
    const field = keys[position]?.constant?.fields[shapes.findIndex((indices) => indices.includes(value ?? ''))];
    return (isMapped(field) ? field.constant : undefined) ?? value;
  };
  return (row) => positions.map((position) => shown(row[position] ?? null, position));
}

/** The store's count of the documents. Groups are at most as many, and at most the product of their keys' values. */
export async function estimatePart(reading: Reading, query: Query): Promise<number | undefined> {
  const { table, filters, grouping, offset, count = Number.POSITIVE_INFINITY } = query;
  if (grouping?.keys.length === 0) return 1;
  const keys = grouping?.keys.some(({ grid, bins }) => grid || bins) ? [] : (grouping?.keys ?? []);
  const values = keys.map(({ column }, n) => [`key${n}`, { cardinality: { field: column.mirror.field } }]);
  const aggs = keys.length > 0 ? Object.fromEntries(values) : undefined;
  // Objects that are not nested cannot be counted, so their documents stand in for them.
  const [counted, matching] =
    table.objects && !isNested(table)
      ? [{ ...table, objects: undefined }, documentsHaving(table, all(filters))]
      : [table, candidates(all(filters))];
  const body = { size: 0, track_total_hits: true, query: matching, aggs };
  try {
    const { hits, aggregations } = await searchOnce(reading, counted, body);
    // NULL is one more.
    const sizes = Object.values(aggregations ?? {}).map((result) => Number((result as Result).value) + 1);
    const groups = sizes.length > 0 ? sizes.reduce((a, b) => a * b) : count;
    return Math.min(count, groups, Math.max(0, (hits.total?.value ?? 0) - offset));
  } catch (error) {
    // Reading has ways round a request that the store will not take.
    if (error instanceof ResponseError && error.status === 400) return undefined;
    throw error;
  }
}
