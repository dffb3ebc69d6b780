import type { Row } from '../../../catalog/types.js';
import { inBackground } from '../../../runtime/signals.js';
import type { JsonObject } from '../../kit/json/parse.js';
import type { SearchReply } from '../search-api.js';
import type { IndexTable } from '../table.js';
import { aggregationOf, straysOf } from '../translate/aggregation.js';
import { type Dsl, EVERYTHING, NOTHING } from '../translate/dsl.js';
import type { Groups, Query } from '../translate/query.js';
import type { Searcher } from './attempts.js';
import { compositePage, expectsSecondRound, isEstimated, settle, startingAttempt, withoutStrays } from './attempts.js';
import { FetchedGroups } from './fetched-groups.js';
import { openPointInTime, searchOnce } from './point-in-time.js';
import type { Reading } from './reading.js';

/** The kinds of stray that a table was seen to have, so that later queries do not start by hoping for none. */
const STRAYS_SEEN = new WeakMap<IndexTable, Set<string>>();

const MAX_KINDS_OF_STRAY = 100;

/**
 * The rows of a grouping: its keys, then its metrics. Nothing is yielded until a reply has passed its guards.
 * `unproved` are documents that are known beforehand to be strays.
 */
export async function* readGroups(
  reading: Reading,
  query: Query,
  grouping: Groups,
  unproved?: Dsl,
): AsyncGenerator<readonly Row[]> {
  const { table } = query;
  let { snapshot } = reading;
  const search = (body: JsonObject): Promise<SearchReply> => searchOnce({ ...reading, snapshot }, table, body);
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

  const first = { ...startingAttempt(query, grouping), unproved };
  const usual = straysOf(query, grouping, first);
  const seen = STRAYS_SEEN.get(table) ?? new Set();
  const hasStrays = unproved !== undefined || seen.has(JSON.stringify(usual));
  const early = hasStrays && !isEstimated(grouping) ? inBackground(groupsOf(usual)) : undefined;
  try {
    if (expectsSecondRound(query, grouping)) await searcher.holdStill();
    let page = await settle(query, grouping, early ? withoutStrays(query, grouping, first) : first, searcher);
    if (page?.after && (await searcher.holdStill())) page = await settle(query, grouping, page.attempt, searcher);
    if (!page) return yield (await groupsOf(EVERYTHING)).remainingRows();

    const { attempt, aggregation } = page;
    const hasUsualStrays = attempt.withoutStrays && attempt.largest === undefined;
    if (hasUsualStrays && !hasStrays) {
      STRAYS_SEEN.set(table, new Set([...seen, JSON.stringify(usual)].slice(-MAX_KINDS_OF_STRAY)));
    }
    const groups = await ((hasUsualStrays && early) || groupsOf(attempt.withoutStrays ? aggregation.strays : NOTHING));
    for (let { buckets, after } = page; ; ) {
      const next = after && inBackground(search(aggregationOf(query, grouping, attempt, after).body));
      yield groups.rowsWith(buckets, aggregation.metrics);
      if (!next) break;
      ({ buckets, after } = compositePage(await next, grouping, attempt));
    }
    yield groups.remainingRows();
  } finally {
    if (snapshot !== reading.snapshot) snapshot?.release();
  }
}
