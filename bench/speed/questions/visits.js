import assert from 'node:assert/strict';
import { seeded } from '../../../test/support/random.js';
import { copyIn } from '../../../test/writes/copy-in.js';

const START = Date.UTC(2025, 0, 1);
const SPAN = 30 * 86_400_000;
const BATCH = 10_000;
const STATUSES = [200, 200, 200, 200, 301, 404, 500];

/** Each column's type in PostgreSQL and in a search store. */
const COLUMNS = {
  time: ['timestamptz', 'date'],
  host: ['text', 'keyword'],
  path: ['text', 'keyword'],
  session: ['text', 'keyword'],
  status: ['int4', 'integer'],
  kb: ['int4', 'integer'],
  ms: ['float8', 'double'],
  free: ['float8', 'double'],
};

/** A web log. In a million rows, `path` has about 190,000 values with a Zipf skew, and `session` 170,000 with none. */
function* batches(count) {
  const { next, integer, pick } = seeded(1);
  for (let first = 0; first < count; first += BATCH) {
    yield Array.from({ length: Math.min(BATCH, count - first) }, (_, i) => ({
      time: new Date(START + Math.floor(((first + i) * SPAN) / count)).toISOString(),
      host: `host-${integer(10, 59)}`,
      path: `/products/${Math.floor(800_000 ** next())}`,
      session: `s${integer(1, Math.ceil(count * 0.17)).toString(36)}`,
      status: pick(STATUSES),
      kb: Math.floor(100_000 * next() ** 3),
      ms: Math.round(Math.exp(9 * next()) * 1000) / 1000,
      free: integer(0, 10_000) / 10_000,
    }));
  }
}

/** Puts the same rows in three shards of a search store and in PostgreSQL, unless they are there. Gives their size as JSON. */
export async function loadVisits({ json, send }, oracle, count) {
  const types = (position) => Object.entries(COLUMNS).map(([name, both]) => [name, both[position]]);
  const isIndexed = (await json('GET', '/visits/_count?ignore_unavailable=true')).count === count;
  const isCopied = Number((await oracle.rows('SELECT count(*) FROM visits').catch(() => [[]]))[0][0]) === count;
  if (!isIndexed) {
    await json('DELETE', '/visits?ignore_unavailable=true');
    await json('PUT', '/visits', {
      settings: { number_of_shards: 3, number_of_replicas: 0, refresh_interval: -1, 'requests.cache.enable': false },
      mappings: { properties: Object.fromEntries(types(1).map(([name, type]) => [name, { type }])) },
    });
  }
  if (!isCopied) {
    const columns = types(0).map(([name, type]) => `${name} ${type === 'text' ? 'text COLLATE "C"' : type}`);
    await oracle.rows(`DROP TABLE IF EXISTS visits; CREATE UNLOGGED TABLE visits (${columns})`);
  }
  let bytes = 0;
  for (const rows of batches(count)) {
    const documents = rows.map((row) => JSON.stringify(row));
    bytes += documents.join('').length;
    if (!isCopied)
      await copyIn(oracle, 'COPY visits FROM STDIN', [
        rows.map((row) => `${Object.values(row).join('\t')}\n`).join(''),
      ]);
    if (isIndexed) continue;
    const reply = await send(
      'POST',
      '/visits/_bulk?filter_path=errors',
      documents.map((text) => `{"index":{}}\n${text}\n`).join(''),
    );
    assert.deepEqual(await reply.json(), { errors: false });
  }
  await json('POST', '/visits/_refresh');
  return bytes;
}
