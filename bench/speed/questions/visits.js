import assert from 'node:assert/strict';
import { seeded } from '../../../test/support/random.js';
import { copyIn } from '../../../test/writes/copy-in.js';

const START = Date.UTC(2025, 0, 1);
const SPAN = 30 * 86_400_000;
const BATCH = 10_000;
const STATUSES = [200, 200, 200, 200, 301, 404, 500];
const EVENTS = ['Served from cache', 'Request completed', 'Slow upstream reply', 'Session renewed', 'Redirect sent'];

/**
 * Each column has a type in PostgreSQL and one in a search store. In a million visits, `path` has about 190,000 values
 * with a Zipf skew, and `session` 170,000 with none.
 */
const TABLES = {
  visits: {
    columns: {
      time: ['timestamptz', 'date'],
      host: ['text', 'keyword'],
      path: ['text', 'keyword'],
      session: ['text', 'keyword'],
      status: ['int4', 'integer'],
      kb: ['int4', 'integer'],
      ms: ['float8', 'double'],
      free: ['float8', 'double'],
      rx: ['int4', 'integer'],
      tx: ['int4', 'integer'],
      tags: ['text[]', 'keyword'],
      message: ['text', 'text'],
    },
    row: ({ next, integer, pick, chance, several }, n, count) => ({
      time: new Date(START + Math.floor((n * SPAN) / count)).toISOString(),
      host: `host-${integer(10, 59)}`,
      path: `/products/${Math.floor(800_000 ** next())}`,
      session: `s${integer(1, Math.ceil(count * 0.17)).toString(36)}`,
      status: pick(STATUSES),
      kb: Math.floor(100_000 * next() ** 3),
      ms: Math.round(Math.exp(9 * next()) * 1000) / 1000,
      free: integer(0, 10_000) / 10_000,
      rx: integer(0, 1_000_000),
      tx: integer(0, 1_000_000),
      tags: [...new Set(several(0, 3, () => `tag${Math.floor(200 ** next())}`))],
      message: chance(0.01) ? `Connection refused by db-${integer(1, 9)}` : pick(EVENTS),
    }),
  },
  payments: {
    columns: { host: ['text', 'keyword'], amount: ['numeric(10, 2)', 'double'] },
    row: ({ integer }) => ({ host: `host-${integer(10, 59)}`, amount: integer(1, 99_999) / 100 }),
    /** A store has no decimals, so this is the mapping that CREATE TABLE makes. */
    mappings: {
      properties: { host: { type: 'keyword' }, amount: { type: 'double', ignore_malformed: true } },
      _meta: {
        pgspan: {
          version: 1,
          name: 'payments',
          columns: [
            { name: 'host', field: 'host', type: 'varchar', modifiers: [20] },
            { name: 'amount', field: 'amount', type: 'numeric', modifiers: [10, 2] },
          ],
        },
      },
    },
  },
};

function* batches({ row }, count) {
  const random = seeded(1);
  for (let first = 0; first < count; first += BATCH) {
    yield Array.from({ length: Math.min(BATCH, count - first) }, (_, i) => row(random, first + i, count));
  }
}

/** Puts the same rows in three shards of a search store and in PostgreSQL, unless they are there. Gives each table's size as JSON. */
export async function loadTables(http, oracle, count) {
  const sizes = {};
  for (const name of Object.keys(TABLES)) sizes[name] = await loadTable(http, oracle, name, count);
  return sizes;
}

async function loadTable({ json, send }, oracle, name, count) {
  const table = TABLES[name];
  const types = (position) => Object.entries(table.columns).map(([column, both]) => [column, both[position]]);
  const isIndexed = (await json('GET', `/${name}/_count?ignore_unavailable=true`)).count === count;
  const isCopied = Number((await oracle.rows(`SELECT count(*) FROM ${name}`).catch(() => [[]]))[0][0]) === count;
  if (!isIndexed) {
    const properties = Object.fromEntries(types(1).map(([column, type]) => [column, { type }]));
    await json('DELETE', `/${name}?ignore_unavailable=true`);
    await json('PUT', `/${name}`, {
      settings: { number_of_shards: 3, number_of_replicas: 0, refresh_interval: -1, 'requests.cache.enable': false },
      mappings: table.mappings ?? { properties },
    });
  }
  if (!isCopied) {
    const columns = types(0).map(([column, type]) => `${column} ${type}${/^text/.test(type) ? ' COLLATE "C"' : ''}`);
    await oracle.rows(`DROP TABLE IF EXISTS ${name}; CREATE UNLOGGED TABLE ${name} (${columns})`);
  }
  const cell = (value) => (Array.isArray(value) ? `{${value}}` : value);
  const line = (row) => `${Object.values(row).map(cell).join('\t')}\n`;
  let bytes = 0;
  for (const rows of batches(table, count)) {
    const documents = rows.map((row) => JSON.stringify(row));
    bytes += documents.join('').length;
    if (!isCopied) await copyIn(oracle, `COPY ${name} FROM STDIN`, [rows.map(line).join('')]);
    if (isIndexed) continue;
    const body = documents.map((text) => `{"index":{}}\n${text}\n`).join('');
    const reply = await send('POST', `/${name}/_bulk?filter_path=errors`, body);
    assert.deepEqual(await reply.json(), { errors: false });
  }
  await json('POST', `/${name}/_refresh`);
  return bytes;
}
