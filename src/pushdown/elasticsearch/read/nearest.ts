import { leavesOf } from '../../kit/condition.js';
import { type Hit, SEARCH } from '../search-api.js';
import { type IndexTable, pathOf } from '../table.js';
import type { Leaf } from '../translate/condition.js';
import { allOf, anyOf, type Dsl, not, terms } from '../translate/dsl.js';
import { conditionsOf, type Query, withLeaves } from '../translate/query.js';
import type { Reading } from './reading.js';

/**
 * A search for the nearest vectors finds some in each shard, and which depends on the filters beside it. So the nearest of
 * the whole table are found first, and the queries of its parts are kept to those documents.
 */
export async function withNearest(
  { cluster, context }: Reading,
  table: IndexTable,
  queries: readonly Query[],
): Promise<readonly Query[]> {
  const searches = queries
    .flatMap(conditionsOf)
    .flatMap(leavesOf)
    .flatMap(({ nearest }) => nearest ?? []);
  if (searches.length === 0) return queries;
  const found = new Map<string, Dsl>();
  for (const [key, { search, count }] of new Map(searches.map((each) => [JSON.stringify(each), each]))) {
    const body = { query: search, size: count, _source: false, track_total_hits: false };
    found.set(key, documentsOf((await cluster.search(pathOf(table.target, SEARCH), body, context)).hits.hits));
  }
  const settled = (leaf: Leaf): Leaf => {
    const { nearest, isNegated } = leaf;
    const documents = nearest && found.get(JSON.stringify(nearest));
    if (!documents) return leaf;
    return { ...leaf, query: isNegated ? not(documents) : { bool: { filter: documents, should: nearest.search } } };
  };
  return queries.map((query) => withLeaves(query, settled));
}

function documentsOf(hits: readonly Hit[]): Dsl {
  const idsIn = (index: string): string[] => hits.flatMap(({ _index, _id }) => (_index === index ? _id : []));
  return anyOf(
    [...new Set(hits.map(({ _index }) => _index))].map((index) =>
      allOf([terms('_index', [index]), terms('_id', idsIn(index))]),
    ),
  );
}
