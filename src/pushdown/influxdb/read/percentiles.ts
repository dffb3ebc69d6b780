import { formatFloat8 } from '../../../catalog/floats.js';
import type { Row, Value } from '../../../catalog/types.js';
import { present } from '../../../errors.js';
import { ALWAYS, all, NEVER } from '../../kit/condition.js';
import { percentileFrom, ranksOf } from '../../kit/order-statistics.js';
import type { Declined } from '../../source.js';
import { declined } from '../../source.js';
import type { Condition } from '../translate/condition.js';
import { cellDecoder } from '../translate/decoders.js';
import type { Holistic } from '../translate/holistic.js';
import { clausesOf } from '../translate/holistic.js';
import { nameBeside, printFloat, printOver, printSelect } from '../translate/influxql.js';
import type { Outcomes } from '../translate/leaves.js';
import { compares, hasTags } from '../translate/leaves.js';
import type { InfluxQuery } from '../translate/query.js';
import { clip } from '../translate/timeline.js';
import type { CountedGroup } from './each-group.js';
import { askEachGroup, CHANGED, collect, MAX_HELD_VALUES, TOO_MANY_VALUES } from './each-group.js';
import { extentOf } from './groups.js';
import type { Ask } from './reader.js';

/**
 * Exact percentiles. InfluxQL's `percentile` picks a value by its rank, but takes as long as sending all the values that
 * it sorts, whereas counting is twenty times as fast. So a sample brackets the wanted rank, counts place the bracket, and
 * only the values within it are sorted.
 */

/** Each has statements of its own. */
const MAX_GROUPS = 2000;
/** The sample has one value in so many, and is of use to a group only if that leaves it a few dozen. */
const SAMPLING = 20;
const SAMPLE_SIZES = { least: 30, most: 5000 };
/** More values than this in groups that are too small for a sample are quicker to fetch than to sort twice. */
const MAX_UNSAMPLED = 50_000;

type PercentileTask = Extract<Holistic, { kind: 'percentile' }>;

/** Some of a group's values, and how many of its others are less. */
interface Slice {
  readonly within: Condition;
  readonly below: Condition;
  readonly before: number;
  readonly count: number;
}

export async function percentiles(
  ask: Ask,
  query: InfluxQuery,
  own: PercentileTask,
  counted: readonly CountedGroup[],
): Promise<Value[] | Declined> {
  const { field, percentile, piece } = own;
  const filled = counted.filter(({ count }) => count > 0);
  const unsampled = filled.reduce((sum, group) => sum + (isSampled(group) ? 0 : group.count), 0);
  if (filled.length > MAX_GROUPS || unsampled > MAX_UNSAMPLED) return declined('the groups are too many or too small');

  const select = ({ tags, span }: CountedGroup, condition: Condition, calls: readonly string[]): string => {
    const series = hasTags(query.table, present(query.groups).tags, tags);
    const [within] = clip([{ ...piece, condition: all([piece.condition, series, condition]) }], span);
    return printSelect(query.table, calls, present(within));
  };
  /** The cells of each statement's one row. */
  const run = async (statements: readonly (readonly string[])[]): Promise<Row[][]> => {
    const rows = new Map(
      (await collect(ask, statements.flat())).map(({ statement, values }) => [statement, values[0]]),
    );
    let next = 0;
    return statements.map((some) => some.map(() => rows.get(next++) ?? []));
  };
  const count = `count(${field.text})`;
  const countIn = (cells: Row | undefined): number => Number(cells?.[1] ?? 0);

  const bracketOf = await brackets(ask, query, own, filled);
  const bracketed = filled.map(bracketOf);
  const counts = await run(
    bracketed.map((it, n) =>
      it ? [it.below, it.within].map((side) => select(present(filled[n]), side, [count])) : [],
    ),
  );
  const slices = filled.map((group, n): Slice => {
    const [bracket, [before = 0, within = 0]] = [bracketed[n], present(counts[n]).map(countIn)];
    const holds = ranksOf(percentile, group.count).every((rank) => rank >= before && rank < before + within);
    return bracket && holds
      ? { ...bracket, before, count: within }
      : { within: ALWAYS, below: NEVER, before: 0, count: group.count };
  });
  if (slices.some((slice) => slice.count > MAX_HELD_VALUES)) return TOO_MANY_VALUES;

  // The counts are asked for again beside the values, which are right only if those still hold.
  const replies = await run(
    filled.map((group, n) => {
      const { within, below, before, count: size } = present(slices[n]);
      const ranks = [...new Set(ranksOf(percentile, group.count))];
      const calls = ranks.map((rank) => `percentile(${field.text}, ${printFloat((100 * (rank - before + 1)) / size)})`);
      const others = within === ALWAYS ? [] : [below, ALWAYS];
      return [
        select(group, within, [count, ...calls]),
        ...others.map((condition) => select(group, condition, [count])),
      ];
    }),
  );
  const values = new Map<CountedGroup, Value>();
  for (const [n, group] of filled.entries()) {
    const [slice, rows] = [present(slices[n]), present(replies[n])];
    if (!rows.every((cells, at) => countIn(cells) === [slice.count, slice.before, group.count][at])) return CHANGED;
    const [first = Number.NaN, second = first] = present(rows[0]).slice(2).map(Number);
    const value = percentileFrom(percentile, group.count, first, second);
    values.set(group, percentile.isContinuous ? formatFloat8(value) : cellDecoder(field.type, 2)(present(rows[0])));
  }
  return counted.map((group) => values.get(group) ?? null);
}

function isSampled({ count }: CountedGroup): boolean {
  return count >= SAMPLING * SAMPLE_SIZES.least;
}

/** For each group, tests that part the values which are likely to hold its rank from the lesser ones. */
async function brackets(
  ask: Ask,
  { table, groups }: InfluxQuery,
  { field, piece, percentile }: PercentileTask,
  counted: readonly CountedGroup[],
): Promise<(group: CountedGroup) => Pick<Slice, 'within' | 'below'> | undefined> {
  const sampled = counted.filter(isSampled);
  if (sampled.length === 0) return () => undefined;
  const ends = [false, true].map((descending) => printSelect(table, [field.text], piece, { descending, limit: 1 }));
  const extent = await extentOf(ask, ends);
  if (!extent) return () => undefined;

  const { tags, interval } = clausesOf(present(groups));
  const size = Math.floor(Math.min(SAMPLE_SIZES.most, ...sampled.map(({ count }) => count / SAMPLING)));
  const length = interval && interval.width < extent.to - extent.from ? interval.width : extent.to - extent.from;
  const cell = { width: (length / BigInt(size) / 1000n + 1n) * 1000n, origin: 0n };
  const value = nameBeside(tags ?? []);
  const sample = printSelect(
    table,
    [`first(${field.text}) AS ${value}`],
    { ...piece, ...extent },
    { tags, interval: cell },
  );
  const at = percentile.descending ? 1 - percentile.fraction : percentile.fraction;
  const margin = 4 * Math.sqrt((at * (1 - at)) / size) + 4 / size;
  const fractions = [at - margin, at + margin];
  const calls = fractions.map(
    (fraction) => `percentile(${value}, ${printFloat(100 * Math.min(1, Math.max(0.001, fraction)))})`,
  );
  const cellsOf = await askEachGroup(ask, present(groups), printOver(sample, table, calls, extent, { tags, interval }));

  return (group) => {
    const [low, high] = fractions.map((fraction, side) =>
      fraction > 0 && fraction < 1 ? cellsOf(group)?.[side + 1] : undefined,
    );
    if (!isSampled(group) || (!low && !high)) return undefined;
    const test = (when: Outcomes, bound: string): Condition => present(compares(table, field, when, bound));
    return {
      below: low ? test([true, false, false], low) : NEVER,
      within: all([low ? test([false, true, true], low) : ALWAYS, high ? test([true, true, false], high) : ALWAYS]),
    };
  };
}
