/**
 * The first groups of a table whose parts are asked apart. Each part lists its own first groups, and then all parts give
 * their figures for every group so listed. No other group can have more than the last figures of the lists make together.
 */

import type { Row } from '../../../catalog/types.js';
import { present } from '../../../errors.js';
import type { Column } from '../../../planner/expression.js';
import { gathered } from '../../kit/batches.js';
import type { Query } from '../translate/query.js';
import { MAX_SIZE, rankedMetric } from '../translate/ranking.js';
import { havingOneOf } from './leading-key.js';
import { readPart } from './part.js';
import { openPointInTime } from './point-in-time.js';
import type { Reading } from './reading.js';

interface Held {
  readonly reading: Reading;
  readonly query: Query;
}

const GROWTH = 8;
/** Sums are compared as doubles, and the engine may add them as `real`. */
const MARGIN = 1e-6;

export async function* readMergedRanking(
  reading: Reading,
  queries: readonly Query[],
  columns: readonly Column[],
): AsyncGenerator<readonly Row[]> {
  const parts: Held[] = [];
  try {
    for (const query of queries)
      parts.push({ query, reading: { ...reading, snapshot: await openPointInTime(reading, query.table) } });
    const { end } = present(queries[0]?.grouping?.ranking);
    const wanted = end.kind === 'count' ? end.count : MAX_SIZE;
    for (let listed = 2 * wanted + 10; listed < MAX_SIZE / 2; listed *= GROWTH) {
      const outcome = await firstGroups(parts, wanted, listed, columns);
      if (outcome === 'unbounded') break;
      if (outcome !== 'shallow') return yield outcome;
    }
    for (const { reading: held, query } of parts) yield* readPart(held, unranked(query), columns);
  } finally {
    for (const part of parts) part.reading.snapshot?.release();
  }
}

function unranked(query: Query): Query {
  return { ...query, grouping: { ...present(query.grouping), ranking: undefined } };
}

async function firstGroups(
  parts: readonly Held[],
  wanted: number,
  listed: number,
  columns: readonly Column[],
): Promise<Row[] | 'shallow' | 'unbounded'> {
  const { query: first, reading } = present(parts[0]);
  const { name, output } = present(rankedMetric(present(first.grouping)));
  const ranked = [present(first.grouping?.keys[0]).output, output];
  // A minimum is ranked as the maximum of the negated values.
  const figureOf = ([, value]: Row): number => (name === 'min' ? -1 : 1) * Number(value ?? Number.NaN);
  const merge = (figures: readonly number[]): number =>
    name === 'count' || name === 'sum' ? figures.reduce((a, b) => a + b, 0) : Math.max(...figures);

  const lists = await Promise.all(
    parts.map(({ reading, query }) => {
      const grouping = present(query.grouping);
      const ranking = {
        ...present(grouping.ranking),
        end: { kind: 'count', count: listed, ties: 'least key' },
      } as const;
      return gathered(readPart(reading, { ...query, grouping: { ...grouping, ranking } }, ranked));
    }),
  );
  reading.context.countExtraRows?.(lists.flat().length);
  if (!lists.flat().map(figureOf).every(Number.isFinite)) return 'unbounded';
  const leaders = lists.map((rows) => rows.sort((a, b) => figureOf(b) - figureOf(a)).slice(0, listed));
  const lasts = leaders.flatMap((rows) => (rows.length === listed ? figureOf(present(rows.at(-1))) : []));
  // A group need not be in every part, so a negative sum does not lower the bound.
  const bound =
    lasts.length > 0
      ? merge(name === 'sum' ? lasts.map((last) => Math.max(0, last)) : lasts)
      : Number.NEGATIVE_INFINITY;

  const keys = [...new Set(leaders.flat().map(([key = null]) => key))];
  const conditions = parts.map(({ query }) => havingOneOf(query, present(query.grouping?.keys[0]).column, keys));
  if (conditions.includes(undefined)) return 'unbounded';
  const whole = await Promise.all(
    parts.map(({ reading, query }, n) =>
      gathered(
        readPart(reading, unranked({ ...query, filters: [...query.filters, present(conditions[n])] }), [
          ...ranked,
          ...columns,
        ]),
      ),
    ),
  );
  const figures = new Map(keys.map((key) => [key, [] as number[]]));
  for (const row of whole.flat()) if (row[1] !== null) figures.get(row[0] ?? null)?.push(figureOf(row));
  const margin = MARGIN * Math.max(0, ...[...figures.values()].flat().map(Math.abs));
  const ahead = new Set(keys.filter((key) => merge(present(figures.get(key))) > bound + margin));
  const isProved = ahead.size >= wanted || lasts.length === 0;
  const rows = isProved
    ? whole.flat().filter(([key = null]) => merge(present(figures.get(key))) >= bound - margin)
    : [];
  reading.context.countExtraRows?.(whole.flat().length - rows.length);
  return isProved ? rows.map((row) => row.slice(ranked.length)) : 'shallow';
}
