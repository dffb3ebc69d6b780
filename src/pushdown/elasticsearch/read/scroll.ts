import { setImmediate as nextTurn } from 'node:timers/promises';
import { malformedReply } from '../../http/failures.js';
import { SEARCH } from '../cluster.js';
import type { JsonObject } from '../json.js';
import { pathOf } from '../table.js';
import { inBackground, type Reading, releaseOnce } from './reading.js';

/** Both stand ahead of the first hit, so the next page can be asked for before this one is parsed. */
const SCROLL_ID = /^\s*\{\s*"_scroll_id"\s*:\s*"([^"]+)"/;
const TOTAL = /"hits"\s*:\s*\{\s*"total"\s*:\s*\{\s*"value"\s*:\s*(\d+)/;
const MAX_HEAD_CHUNKS = 16;

export interface Scroll<Page> {
  readonly target: string;
  readonly body: JsonObject;
  readonly size: number;
  /** How many hits will probably be enough. Pages past them are not fetched ahead. */
  readonly expected: number;
  parse(text: string): Page;
}

/** Every page of a search, from one snapshot. Scrolling is the one way to get that on all versions. */
export async function* scroll<Page extends { readonly hits: readonly unknown[] }>(
  { cluster, context }: Reading,
  { target, body, size, expected, parse }: Scroll<Page>,
): AsyncGenerator<Page> {
  const { keepAlive } = cluster;
  let id: string | undefined;
  const abandoned = new AbortController();
  const release = releaseOnce(context.signal, () => {
    abandoned.abort(context.signal.reason);
    if (id) cluster.release('/_search/scroll', { scroll_id: id });
  });
  // The store moves on with every request that it gets, so one that seems to have failed cannot be repeated.
  const fetchNext = (): Promise<string> =>
    cluster.send(
      {
        method: 'POST',
        path: '/_search/scroll',
        body: JSON.stringify({ scroll: keepAlive, scroll_id: id }),
        repeatable: false,
      },
      { signal: abandoned.signal, countRequest: () => context.countRequest() },
    );

  // The id is taken as soon as it arrives, so that the snapshot is freed even if the rest never does.
  const fetchFirst = async (): Promise<string> => {
    const chunks: Buffer[] = [];
    for await (const chunk of cluster.stream(
      pathOf(target, `${SEARCH}&scroll=${keepAlive}`),
      { ...body, size },
      context,
    )) {
      chunks.push(chunk);
      if (!id && chunks.length <= MAX_HEAD_CHUNKS) id = SCROLL_ID.exec(Buffer.concat(chunks).toString())?.[1];
    }
    const text = Buffer.concat(chunks).toString();
    id ??= SCROLL_ID.exec(text)?.[1];
    return text;
  };

  try {
    let text = await fetchFirst();
    const total = Number(TOTAL.exec(text)?.[1]);
    for (let seen = 0; ; ) {
      context.signal.throwIfAborted();
      const next = seen + size < Math.min(total, expected) ? inBackground(fetchNext()) : undefined;
      if (next) await nextTurn();
      const page = parse(text);
      seen += page.hits.length;
      if (!(seen <= total) || (seen < total && page.hits.length === 0)) throw malformedReply();
      if (seen === total) release();
      yield page;
      if (seen === total) return;
      text = await (next ?? fetchNext());
      id = SCROLL_ID.exec(text)?.[1] ?? id;
    }
  } finally {
    release();
  }
}
