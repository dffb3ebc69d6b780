/**
 * Groups by the elements of a list. The index has each document's distinct elements, with no trace of a repeated one or
 * of a null. Only `_source` shows those, so documents are strays until they have been read once and found to have none.
 */

import { elementsIn } from '../../../catalog/arrays.js';
import type { Row, Value } from '../../../catalog/types.js';
import { present } from '../../../errors.js';
import { inBackground } from '../../../runtime/signals.js';
import { all } from '../../kit/condition.js';
import type { JsonObject } from '../../kit/json/parse.js';
import { isDeclined } from '../../source.js';
import { isKnownByMapping } from '../discover/indices.js';
import type { SearchReply } from '../search-api.js';
import type { IndexTable } from '../table.js';
import { VERSION } from '../table.js';
import { candidates } from '../translate/condition.js';
import type { Dsl } from '../translate/dsl.js';
import { anyOf, not, terms } from '../translate/dsl.js';
import { metricsOf, resultIn } from '../translate/metrics.js';
import type { Groups, Mirrored, Query } from '../translate/query.js';
import { selectionOf } from '../translate/selection.js';
import { bucketsIn } from './buckets.js';
import { readDocuments } from './documents.js';
import { FetchedGroups } from './fetched-groups.js';
import { readGroups } from './groups.js';
import { inSnapshot, searchOnce } from './point-in-time.js';
import type { Proof } from './proofs.js';
import { NOTHING_PROVED, SequenceTally, unprovedIn } from './proofs.js';
import type { Reading } from './reading.js';
import { firstRound } from './rounds.js';

/** Each index with a proof is a few clauses of a request. */
const MAX_INDICES = 100;
const MAX_ELEMENTS = 30_000;

export async function* readElementGroups(
  reading: Reading,
  query: Query,
  grouping: Groups,
): AsyncGenerator<readonly Row[]> {
  const { column } = present(grouping.keys.find(({ isElement }) => isElement));
  const { table } = query;
  const property = `plain ${column.mirror.field} ${column.mirror.gap?.fromLength}`;
  const proofs = new Map([...reading.proofs.of(table, property)].slice(0, MAX_INDICES));
  // Without its UUID, an index cannot be told from a later one of the same name.
  for (const index of isKnownByMapping(table) ? [] : await worthProving(reading, query, proofs)) {
    const proof = await extended(reading, table, column, index, proofs.get(index) ?? NOTHING_PROVED);
    proofs.set(index, proof);
    reading.proofs.keep(table, index, property, proof);
  }
  yield* inSnapshot(reading, table, async function* (held) {
    const counted = await plainCounts(held, query, grouping, unproved(proofs));
    yield* counted ? [counted] : readGroups(held, query, grouping, unproved(proofs));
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

function unproved(proofs: ReadonlyMap<string, Proof>): Dsl {
  return anyOf([
    not(terms('_index', [...proofs.keys()])),
    ...[...proofs].map(([index, proof]) => unprovedIn(index, proof)),
  ]);
}

/**
 * The indices in which the query would have to fetch most of the unproved documents anyway. One is read again only when
 * those have doubled, so all proofs together cost at most a few scans.
 */
async function worthProving(reading: Reading, query: Query, proofs: ReadonlyMap<string, Proof>): Promise<string[]> {
  const aggs = { wanted: { filter: candidates(all(query.filters)) } };
  const indices = { terms: { field: '_index', size: MAX_INDICES }, aggs };
  const body = { size: 0, track_total_hits: false, query: unproved(proofs), aggs: { indices } };
  const { aggregations } = await searchOnce(reading, query.table, body);
  let room = MAX_INDICES - proofs.size;
  return (aggregations ? bucketsIn(resultIn(aggregations, 'indices')) : []).flatMap((bucket) => {
    const [index, count] = [String(bucket.key), Number(bucket.doc_count)];
    const isWorth =
      count > 2 * (proofs.get(index)?.left ?? 0) && count <= 2 * Number(resultIn(bucket, 'wanted').doc_count);
    return isWorth && index in query.table.indices && (proofs.has(index) || room-- > 0) ? index : [];
  });
}

/** Reads the list of each document that the proof does not cover yet. */
async function extended(
  reading: Reading,
  table: IndexTable,
  column: Mirrored,
  index: string,
  proof: Proof,
): Promise<Proof> {
  const only = unprovedIn(index, proof);
  const selection = {
    ...selectionOf({ table, filters: [], order: [], offset: 0 }, [column, VERSION]),
    only,
    isForElements: true,
  };
  const tally = new SequenceTally(present(table.indices[index]).shards);
  for await (const rows of readDocuments(reading, selection)) {
    reading.context.countExtraRows?.(rows.length);
    for (const [list = null, version] of rows) tally.add(Number.parseInt(version ?? '', 10), isAsIndexed(list, column));
  }
  return tally.extend(proof);
}

function isAsIndexed(list: Value, { mirror }: Mirrored): boolean {
  const elements = elementsIn(list);
  const tooLong = mirror.gap?.fromLength ?? Number.POSITIVE_INFINITY;
  return new Set(elements).size === elements.length && elements.every((it) => it !== null && it.length < tooLong);
}
