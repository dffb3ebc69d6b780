import type { JsonObject } from '../../kit/json/parse.js';
import type { IndexTable } from '../table.js';
import { shardsOf } from '../table.js';
import { allOf, type Dsl, terms } from '../translate/dsl.js';

import type { Page } from './pages.js';
import { pagesInTime } from './point-in-time.js';
import type { Reading } from './reading.js';
import { NoScrollError, scroll } from './scroll.js';

export interface Scan {
  readonly table: IndexTable;
  /** Its last sort key is `_doc`. */
  readonly body: JsonObject;
  readonly isSorted: boolean;
  readonly size: number;
  /** How many hits will probably be enough. Pages past them are not fetched ahead. */
  readonly expected: number;
  /** `repeated` is how many of the first hits the page before has given. */
  parse(text: string, repeated?: number): Page;
}

/**
 * Every page of a search. A scroll is the fastest way, and the only one that all versions have. A point in time serves
 * where the store has no scroll, or the source has no contexts left for one.
 */
export async function* scan(reading: Reading, request: Scan): AsyncGenerator<Page> {
  const { cluster, contexts, context } = reading;
  const shards = shardsOf(request.table);
  if (!reading.snapshot && !cluster.lacks.has('scroll')) {
    if (!request.isSorted && shards > contexts.limitOf('scroll')) return yield* inParts(reading, request);
    const release = contexts.take('scroll', shards, context);
    try {
      if (release) return yield* scroll(reading, request, release);
    } catch (error) {
      if (!(error instanceof NoScrollError)) throw error;
    }
  }
  yield* pagesInTime(reading, request);
}

/** A few indices at a time. The store opens no context on a shard that the filter rules out. */
async function* inParts(reading: Reading, request: Scan): AsyncGenerator<Page> {
  const { contexts, freshness, context } = reading;
  const { table, body } = request;
  for (const { indices, shards } of partsOf(table, Math.ceil(contexts.limitOf('scroll') / 4))) {
    const query = allOf([body.query as Dsl, terms('_index', indices)]);
    const release = await contexts.wait('scroll', shards, context);
    yield* scroll(reading, { ...request, body: { ...body, query } }, release, '&pre_filter_shard_size=1');
    await freshness.checkStillHas(table, indices, context);
  }
}

function partsOf({ indices }: IndexTable, maxShards: number): { indices: string[]; shards: number }[] {
  const parts: { indices: string[]; shards: number }[] = [];
  for (const [name, { shards }] of Object.entries(indices)) {
    const last = parts.at(-1);
    if (!last || last.shards + shards > maxShards) parts.push({ indices: [name], shards });
    else Object.assign(last, { indices: [...last.indices, name], shards: last.shards + shards });
  }
  return parts;
}
