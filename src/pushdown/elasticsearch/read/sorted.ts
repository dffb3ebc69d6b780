import { isFloatType, type Row, type Value } from '../../../catalog/types.js';
import { inBackground } from '../../../runtime/signals.js';
import { firstRows, mergeSorted, windowOf } from '../../kit/batches.js';
import { rowOrder } from '../../kit/order.js';
import { INTEGER_MAPPINGS } from '../table.js';
import { anyOf, type Dsl, NOTHING, not, range, terms } from '../translate/dsl.js';
import type { Ordering } from '../translate/query.js';
import type { Selection } from '../translate/selection.js';
import { readDocuments } from './documents.js';
import type { Reading } from './reading.js';

/** Documents that the store puts in the wrong place among others with a value that it takes for the same, or not. */
interface Tie {
  readonly documents: Dsl;
  /** Whether a row with this value may be out of place. */
  involves(value: Value): boolean;
}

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

/** The store sorts a missing number as the largest or smallest that it can hold, and -0 before 0. */
function tieOf({ column: { mirror, type } }: Ordering, isLast: boolean): Tie | undefined {
  if (!mirror) return undefined;
  const { field, mapping } = mirror;
  if (mapping === 'long' || mapping === 'integer') {
    const extremes = INTEGER_MAPPINGS.get(mapping)?.map(String) ?? [];
    return { documents: terms(field, extremes), involves: (value) => value === null || extremes.includes(value) };
  }
  if (mapping === 'date_nanos') {
    const documents = range(field, { lt: 1, format: 'epoch_millis' });
    return { documents, involves: (value) => value === null || value.startsWith('1970-01-01') };
  }
  if (!isFloatType(type) || isLast) return undefined;
  return { documents: terms(field, ['-0.0']), involves: (value) => value === '0' || value === '-0' };
}
