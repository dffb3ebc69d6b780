import type { Row, Value } from '../../../catalog/types.js';
import { present } from '../../../errors.js';
import type { Column } from '../../../planner/expression.js';
import { inBackground } from '../../../runtime/signals.js';
import { all, leavesOf } from '../../kit/condition.js';
import type { Declined } from '../../source.js';
import { declined, isDeclined } from '../../source.js';
import { ResponseError } from '../connect/errors.js';
import { SEARCH } from '../search-api.js';
import type { IndexTable } from '../table.js';
import { ID, type IndexColumn, isMapped, isMetadata, pathOf, SCORE } from '../table.js';
import { type Condition, candidates, withoutCostly } from '../translate/condition.js';
import type { Result } from '../translate/metrics.js';
import type { Groups, Query } from '../translate/query.js';
import { columnsRead } from '../translate/query.js';
import { isWholeTable, selectionOf } from '../translate/selection.js';
import { readElementGroups } from './elements.js';
import { readFirstRows } from './first-rows.js';
import { readGroups } from './groups.js';
import { readByLeadingKey } from './leading-key.js';
import type { Reading } from './reading.js';
import { groupsInRounds } from './rounds.js';
import { readSorted } from './sorted.js';

/** No row is yielded until the table is known to be as the query assumes. */
export async function* read(
  reading: Reading,
  query: Query,
  columns: readonly Column[],
): AsyncGenerator<readonly Row[]> {
  if (query.table.failure) throw query.table.failure;
  if (query.count === 0) return;
  const relied = reliedColumns(query);
  // A single reply of hits names its indices, so it needs no check unless the request depends on their mappings.
  const isScan = !query.grouping && isWholeTable(selectionOf(query, []));
  const checked =
    relied.length > 0 || isScan
      ? inBackground(reading.freshness.check(query.table, relied, reading.context))
      : undefined;
  try {
    for await (const rows of readAnyway(reading, query, columns)) {
      await checked;
      if (rows.length > 0) yield rows;
    }
  } catch (error) {
    // A mapping that changed explains a refusal better than the refusal does.
    if (error instanceof ResponseError) await checked;
    throw error;
  }
}

/** A request that the store will not take is left to the plan without rounds, which has ways round it. */
export async function readInRounds(
  reading: Reading,
  query: Query,
  columns: readonly Column[],
): Promise<Row[] | Declined> {
  if (query.table.failure) throw query.table.failure;
  const grouping = present(query.grouping);
  const checked = inBackground(reading.freshness.check(query.table, reliedColumns(query), reading.context));
  const rows = await groupsInRounds(reading, query, grouping).catch((error) => {
    if (error instanceof ResponseError && error.status < 500) return declined(error.message);
    throw error;
  });
  await checked;
  return isDeclined(rows) ? rows : rows.map(pickerOf(query.table, grouping, columns));
}

function pickerOf({ shapes }: IndexTable, { keys, metrics }: Groups, columns: readonly Column[]): (row: Row) => Row {
  const outputs = [...keys, ...metrics].map(({ output }) => output.id);
  const positions = columns.map((column) => outputs.indexOf(column.id));
  const shown = (value: Value, position: number): Value => {
    const field = keys[position]?.constant?.fields[shapes.findIndex((indices) => indices.includes(value ?? ''))];
    return (isMapped(field) ? field.constant : undefined) ?? value;
  };
  return (row) => positions.map((position) => shown(row[position] ?? null, position));
}

/** The store's count of the documents. Groups are at most as many, and at most the product of their keys' values. */
export async function estimate({ cluster, context }: Reading, query: Query): Promise<number | undefined> {
  const { table, filters, grouping, offset, count = Number.POSITIVE_INFINITY } = query;
  if (grouping?.keys.length === 0) return 1;
  const keys = grouping?.keys.some(({ grid, bins }) => grid || bins) ? [] : (grouping?.keys ?? []);
  const values = keys.map(({ column }, n) => [`key${n}`, { cardinality: { field: column.mirror.field } }]);
  const aggs = keys.length > 0 ? Object.fromEntries(values) : undefined;
  const body = { size: 0, track_total_hits: true, query: candidates(all(filters)), aggs };
  try {
    const { hits, aggregations } = await cluster.search(pathOf(table.target, SEARCH), body, context);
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

/** A pattern can be too long or too complex for the store, or of a kind that it forbids. Then it is tested here. */
async function* readAnyway(reading: Reading, query: Query, columns: readonly Column[]): AsyncGenerator<readonly Row[]> {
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
    const { filters, grouping } = query;
    const metrics =
      grouping?.metrics.map((metric) => ({ ...metric, filter: metric.filter && withoutCostly(metric.filter) })) ?? [];
    yield* readRows(
      reading,
      { ...query, filters: filters.map(withoutCostly), grouping: grouping && { ...grouping, metrics } },
      columns,
    );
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

function conditionsOf({ filters, grouping }: Query): Condition[] {
  return [...filters, ...(grouping?.metrics.flatMap((metric) => metric.filter ?? []) ?? [])];
}

/** The columns whose mappings the request was written for. */
function reliedColumns(query: Query): IndexColumn[] {
  const { order, grouping: { keys = [], metrics = [] } = {} } = query;
  const users = [
    ...conditionsOf(query).flatMap(leavesOf),
    ...order,
    ...(query.firstRows?.keys ?? []),
    ...(query.firstRows?.order ?? []),
  ];
  const columns = new Set([...users.flatMap(({ column }) => column ?? []), ...columnsRead([...keys, ...metrics])]);
  return [...columns].filter((column) => !isMetadata(column, ID) && !isMetadata(column, SCORE));
}
