import type { Row } from '../../../catalog/types.js';
import { inBackground } from '../../../runtime/signals.js';
import { firstRows, mergeSorted, windowOf } from '../../kit/batches.js';
import { rowOrder } from '../../kit/order.js';
import { anyOf, type Dsl, NOTHING, not } from '../translate/dsl.js';
import { tieOf } from '../translate/order.js';
import type { Selection } from '../translate/selection.js';
import { readDocuments } from './documents.js';
import type { Reading } from './reading.js';

/**
 * The rows of a selection in SQL's order. The store sorts all but the strays: documents whose sort value it lacks or
 * misplaces. Those are fetched and sorted here, and the two lists are merged.
 */
export async function* readSorted(reading: Reading, selection: Selection): AsyncGenerator<readonly Row[]> {
  const { table, order, columns, offset, count = Number.POSITIVE_INFINITY } = selection;
  const gaps = anyOf(order.map(({ column }) => column.mirror?.gap?.documents ?? NOTHING));
  const ties = order.flatMap((key, n) => {
    const tie = tieOf(key, n === order.length - 1);
    return tie ? { ...tie, position: columns.indexOf(key.column) } : [];
  });
  const strays = anyOf([gaps, ...ties.map((tie) => tie.documents)]);
  if (strays === NOTHING) return yield* readDocuments(reading, selection);

  const end = offset + count;
  const compare = rowOrder(
    order.map((key) => ({ ...key, position: columns.indexOf(key.column), type: key.column.type })),
  );
  async function* strayRows(only: Dsl): AsyncGenerator<readonly Row[]> {
    for await (const rows of readDocuments(reading, { ...selection, only, order: [], offset: 0, count: undefined })) {
      reading.context.countExtraRows?.(rows.length);
      yield rows;
    }
  }
  const straysAmong = (only: Dsl): Promise<Row[]> => firstRows(strayRows(only), compare, end);

  // As a rule there are no strays, and then the store's own answer stands.
  let inGaps: Row[] | undefined;
  if (end <= table.maxHits) {
    const pending = gaps === NOTHING ? [] : inBackground(straysAmong(gaps));
    const rows: Row[] = [];
    for await (const batch of readDocuments(reading, selection)) rows.push(...batch);
    inGaps = await pending;
    const isTied = ties.some(({ involves, position }) => rows.some((row) => involves(row[position] ?? null)));
    if (inGaps.length === 0 && !isTied) return yield rows;
  }

  const fetched = inGaps && ties.length === 0 ? inGaps : await straysAmong(strays);
  if (fetched.length === 0) return yield* readDocuments(reading, { ...selection, only: not(strays) });
  const others = readDocuments(reading, { ...selection, only: not(strays), offset: 0, count: end });
  yield* windowOf(mergeSorted(others, fetched, compare), offset, end);
}
