import { malformedReply } from '../../http/failures.js';
import { SEARCH, type SearchReply } from '../cluster.js';
import { type JsonObject, parseJson } from '../json.js';
import { Refusal } from '../refusal.js';
import { pathOf } from '../table.js';
import { type Reading, releaseOnce } from './reading.js';

/** A snapshot for the pages of an aggregation, which a scroll cannot give. */
export interface PointInTime {
  search(body: JsonObject): Promise<SearchReply>;
  release(): void;
}

const ELASTICSEARCH = { endpoint: '_pit', key: 'id' };
const OPENSEARCH = { endpoint: '_search/point_in_time', key: 'pit_id' };

/** The products differ here. Trying both needs no `GET /`, and no trust in the URL's scheme. */
export async function openPointInTime(reading: Reading, target: string): Promise<PointInTime> {
  try {
    return await open(reading, target, ELASTICSEARCH);
  } catch (error) {
    if (!(error instanceof Refusal && [400, 404, 405].includes(error.status))) throw error;
    return open(reading, target, OPENSEARCH);
  }
}

async function open(
  { cluster, context }: Reading,
  target: string,
  { endpoint, key }: typeof OPENSEARCH,
): Promise<PointInTime> {
  const path = pathOf(target, `${endpoint}?keep_alive=${cluster.keepAlive}`);
  let id = parseJson<Record<string, string>>(await cluster.send({ method: 'POST', path, repeatable: true }, context))[
    key
  ];
  if (!id) throw malformedReply();
  return {
    async search(body) {
      const reply = await cluster.search(
        `/${SEARCH}`,
        { ...body, pit: { id, keep_alive: cluster.keepAlive } },
        context,
      );
      id = reply.pit_id ?? id;
      return reply;
    },
    release: releaseOnce(context.signal, () => cluster.release(`/${endpoint}`, { [key]: id })),
  };
}
