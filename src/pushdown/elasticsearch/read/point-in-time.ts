import { isDeepStrictEqual } from 'node:util';
import { present } from '../../../errors.js';
import { inBackground, releaseOnce } from '../../../runtime/signals.js';
import {
  type Json,
  type JsonObject,
  malformedReply,
  parseJson,
  parseWithLongs,
  printJson,
} from '../../kit/json/parse.js';
import { assertWhole, complete } from '../connect/cluster.js';
import { NO_SUCH_API } from '../connect/errors.js';
import type { SearchReply } from '../search-api.js';
import { type Hit, type Outcome, SEARCH } from '../search-api.js';
import { type IndexTable, pathOf, shardsOf } from '../table.js';

import { overRows } from '../translate/objects.js';
import { aboutRows } from './objects.js';
import type { Page } from './pages.js';
import type { Reading } from './reading.js';
import type { Scan } from './scan.js';

/** A snapshot that any search can use, and that gives a page as often as it is asked for it. */
export interface PointInTime {
  readonly isElastic: boolean;
  /** `parameters` are added to the URL's query. */
  search(body: JsonObject, parameters?: string): Promise<string>;
  release(): void;
}

const ELASTICSEARCH = { endpoint: '_pit', key: 'id', parameters: '' };
/** By default it would leave out the shards that fail, and later searches would not tell. */
const OPENSEARCH = {
  endpoint: '_search/point_in_time',
  key: 'pit_id',
  parameters: '&allow_partial_pit_creation=false',
};
const RENEWED_ID = /^\s*\{\s*"pit_id"\s*:\s*"([^"]+)"/;

export function openPointInTime(reading: Reading, table: IndexTable): Promise<PointInTime> {
  return reading.cluster.preferring(
    "Elastic's point in time",
    NO_SUCH_API,
    () => open(reading, table, ELASTICSEARCH),
    () => open(reading, table, OPENSEARCH),
  );
}

/** Runs a read whose searches all share a snapshot. */
export async function* inSnapshot<T>(
  reading: Reading,
  table: IndexTable,
  read: (held: Reading) => AsyncIterable<T>,
): AsyncGenerator<T> {
  const snapshot = await openPointInTime(reading, table);
  try {
    yield* read({ ...reading, snapshot });
  } finally {
    snapshot.release();
  }
}

/** One search for aggregations over the table's rows, in the read's snapshot if it has one. */
export async function searchOnce(
  { cluster, context, snapshot }: Reading,
  table: IndexTable,
  body: JsonObject,
): Promise<SearchReply> {
  const sent = overRows(table, body);
  const text = await (snapshot ? snapshot.search(sent) : cluster.post(pathOf(table.target, SEARCH), sent, context));
  return complete(aboutRows(table, parseWithLongs(text)));
}

async function open(
  { cluster, contexts, context }: Reading,
  table: IndexTable,
  product: typeof OPENSEARCH,
): Promise<PointInTime> {
  const { endpoint, key, parameters } = product;
  const releaseContexts = await contexts.wait('point in time', shardsOf(table), context);
  let id: string | undefined;
  const release = releaseOnce(context.signal, () => {
    const request = {
      method: 'DELETE',
      path: `/${endpoint}`,
      body: printJson({ [key]: id }),
      repeatable: true,
    } as const;
    cluster.release((own) => (id ? cluster.send(request, own) : Promise.resolve()).finally(releaseContexts));
  });
  try {
    const path = pathOf(table.target, `${endpoint}?keep_alive=${cluster.keepAlive}${parameters}`);
    const text = await cluster.send({ method: 'POST', path, repeatable: true }, context);
    const reply = parseJson<Record<string, string> & Outcome>(text);
    id = reply[key];
    if (!id) throw malformedReply();
    assertWhole(reply);
  } catch (error) {
    release();
    throw error;
  }
  return {
    isElastic: product === ELASTICSEARCH,
    async search(body, more = '') {
      const text = await cluster.post(
        `/${SEARCH}${more}`,
        { ...body, pit: { id, keep_alive: cluster.keepAlive } },
        context,
      );
      id = RENEWED_ID.exec(text)?.[1] ?? id;
      return text;
    },
    release,
  };
}

/**
 * Every page of a search, each from where the last one ended. Only Elasticsearch has a sort key that is unique. Elsewhere
 * several shards have the same `_doc`, so a page starts one before it, and again gives the hits that tie with the last.
 */
export async function* pagesInTime(
  reading: Reading,
  { table, body, size, expected, parse }: Scan,
): AsyncGenerator<Page> {
  const snapshot = reading.snapshot ? { ...reading.snapshot, release() {} } : await openPointInTime(reading, table);
  const { isElastic } = snapshot;
  const sort = (body.sort as readonly Json[]).with(-1, isElastic ? '_shard_doc' : '_doc');
  const pageAfter = ({ sort: last = [] }: Hit, repeated: number): Promise<string> =>
    snapshot.search({
      ...body,
      sort,
      size: Math.min(size + repeated, table.maxHits),
      search_after: isElastic ? last : last.with(-1, Number(last.at(-1)) - 1),
      track_total_hits: false,
    });
  try {
    let text = await snapshot.search({ ...body, sort, size, track_total_hits: true });
    let total: number | undefined;
    for (let seen = 0, tied: readonly Hit[] = []; ; ) {
      const reply = complete(parseWithLongs(text)).hits;
      const { hits } = reply;
      const repeated = tied.length;
      total ??= reply.total?.value ?? Number.NaN;
      seen += hits.length - repeated;
      const isAsBefore = tied.every(({ _index, _id }, n) => hits[n]?._index === _index && hits[n]._id === _id);
      if (!isAsBefore || !(seen <= total) || (seen < total && hits.length === repeated)) throw malformedReply();
      if (seen === total) {
        snapshot.release();
        return yield parse(text, repeated);
      }
      const last = present(hits.at(-1));
      tied = isElastic ? [] : hits.slice(hits.findLastIndex((hit) => !isDeepStrictEqual(hit.sort, last.sort)) + 1);
      const next = seen < expected ? inBackground(pageAfter(last, tied.length)) : undefined;
      yield parse(text, repeated);
      text = await (next ?? pageAfter(last, tied.length));
    }
  } finally {
    snapshot.release();
  }
}
