import type { Row } from '../../catalog/types.js';
import type { RowOrder } from './order.js';

/** Streams of rows, as `read` yields them. */
export type Batches = AsyncIterable<readonly Row[]> | Iterable<readonly Row[]>;

/** The rows from position `start` up to `end`. It reads no further than it must. */
export async function* windowOf(batches: Batches, start: number, end: number): AsyncGenerator<readonly Row[]> {
  let seen = 0;
  for await (const rows of batches) {
    const isWhole = seen >= start && seen + rows.length <= end;
    yield isWhole ? rows : rows.slice(Math.max(0, start - seen), end - seen);
    seen += rows.length;
    if (seen >= end) return;
  }
}

/** The first `count` rows in order, holding at most about twice as many. */
export async function firstRows(batches: Batches, compare: RowOrder, count: number): Promise<Row[]> {
  let rows: Row[] = [];
  for await (const batch of batches) {
    for (const row of batch) rows.push(row);
    if (rows.length > 2 * count) rows = rows.sort(compare).slice(0, count);
  }
  return rows.sort(compare).slice(0, count);
}

export async function* mergeSorted(
  batches: Batches,
  others: readonly Row[],
  compare: RowOrder,
): AsyncGenerator<readonly Row[]> {
  let taken = 0;
  for await (const batch of batches) {
    const merged: Row[] = [];
    for (const row of batch) {
      for (let other = others[taken]; other && compare(other, row) < 0; other = others[++taken]) merged.push(other);
      merged.push(row);
    }
    yield merged;
  }
  yield others.slice(taken);
}

/** All that the batches hold. With a limit, undefined as soon as that is more. */
export async function gathered<T>(batches: AsyncIterable<readonly T[]>): Promise<T[]>;
export async function gathered<T>(batches: AsyncIterable<readonly T[]>, most: number): Promise<T[] | undefined>;
export async function gathered<T>(batches: AsyncIterable<readonly T[]>, most = Infinity): Promise<T[] | undefined> {
  const all: T[] = [];
  for await (const batch of batches) {
    for (const item of batch) all.push(item);
    if (all.length > most) return undefined;
  }
  return all;
}
