import type { Row } from '../../../catalog/types.js';
import { SqlError, SqlState } from '../../../errors.js';
import { type Json, parseSpelled, printJson } from '../../kit/json/parse.js';
import type { ReadContext } from '../../source.js';
import { assertWhole, type Cluster } from '../connect/cluster.js';
import type { SearchReply } from '../search-api.js';

const REQUEST = /^\s*([A-Za-z]+)[ \t]+\/?([^\s?{]*)(?:\?([^\s{]*))?\s*(.*)$/s;
const TARGET = '(?:[^/_.#][^/#]*/)?';
/** A POST to `_mapping` or `_doc` writes, so these are told apart from the endpoints that only ever read. */
const SEARCHES = new RegExp(`^${TARGET}(?:_search|_count|_field_caps|_validate/query)$`);
const LOOKUPS = new RegExp(`^${TARGET}(?:_mapping|_doc/[^/]+)$`);

/** Runs a request as it is written in the store's console. A search for hits gives a row for each. */
export async function* nativeQuery(
  cluster: Cluster,
  text: string,
  context: ReadContext,
): AsyncGenerator<readonly Row[]> {
  const [, verb = '', endpoint = '', parameters = '', body = ''] = REQUEST.exec(text) ?? [];
  if (!verb) throw new SqlError(SqlState.syntaxError, 'a request must look like: GET /index/_search {"query": ...}');
  const isSearch = /^(?:GET|POST)$/i.test(verb) && SEARCHES.test(endpoint);
  const search = new URLSearchParams(parameters);
  if (!(isSearch || (/^GET$/i.test(verb) && LOOKUPS.test(endpoint))) || search.has('scroll')) {
    throw new SqlError(
      SqlState.readOnlySqlTransaction,
      'only a request that reads and leaves nothing behind can be run',
      {
        hint: 'The endpoints are _search (without scroll), _count, _field_caps, _validate/query, and GET of _mapping and _doc.',
      },
    );
  }
  if (endpoint.endsWith('_search')) search.set('allow_partial_search_results', 'false');
  const path = `/${endpoint.replace(/[^!-~]+/g, encodeURIComponent)}?${search}`;
  const request = isSearch && body ? ({ method: 'POST', body } as const) : ({ method: 'GET' } as const);
  const reply = parseSpelled<Partial<SearchReply>>(await cluster.send({ ...request, path, repeatable: true }, context));
  if (isSearch) assertWhole(reply);
  const wantsHits = isSearch && reply.hits?.hits && !reply.aggregations && !('suggest' in reply);
  const values = (wantsHits ? reply.hits?.hits : [reply]) as readonly unknown[] as readonly Json[];
  yield values.map((value) => [printJson(value)]);
}
