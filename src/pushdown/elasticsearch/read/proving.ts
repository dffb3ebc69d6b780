/** Reads documents once, to prove of them what only `_source` can tell. */

import type { Value } from '../../../catalog/types.js';
import { present } from '../../../errors.js';
import { inParallel } from '../../../runtime/semaphore.js';
import { inBatchesOf } from '../../commit/batches.js';
import { all } from '../../kit/condition.js';
import type { JsonObject } from '../../kit/json/parse.js';
import { isKnownByMapping } from '../discover/indices.js';
import { isRemote } from '../discover/remote.js';
import { type IndexColumn, type IndexTable, VERSION } from '../table.js';
import { candidates } from '../translate/condition.js';
import { allOf, anyOf, type Dsl, EVERYTHING, not, range, terms } from '../translate/dsl.js';
import { type Result, resultIn } from '../translate/metrics.js';
import type { Query } from '../translate/query.js';
import { selectionOf } from '../translate/selection.js';
import { bucketsIn } from './buckets.js';
import { readDocuments } from './documents.js';
import { searchOnce } from './point-in-time.js';
import { BLOCK, NOTHING_PROVED, type Proof, SequenceTally, unprovedIn } from './proofs.js';
import type { Reading } from './reading.js';

/** Something that holds for the value of a column in most documents. */
export interface Property {
  /** Under which its proofs are kept. */
  readonly name: string;
  readonly column: IndexColumn;
  /** It is known to hold for all other documents. */
  readonly suspects: Dsl;
  holdsFor(value: Value): boolean;
}

/** Each index with a proof is a clause of a request, though each shard drops those of the others. */
const MAX_INDICES = 500;
/** So few documents are read whatever share of them a query wants. */
const FEW = 2000;
const PARALLEL_PROOFS = 3;
/** Their numbers must fit the store's limit on the buckets of a reply. */
const BLOCKS_AT_ONCE = 14;
const MAX_LISTED_BLOCKS = 20 * BLOCKS_AT_ONCE;

/** The documents of the query's table that the property is not known to hold for, once what is worth proving is proved. */
export async function unprovedDocuments(reading: Reading, query: Query, property: Property): Promise<Dsl> {
  const { table } = query;
  const proofs = new Map([...reading.proofs.of(table, property.name)].slice(0, MAX_INDICES));
  // Without its UUID, an index cannot be told from a later one of the same name.
  if (isKnownByMapping(table) || isRemote(table.target)) return EVERYTHING;
  await inParallel(PARALLEL_PROOFS, await worthProving(reading, query, property, proofs), async (index) => {
    const proof = await extended(reading, table, property, index, proofs.get(index) ?? NOTHING_PROVED);
    proofs.set(index, proof);
    reading.proofs.keep(table, index, property.name, proof);
  });
  return unproved(proofs);
}

function unproved(proofs: ReadonlyMap<string, Proof>): Dsl {
  const sorted = [...proofs].sort(([a], [b]) => (a < b ? -1 : 1));
  return anyOf([
    not(
      terms(
        '_index',
        sorted.map(([index]) => index),
      ),
    ),
    ...sorted.map(([index, proof]) => unprovedIn(index, proof)),
  ]);
}

/**
 * The indices in which this query and those before it have had to fetch half as many documents as a proof would. One is
 * read again only when its unproved documents have doubled, so all proofs together cost at most a few scans.
 */
async function worthProving(
  reading: Reading,
  query: Query,
  { name, suspects }: Property,
  proofs: ReadonlyMap<string, Proof>,
): Promise<string[]> {
  const { table } = query;
  const aggs = { wanted: { filter: candidates(all(query.filters)) } };
  const indices = { terms: { field: '_index', size: 10 * MAX_INDICES }, aggs };
  const body = { size: 0, track_total_hits: false, query: allOf([suspects, unproved(proofs)]), aggs: { indices } };
  let room = MAX_INDICES - proofs.size;
  return (await bucketsOf(reading, table, body, 'indices')).flatMap((bucket) => {
    const [index, count, wanted] = [
      String(bucket.key),
      Number(bucket.doc_count),
      Number(resultIn(bucket, 'wanted').doc_count),
    ];
    if (wanted === 0 || !Object.hasOwn(table.indices, index)) return [];
    const spent = reading.proofs.spend(table, index, name, wanted);
    const isWorth = count > 2 * (proofs.get(index)?.left ?? 0) && count <= Math.max(FEW, 2 * spent);
    return isWorth && (proofs.has(index) || room-- > 0) ? index : [];
  });
}

/** Reads each suspect that the proof does not cover yet. Of the other documents it needs only the numbers. */
async function extended(
  reading: Reading,
  whole: IndexTable,
  { column, suspects, holdsFor }: Property,
  index: string,
  proof: Proof,
): Promise<Proof> {
  const facts = present(whole.indices[index]);
  const table = whole.aliases?.[index] ? whole : { ...whole, target: index, indices: { [index]: facts } };
  const selection = {
    ...selectionOf({ table, filters: [], order: [], offset: 0 }, [column, VERSION]),
    only: allOf([suspects, unprovedIn(index, proof)]),
    isForElements: true,
  };
  const tally = new SequenceTally(facts.shards);
  for await (const rows of readDocuments(reading, selection)) {
    reading.context.countExtraRows?.(rows.length);
    for (const [value = null, version] of rows) tally.add(Number.parseInt(version ?? '', 10), holdsFor(value));
  }
  const others = allOf([not(suspects), unprovedIn(index, proof)]);
  if (suspects !== EVERYTHING) await addNumbers(reading, table, others, tally);
  return tally.extend(proof);
}

/** A count is enough for a block in which every shard has every number. The numbers of the others are listed. */
async function addNumbers(reading: Reading, table: IndexTable, documents: Dsl, tally: SequenceTally): Promise<void> {
  // A document with a `_doc_count` counts as that many in `doc_count`.
  const aggs = { documents: { value_count: { field: '_seq_no' } } };
  const countIn = (bucket: Result): number => Number(resultIn(bucket, 'documents').value);
  const ask = (query: Dsl, numbers: JsonObject): Promise<readonly Result[]> =>
    bucketsOf(
      reading,
      table,
      { size: 0, track_total_hits: false, query, aggs: { numbers: { ...numbers, aggs } } },
      'numbers',
    );
  const blocks = await ask(documents, { histogram: { field: '_seq_no', interval: BLOCK, min_doc_count: 1 } });
  const gappy = blocks.filter((block) => !tally.completes(Number(block.key), countIn(block)));
  for (const some of inBatchesOf(BLOCKS_AT_ONCE, [gappy.slice(0, MAX_LISTED_BLOCKS)])) {
    const inBlocks = anyOf(some.map(({ key }) => range('_seq_no', { gte: Number(key), lt: Number(key) + BLOCK })));
    const size = some.length * BLOCK;
    for (const number of await ask(allOf([documents, inBlocks]), {
      terms: { field: '_seq_no', size, shard_size: size },
    })) {
      for (let times = countIn(number); times > 0; times--) tally.add(Number(number.key), true);
    }
  }
}

async function bucketsOf(
  reading: Reading,
  table: IndexTable,
  body: JsonObject,
  name: string,
): Promise<readonly Result[]> {
  const { aggregations } = await searchOnce(reading, table, body);
  return aggregations ? bucketsIn(resultIn(aggregations, name)) : [];
}
