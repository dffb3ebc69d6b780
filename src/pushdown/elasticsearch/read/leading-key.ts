/**
 * The first groups of several keys. None can come before the coarser group of one key that it is part of. So that key's
 * own groups are ranked, and only the documents of the first are grouped by all the keys.
 */

import type { Row, Value } from '../../../catalog/types.js';
import { present } from '../../../errors.js';
import { gathered } from '../../kit/batches.js';
import { any } from '../../kit/condition.js';
import { comparatorFor, rowOrder } from '../../kit/order.js';
import type { Condition } from '../translate/condition.js';
import { complement } from '../translate/condition.js';
import { isAmong, isNotNull } from '../translate/leaves.js';
import type { Groups, Metric, Mirrored, PlainMetric, Query } from '../translate/query.js';
import { leadingGroups, rankedMetric } from '../translate/ranking.js';
import { readGroups } from './groups.js';
import { inSnapshot } from './point-in-time.js';
import type { Reading } from './reading.js';

/** Past so many values of the leading key, or groups within them, all the groups are read instead. */
const MAX_VALUES = 10_000;
const MAX_ROWS = 100_000;

export function readByLeadingKey(reading: Reading, query: Query, grouping: Groups): AsyncGenerator<readonly Row[]> {
  return inSnapshot(reading, query.table, async function* (held) {
    const rows = await firstGroups(held, query, grouping);
    if (rows) yield rows;
    else yield* readGroups(held, query, unranked(grouping));
  });
}

function unranked({ keys, metrics }: Groups): Groups {
  return { keys, metrics };
}

/** Undefined when they cannot be proved to hold all the wanted ones. */
async function firstGroups(reading: Reading, query: Query, grouping: Groups): Promise<Row[] | undefined> {
  const [coarse, metric] = [leadingGroups(grouping), rankedMetric(grouping)];
  const [{ end, ...direction }, { column }] = [present(grouping.ranking), present(grouping.leadingKey)];
  const [listed, isBounded] = await Promise.all([
    gathered(readGroups(reading, query, coarse), MAX_VALUES),
    !metric || boundsItsParts(reading, query, metric, direction.nullsFirst),
  ]);
  reading.context.countExtraRows?.(listed?.length ?? 0);
  if (!listed || !isBounded) return undefined;

  const wanted = present(coarse.ranking).end;
  const type = metric?.output.type ?? column.type;
  const order = comparatorFor(type) && rowOrder([{ ...direction, position: 0, type }]);
  if (!order) return undefined;
  const rankOf = (row: Row): Row => (metric ? row.slice(1) : row);
  const leading =
    wanted.kind === 'count' ? listed.sort((a, b) => order(rankOf(a), rankOf(b))).slice(0, wanted.count) : listed;
  const condition = havingOneOf(
    query,
    column,
    leading.map(([value = null]) => value),
  );
  const rows =
    condition &&
    (await gathered(
      readGroups(reading, { ...query, filters: [...query.filters, condition] }, unranked(grouping)),
      MAX_ROWS,
    ));
  if (!rows || !metric || end.kind === 'threshold' || wanted.kind === 'threshold' || listed.length < wanted.count)
    return rows;

  const position = grouping.keys.length + grouping.metrics.indexOf(metric);
  const bound = rankOf(present(leading.at(-1)));
  const ahead = rows.filter((row) => order([row[position] ?? null], bound) < 0);
  const isProved = ahead.length >= end.count;
  reading.context.countExtraRows?.(rows.length - (isProved ? ahead.length : 0));
  return isProved ? ahead : undefined;
}

/** A part of a group comes before the whole if the rest is negative in a sum, or if it is NULL and NULLs come first. */
async function boundsItsParts(reading: Reading, query: Query, metric: Metric, nullsFirst: boolean): Promise<boolean> {
  const { name, column, filter, output } = metric;
  if (name === 'count' || (name !== 'sum' && !nullsFirst)) return true;
  const metrics: PlainMetric[] = [
    { name: 'count', output },
    { name: 'count', output, column, filter },
    { name: 'min', output, column, filter },
  ];
  const [[rows, values, least] = []] = await gathered(readGroups(reading, query, { keys: [], metrics }));
  return (!nullsFirst || rows === values) && (name !== 'sum' || Number(least) >= 0);
}

export function havingOneOf({ table }: Query, column: Mirrored, values: readonly Value[]): Condition | undefined {
  const [listed, valued] = [
    isAmong(
      table,
      column,
      values.filter((value) => value !== null),
    ),
    isNotNull(column),
  ];
  if (listed.kind !== 'exact' || valued.kind !== 'exact') return undefined;
  return values.includes(null) ? any([listed.query, complement(valued.query)]) : listed.query;
}
