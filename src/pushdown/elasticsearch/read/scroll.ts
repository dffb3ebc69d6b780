import { setImmediate as nextTurn } from 'node:timers/promises';
import { SqlError } from '../../../errors.js';
import type { Release } from '../../../runtime/semaphore.js';
import { inBackground, releaseOnce } from '../../../runtime/signals.js';
import type { RequestContext } from '../../http/client.js';
import { malformedReply, printJson } from '../../kit/json/parse.js';
import type { Cluster } from '../connect/cluster.js';
import { FORBIDDEN, hasStatus, ResponseError } from '../connect/errors.js';
import { SEARCH } from '../search-api.js';
import { pathOf } from '../table.js';
import type { Page } from './pages.js';
import type { Reading } from './reading.js';
import type { Scan } from './scan.js';

/** Both stand ahead of the first hit, so the next page can be asked for before this one is parsed. */
const SCROLL_ID = /^\s*\{\s*"_scroll_id"\s*:\s*"([^"]+)"/;
const TOTAL = /"hits"\s*:\s*\{\s*"total"\s*:\s*\{\s*"value"\s*:\s*(\d+)/;
const MAX_HEAD_CHUNKS = 16;
const ENDPOINT = '/_search/scroll';

/** The store would not begin a scroll, because others have taken its contexts. */
export class NoScrollError extends SqlError {}

/** Every page of a search, from one snapshot. */
export async function* scroll(
  { cluster, context }: Reading,
  { table, body, size, expected, parse }: Scan,
  releaseContexts: Release,
  parameters = '',
): AsyncGenerator<Page> {
  const { keepAlive } = cluster;
  let id: string | undefined;
  const abandoned = new AbortController();
  const release = releaseOnce(context.signal, () => {
    abandoned.abort(context.signal.reason);
    cluster.release(async (own) => (id ? clear(cluster, id, own) : Promise.resolve()).finally(releaseContexts));
  });
  // The store moves on with every request that it gets, so one that seems to have failed cannot be repeated.
  const fetchNext = (): Promise<string> =>
    cluster.send(
      { method: 'POST', path: ENDPOINT, body: JSON.stringify({ scroll: keepAlive, scroll_id: id }), repeatable: false },
      { ...context, signal: abandoned.signal },
    );

  // The id is taken as soon as it arrives, so that the snapshot is freed even if the rest never does.
  const fetchFirst = async (): Promise<string> => {
    const head: Buffer[] = [];
    const onChunk = (chunk: Buffer): void => {
      if (!id && head.push(chunk) <= MAX_HEAD_CHUNKS) id = SCROLL_ID.exec(Buffer.concat(head).toString())?.[1];
    };
    const path = pathOf(table.target, `${SEARCH}&scroll=${keepAlive}${parameters}`);
    const request = { method: 'POST', path, body: printJson({ ...body, size }), repeatable: true, onChunk } as const;
    const text = await cluster.send(request, context).catch((error) => {
      const isFull =
        error instanceof ResponseError && /too many scroll contexts/i.test(error.message + error.fields.detail);
      throw isFull ? new NoScrollError(error.code, error.message) : error;
    });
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

/** OpenSearch's stock roles may scroll but not clear. Asking for a page with no time to live ends a scroll too. */
async function clear(cluster: Cluster, id: string, context: RequestContext): Promise<void> {
  const body = JSON.stringify({ scroll_id: id });
  if (!cluster.lacks.has('clear scroll')) {
    try {
      await cluster.send({ method: 'DELETE', path: ENDPOINT, body, repeatable: true }, context);
      return;
    } catch (error) {
      if (!hasStatus(error, FORBIDDEN)) throw error;
      cluster.lacks.add('clear scroll');
    }
  }
  await cluster.send({ method: 'POST', path: `${ENDPOINT}?filter_path=took`, body, repeatable: true }, context);
}
