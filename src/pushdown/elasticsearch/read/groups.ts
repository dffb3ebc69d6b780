import type { Row } from '../../../catalog/types.js';
import { inBackground } from '../../../runtime/signals.js';
import { type JsonObject, parseWithLongs } from '../../kit/json/parse.js';
import { complete } from '../connect/cluster.js';
import { SEARCH, type SearchReply } from '../search-api.js';
import { type IndexTable, pathOf } from '../table.js';
import { aggregationOf, straysOf } from '../translate/aggregation.js';
import { type Dsl, EVERYTHING, NOTHING } from '../translate/dsl.js';
import type { Groups, Query } from '../translate/query.js';
import type { Searcher } from './attempts.js';
import { compositePage, expectsSecondRound, isEstimated, settle, startingAttempt, withoutStrays } from './attempts.js';
import { FetchedGroups } from './fetched-groups.js';
import { openPointInTime, type PointInTime } from './point-in-time.js';
import type { Reading } from './reading.js';

/** The kinds of stray that a table was seen to have, so that later queries do not start by hoping for none. */
const STRAYS_SEEN = new WeakMap<IndexTable, Set<string>>();

/** The rows of a grouping: its keys, then its metrics. Nothing is yielded until a reply has passed its guards. */
export async function* readGroups(reading: Reading, query: Query, grouping: Groups): AsyncGenerator<readonly Row[]> {
  const { cluster, context } = reading;
  const { table } = query;
  let snapshot: PointInTime | undefined;
  const search = (body: JsonObject): Promise<SearchReply> =>
    snapshot?.search(body).then((text) => complete(parseWithLongs(text))) ??
    cluster.search(pathOf(table.target, SEARCH), body, context);
  const searcher: Searcher = {
    search,
    async holdStill() {
      if (snapshot) return false;
      snapshot = await openPointInTime(reading, table);
      return true;
    },
  };
  const groupsOf = async (documents: Dsl): Promise<FetchedGroups> => {
    const groups = new FetchedGroups(query, grouping);
    if (documents !== NOTHING) await groups.addDocuments(reading, documents);
    return groups;
  };

  const first = startingAttempt(query, grouping);
  const usual = straysOf(query, grouping, first);
  const seen = STRAYS_SEEN.get(table) ?? new Set();
  const early = seen.has(JSON.stringify(usual)) && !isEstimated(grouping) ? inBackground(groupsOf(usual)) : undefined;
  try {
    if (expectsSecondRound(grouping)) await searcher.holdStill();
    let page = await settle(query, grouping, early ? withoutStrays(query, grouping, first) : first, searcher);
    if (page?.after && (await searcher.holdStill())) page = await settle(query, grouping, page.attempt, searcher);
    if (!page) return yield (await groupsOf(EVERYTHING)).remainingRows();

    const { attempt, aggregation } = page;
    const hasUsualStrays = attempt.withoutStrays && attempt.largest === undefined;
    if (hasUsualStrays) STRAYS_SEEN.set(table, seen.add(JSON.stringify(usual)));
    const groups = await ((hasUsualStrays && early) || groupsOf(attempt.withoutStrays ? aggregation.strays : NOTHING));
    for (let { buckets, after } = page; ; ) {
      const next = after && inBackground(search(aggregationOf(query, grouping, attempt, after).body));
      yield groups.rowsWith(buckets, aggregation.metrics);
      if (!next) break;
      ({ buckets, after } = compositePage(await next, grouping, attempt));
    }
    yield groups.remainingRows();
  } finally {
    snapshot?.release();
  }
}
