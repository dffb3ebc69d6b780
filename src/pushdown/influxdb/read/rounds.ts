import { parseEpochMicros } from '../../../catalog/time.js';
import type { Row, Value } from '../../../catalog/types.js';
import { isFloatType } from '../../../catalog/types.js';
import { present } from '../../../errors.js';
import type { Column } from '../../../planner/expression.js';
import { gathered } from '../../kit/batches.js';
import { floatDeviation } from '../../kit/deviations.js';
import type { Interval } from '../../kit/order-statistics.js';
import { isInRange } from '../../kit/pairs.js';
import type { Declined } from '../../source.js';
import { declined, isDeclined } from '../../source.js';
import { cellDecoder } from '../translate/decoders.js';
import type { Holistic } from '../translate/holistic.js';
import { clausesOf, plainColumns, statementOf } from '../translate/holistic.js';
import type { InfluxQuery } from '../translate/query.js';
import type { Span } from '../translate/timeline.js';
import { ALL_TIME } from '../translate/timeline.js';
import type { CountedGroup } from './each-group.js';
import { askEachGroup, CHANGED, MAX_HELD_VALUES, TOO_MANY_VALUES } from './each-group.js';
import { readGroups } from './groups.js';
import { percentiles } from './percentiles.js';
import type { Ask } from './reader.js';

const MAX_GROUPS = 100_000;

/** The rows of a grouping that has holistic aggregates, or why the store could not give them. */
export async function groupsInRounds(
  ask: Ask,
  query: InfluxQuery,
  columns: readonly Column[],
): Promise<Row[] | Declined> {
  const [groups, holistic] = [present(query.groups), present(query.holistic)];
  const asked = plainColumns(query, columns);
  const first = await gathered(readGroups(ask, query, groups, asked), MAX_GROUPS);
  if (!first) return declined('there are too many groups');
  const valueIn = (row: Row, id: number | undefined): Value =>
    row[asked.findIndex((column) => column.id === id)] ?? null;
  const keyAt = (row: Row, place: number | 'bucket'): Value =>
    valueIn(row, [...groups.keys].find(([, own]) => own === place)?.[0]);
  const width = clausesOf(groups).interval?.width;
  const spanOf = (row: Row): Span => {
    if (!width) return ALL_TIME;
    const from = 1000n * present(parseEpochMicros(keyAt(row, 'bucket') ?? ''));
    return { from, to: from + width };
  };

  const found = new Map<number, readonly Value[]>();
  for (const own of holistic) {
    const counted = first.map((row) => ({
      tags: groups.tags.map((_, place) => keyAt(row, place)),
      span: spanOf(row),
      count: Number(valueIn(row, own.count.id)),
    }));
    const rangesIn = (row: Row, extremes: readonly Column[]): Interval[] =>
      [0, 2].map((at) => [Number(valueIn(row, extremes[at]?.id)), Number(valueIn(row, extremes[at + 1]?.id))]);
    if (own.kind === 'pair' && !first.every((row) => isInRange(own.pair, rangesIn(row, own.extremes)))) {
      return declined('two fields may overflow together');
    }
    const values = await (own.kind === 'percentile'
      ? percentiles(ask, query, own, counted)
      : secondRound(ask, query, own, counted));
    if (isDeclined(values)) return values;
    found.set(own.output.id, values);
  }
  return first.map((row, group) =>
    columns.map(({ id }) => (found.has(id) ? (found.get(id)?.[group] ?? null) : valueIn(row, id))),
  );
}

async function secondRound(
  ask: Ask,
  { table, groups }: InfluxQuery,
  own: Exclude<Holistic, { kind: 'percentile' }>,
  counted: readonly CountedGroup[],
): Promise<Value[] | Declined> {
  if (own.kind !== 'pair' && counted.some(({ count }) => count > MAX_HELD_VALUES)) return TOO_MANY_VALUES;
  const cellsOf = await askEachGroup(ask, present(groups), statementOf(table, present(groups), own));
  const values = counted.map((group): Value | undefined => {
    const cells = cellsOf(group);
    if (group.count === 0) return own.kind === 'distinct' ? '0' : null;
    if (!cells) return own.kind === 'pair' ? null : undefined;
    if (own.kind === 'distinct') return cells[1];
    if (own.kind === 'pair') return cellDecoder(isFloatType(own.pair.type) ? 'float' : 'integer', 1)(cells);
    const count = Number(cells[2]);
    return floatDeviation(own.deviation, count, count > 1 ? Number(cells[1] ?? Number.NaN) ** 2 * (count - 1) : 0);
  });
  return values.includes(undefined) ? CHANGED : (values as Value[]);
}
