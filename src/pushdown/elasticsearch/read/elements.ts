/**
 * Groups by the elements of a list. The index has each document's distinct elements, with no trace of a repeated one or
 * of a null. Only `_source` shows those, so documents are strays until they have been read once and found to have none.
 */

import { elementsIn } from '../../../catalog/arrays.js';
import type { Row, Value } from '../../../catalog/types.js';
import { present } from '../../../errors.js';
import { inBackground } from '../../../runtime/signals.js';
import type { JsonObject } from '../../kit/json/parse.js';
import { isDeclined } from '../../source.js';
import type { SearchReply } from '../search-api.js';
import { type Dsl, EVERYTHING } from '../translate/dsl.js';
import { metricsOf } from '../translate/metrics.js';
import type { Groups, Mirrored, Query } from '../translate/query.js';
import { FetchedGroups } from './fetched-groups.js';
import { readGroups } from './groups.js';
import { inSnapshot, searchOnce } from './point-in-time.js';
import { unprovedDocuments } from './proving.js';
import type { Reading } from './reading.js';
import { firstRound } from './rounds.js';

const MAX_ELEMENTS = 30_000;

export async function* readElementGroups(
  reading: Reading,
  query: Query,
  grouping: Groups,
): AsyncGenerator<readonly Row[]> {
  const { column } = present(grouping.keys.find(({ isElement }) => isElement));
  const { table } = query;
  const strays = await unprovedDocuments(reading, query, {
    name: `plain ${column.mirror.field} ${column.mirror.gap?.fromLength}`,
    column,
    suspects: EVERYTHING,
    holdsFor: (list) => isAsIndexed(list, column),
  });
  yield* inSnapshot(reading, table, async function* (held) {
    const counted = await plainCounts(held, query, grouping, strays);
    yield* counted ? [counted] : readGroups(held, query, grouping, strays);
  });
}

/**
 * Over a whole table, the store counts each element from its index without visiting a document. So it counts them all,
 * and what it makes of the unproved documents is taken off again. Undefined for any other grouping.
 */
async function plainCounts(reading: Reading, query: Query, grouping: Groups, strays: Dsl): Promise<Row[] | undefined> {
  const { keys, metrics } = grouping;
  if (query.filters.length > 0 || keys.length > 1 || metrics.some(({ column, filter }) => column || filter))
    return undefined;
  const search = (body: JsonObject): Promise<SearchReply> => searchOnce(reading, query.table, body);
  const groups = new FetchedGroups(query, grouping);
  const fetching = inBackground(groups.addDocuments(reading, strays));
  const ofStrays = inBackground(
    firstRound({ ...query, filters: [{ kind: 'leaf', query: strays }] }, grouping, search, MAX_ELEMENTS),
  );
  const [whole, part] = [await firstRound(query, grouping, search, MAX_ELEMENTS), await ofStrays];
  await fetching;
  if (isDeclined(whole) || isDeclined(part)) return undefined;

  const taken = new Map(part.buckets.map(({ keys, result }) => [keys[0], Number(result.doc_count)]));
  const buckets = whole.buckets
    .map(({ keys, result }) => ({ keys, result: { doc_count: Number(result.doc_count) - (taken.get(keys[0]) ?? 0) } }))
    .filter(({ result }) => result.doc_count > 0);
  return [...groups.rowsWith(buckets, metricsOf(metrics, false)), ...groups.remainingRows()];
}

function isAsIndexed(list: Value, { mirror }: Mirrored): boolean {
  const elements = elementsIn(list);
  const tooLong = mirror.gap?.fromLength ?? Number.POSITIVE_INFINITY;
  return new Set(elements).size === elements.length && elements.every((it) => it !== null && it.length < tooLong);
}
