/** Reads a table's query: checks that the table is as the query assumes, and puts the rows of its parts together. */

import type { Row } from '../../../catalog/types.js';
import { present } from '../../../errors.js';
import type { Column } from '../../../planner/expression.js';
import { inBackground } from '../../../runtime/signals.js';
import { firstRows, gathered, windowOf } from '../../kit/batches.js';
import { leavesOf } from '../../kit/condition.js';
import { rowOrder } from '../../kit/order.js';
import { type Declined, declined, isDeclined } from '../../source.js';
import { FORBIDDEN, hasStatus, ResponseError } from '../connect/errors.js';
import { ID, isMetadata, SCORE } from '../table.js';
import { conditionsOf } from '../translate/query.js';
import { rankedMetric } from '../translate/ranking.js';
import { isWholeTable, selectionOf } from '../translate/selection.js';
import { inParts, localColumn, type PartQuery, partsFor, type TableQuery } from '../translate/table-query.js';
import { indivisible, withAliasFilters } from './aliases.js';
import { SeveralValuesError } from './decoder.js';
import { readMergedRanking } from './merged-ranking.js';
import { withNearest } from './nearest.js';
import { withNarrowGaps } from './overlong.js';
import { estimatePart, pickerOf, readPart } from './part.js';
import type { Reading } from './reading.js';
import { groupsInRounds } from './rounds.js';

/** No row is yielded until the table is known to be as the query assumes. */
export async function* read(
  reading: Reading,
  query: TableQuery,
  columns: readonly Column[],
): AsyncGenerator<readonly Row[]> {
  if (query.table.failure) throw query.table.failure;
  if (query.window?.count === 0) return;
  const planned = partsFor(query, columns);
  const checked = needsCheck(query, planned) ? inBackground(check(reading, query)) : undefined;
  try {
    for await (const rows of merged(reading, query, await prepared(reading, query, planned), columns)) {
      await checked;
      if (rows.length > 0) yield rows;
    }
    await checked;
  } catch (error) {
    // A mapping that changed explains a refusal better than the refusal does.
    if (error instanceof ResponseError) await checked;
    throw learntFrom(error, reading, query, planned);
  }
}

export async function readInRounds(
  reading: Reading,
  query: TableQuery,
  columns: readonly Column[],
): Promise<Row[] | Declined> {
  if (query.table.failure) throw query.table.failure;
  const checked = inBackground(check(reading, query));
  try {
    const queries = (await prepared(reading, query, query.parts)).map((part) => part.query);
    // A request that the store will not take is left to the plan without rounds, which has ways round it.
    const rows = await groupsInRounds(reading, queries).catch((error) => {
      if (error instanceof ResponseError && error.status < 500) return declined(error.message);
      throw error;
    });
    await checked;
    return isDeclined(rows) ? rows : rows.map(pickerOf(query.table, present(queries[0]?.grouping), columns));
  } catch (error) {
    throw learntFrom(error, reading, query, query.parts);
  }
}

export async function estimate(reading: Reading, { parts }: TableQuery): Promise<number | undefined> {
  const sizes = await Promise.all(parts.map(({ query }) => estimatePart(reading, query)));
  return sizes.reduce((sum, size) => (sum === undefined || size === undefined ? undefined : sum + size), 0);
}

/**
 * A single reply of hits names its indices, so it needs no check unless the request depends on their mappings or names.
 * A declared table always does, because a rewrite keeps the index's name and may give its columns other fields.
 */
function needsCheck({ table, used, guard }: TableQuery, parts: readonly PartQuery[]): boolean {
  const isRelied = used.some((column) => !isMetadata(column, ID) && !isMetadata(column, SCORE));
  const isScan = parts.some(({ query }) => !query.grouping && isWholeTable(selectionOf(query, [])));
  return (
    isRelied ||
    isScan ||
    parts.length > 1 ||
    Boolean(guard || table.declaration || table.derivedFrom || table.isProvisional)
  );
}

async function check(reading: Reading, query: TableQuery): Promise<void> {
  const { freshness, context } = reading;
  const leaves = query.parts.flatMap((part) => conditionsOf(part.query)).flatMap(leavesOf);
  const queries = new Set([query, ...leaves.flatMap(({ objects }) => objects ?? [])]);
  await Promise.all([
    ...Array.from(queries, ({ table, used }) => freshness.check(table, used, context)),
    query.guard && gathered(read(reading, query.guard, [])),
  ]);
}

/** The parts' queries, with what only the store can add to them. */
async function prepared(reading: Reading, query: TableQuery, planned: readonly PartQuery[]): Promise<PartQuery[]> {
  const parts: PartQuery[] = [];
  for (const each of planned) {
    const part = await withNarrowGaps(reading, each);
    parts.push((part !== each.part && inParts(query, [part], planned.length === 1)?.[0]) || each);
  }
  const near = await withNearest(
    reading,
    query.table,
    parts.map((each) => each.query),
  );
  const queries = await withAliasFilters(reading, query.table, near);
  return parts.map(({ part }, n) => ({ part, query: present(queries[n]) }));
}

async function* merged(
  reading: Reading,
  { sorted, window }: TableQuery,
  parts: readonly PartQuery[],
  columns: readonly Column[],
): AsyncGenerator<readonly Row[]> {
  const rowsOf = ({ part, query }: PartQuery, asked: readonly Column[]): AsyncGenerator<readonly Row[]> =>
    readPart(
      reading,
      query,
      asked.map((column) => localColumn(part, column)),
    );
  if (parts.length === 1) return yield* rowsOf(present(parts[0]), columns);

  const queries = parts.map(({ query }) => query);
  if (queries[0]?.grouping && rankedMetric(queries[0].grouping))
    return yield* readMergedRanking(reading, queries, columns);

  const { offset = 0, count = Number.POSITIVE_INFINITY } = window ?? {};
  if (!sorted) {
    const inTurn = async function* (): AsyncGenerator<readonly Row[]> {
      for (const part of parts) yield* rowsOf(part, columns);
    };
    return yield* windowOf(inTurn(), offset, offset + count);
  }
  const keys = sorted.keys.map((key, n) => ({
    ...key,
    position: columns.length + n,
    type: present((key.expr as Column).type),
  }));
  const lists = await Promise.all(
    parts.map((part) => gathered(rowsOf(part, [...columns, ...keys.map(({ expr }) => expr as Column)]))),
  );
  const rows = await firstRows(lists, rowOrder(keys), Math.min(sorted.most, offset + count));
  yield rows.slice(offset).map((row) => row.slice(0, columns.length));
}

/** Tells discovery what the next plan must reckon with, and gives the error to throw. */
function learntFrom(
  error: unknown,
  { feedback }: Reading,
  { table }: TableQuery,
  parts: readonly PartQuery[],
): unknown {
  if (error instanceof SeveralValuesError && !error.column.isPinned)
    feedback.reportList(table, error.index, error.column);
  const isApart = parts.some(({ part }) => part.table !== table);
  return isApart && table.aliases && hasStatus(error, FORBIDDEN) ? indivisible(feedback, table) : error;
}
