import { present } from '../../../errors.js';
import type { ReadContext } from '../../source.js';
import type { Connection } from '../connect/connection.js';
import { Rejection } from '../connect/errors.js';
import { printSelect } from '../translate/influxql.js';
import { certainFields, type InfluxQuery } from '../translate/query.js';

/** Counting reads every value, so it is done only where the store's plan shows few. */
const MAX_COUNTED = 100_000;
const VALUES_PER_BLOCK = 1000;

/** The number of values of one field, which stands for the points. Groups are no more than their points. */
export async function estimate(
  connection: Connection,
  { table, timeline, groups, limit }: InfluxQuery,
  context: ReadContext,
): Promise<number | undefined> {
  if (table.failure) throw table.failure;
  if (groups?.keys.size === 0) return 1;
  if (limit && limit.count <= MAX_COUNTED) return limit.count;
  const counts = timeline.map((piece) => {
    const field = present(certainFields(table, piece)[0] ?? table.fields[0]);
    return printSelect(table, [`count(${field.text})`], piece);
  });
  const explains = counts.map((statement) => `EXPLAIN ${statement}`);
  const plans = await connection.collect(explains, context).catch((error) => {
    if (error instanceof Rejection) return [];
    throw error;
  });
  const atMost = sum(plans.flatMap(({ values }) => values.map(([line]) => valuesPlanned(line ?? ''))));
  if (atMost > MAX_COUNTED) return atMost;
  const parts = await connection.collect(counts, context);
  return sum(parts.flatMap(({ values }) => values.map(([, count]) => Number(count))));
}

function valuesPlanned(line: string): number {
  const [, what, count] = /^(CACHED VALUES|NUMBER OF BLOCKS): (\d+)$/.exec(line) ?? [];
  return Number(count ?? 0) * (what === 'CACHED VALUES' ? 1 : VALUES_PER_BLOCK);
}

function sum(numbers: readonly number[]): number {
  return numbers.reduce((total, number) => total + number, 0);
}
