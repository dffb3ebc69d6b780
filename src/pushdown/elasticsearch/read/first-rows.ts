import type { Row } from '../../../catalog/types.js';
import { present } from '../../../errors.js';
import type { Json, JsonObject } from '../../kit/json/parse.js';
import { parseSpelled, printJson } from '../../kit/json/parse.js';
import { isDeclined } from '../../source.js';
import { complete } from '../connect/cluster.js';
import { hasStatus } from '../connect/errors.js';
import type { SearchReply } from '../search-api.js';
import { SEARCH } from '../search-api.js';
import { isMetadata, pathOf, SCORE } from '../table.js';
import { MAX_GROUPS } from '../translate/aggregation.js';
import { groupsOfHits } from '../translate/first-rows.js';
import { resultIn } from '../translate/metrics.js';
import { overRows } from '../translate/objects.js';
import type { Query } from '../translate/query.js';
import type { Selection } from '../translate/selection.js';
import { residualOf } from '../translate/selection.js';
import { isOversized } from './attempts.js';
import { Decoder } from './decoder.js';
import { PageReader } from './pages.js';
import type { Reading } from './reading.js';
import { firstRound } from './rounds.js';

const MAX_HITS = 10_000;

/** The first rows of each group, from one request. Undefined when all the rows must be read instead. */
export async function readFirstRows(reading: Reading, query: Query, selection: Selection): Promise<Row[] | undefined> {
  const firstRows = present(query.firstRows);
  // Whether a document passes may take a look at it, which the store's choice would have been made without.
  if (residualOf(selection).named.length > 0 || selection.columns.some((column) => isMetadata(column, SCORE)))
    return undefined;
  const search = async (body: JsonObject): Promise<SearchReply> =>
    complete(
      parseSpelled(
        await reading.cluster.post(pathOf(query.table.target, SEARCH), overRows(query.table, body), reading.context),
      ),
    );
  const groups = groupsOfHits(firstRows, selection);
  const most = Math.min(MAX_GROUPS, Math.floor(MAX_HITS / firstRows.count));
  const round = await firstRound(query, groups, search, most).catch((error) => {
    if (!isOversized(error) && !hasStatus(error, 400)) throw error;
  });
  if (!round || isDeclined(round)) return undefined;

  const hits = round.buckets.flatMap(({ result }) => (resultIn(result, 'hits') as unknown as SearchReply).hits.hits);
  const reader = new PageReader(reading, selection, Decoder);
  return reader.rows(reader.parse(printJson({ hits: { hits: hits as unknown as Json } })));
}
