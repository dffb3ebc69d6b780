import assert from 'node:assert/strict';
import { once } from 'node:events';
import { after, test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { searchRequest } from '../conformance/stores/search.js';
import { eventually } from '../support/eventually.js';
import { startPgspan } from '../support/pgspan.js';
import { interactivePsql } from '../support/psql.js';
import { startRelay } from '../support/relay.js';
import { SEARCH_STORES, storeUrl, uniqueName } from '../support/stores.js';

const [SEARCH] = SEARCH_STORES;
const COUNT = 100_000;
const BATCH = 10_000;
const FILLER = 'x'.repeat(500);
const index = uniqueName('streaming');

const mappings = { properties: { n: { type: 'long' }, filler: { type: 'keyword', index: false, doc_values: false } } };
await searchRequest(SEARCH, 'PUT', `/${index}`, JSON.stringify({ settings: { number_of_shards: 2 }, mappings }));
for (let first = 0; first < COUNT; first += BATCH) {
  const lines = Array.from({ length: BATCH }, (_, i) => `{"index":{}}\n{"n":${first + i},"filler":"${FILLER}"}\n`);
  await searchRequest(SEARCH, 'POST', `/${index}/_bulk`, lines.join(''));
}
await searchRequest(SEARCH, 'POST', `/${index}/_refresh`);

const relay = await startRelay(storeUrl(SEARCH));
// With no refresh under way, all traffic through the relay belongs to the test's query.
const pgspan = await startPgspan({ es: { url: relay.url, indices: [index] } }, { refreshIntervalMs: 3_600_000 });
after(async () => {
  await pgspan.close();
  await relay.close();
  await searchRequest(SEARCH, 'DELETE', `/${index}`);
});

function snapshotsAreReleased() {
  return eventually(async () => {
    const { _all } = await searchRequest(SEARCH, 'GET', `/${index}/_stats/search`);
    assert.equal(_all.total.search.open_contexts, 0);
  });
}

async function trafficStops() {
  for (let before = -1; before !== relay.bytes; await sleep(1000)) before = relay.bytes;
}

/** Starts a query whose rows are not kept. `begun` resolves at its first row. */
function stream(connection, sql, onRow = () => {}) {
  const query = connection.client.query(new pg.Query(sql)).on('row', onRow);
  return { begun: once(query, 'row'), ended: once(query, 'end') };
}

/** Reads the query with a client that stops for a while at the first row. Gives the share that was fetched meanwhile. */
async function readWithPause(sql) {
  const connection = await pgspan.connect();
  const socket = connection.client.connection.stream;
  const arrivals = new Uint8Array(COUNT);
  const start = relay.bytes;

  const { begun, ended } = stream(connection, sql, ({ n }) => arrivals[n]++);
  await begun;
  socket.pause();
  await trafficStops();
  const readAhead = relay.bytes - start;
  socket.resume();
  await ended.finally(connection.close);

  assert.equal(arrivals.filter((times) => times === 1).length, COUNT);
  const share = readAhead / (relay.bytes - start);
  await snapshotsAreReleased();
  return share;
}

test('a scan gives every document once, and reads no faster than its client', async () => {
  const share = await readWithPause(`SELECT * FROM ${index}`);
  assert.ok(share < 0.5, `${share} of the index was fetched for a client that was not reading`);
});

// The engine does not wait for a slow client: its output goes to a file.
test('a scan through the engine gives every document once', () =>
  readWithPause(`SELECT n, upper(filler) FROM ${index} WHERE md5(n::text) <> ''`));

test('a filter that only the engine can do stops reading under LIMIT', async () => {
  const sql = `SELECT * FROM ${index} WHERE md5(n::text) LIKE 'a%' LIMIT 5`;
  assert.equal((await pgspan.rows(sql)).length, 5);
  const { fetched } = await pgspan.explain(sql);
  assert.ok(fetched >= 5 && fetched < COUNT / 3, `${fetched} rows were fetched`);
  await snapshotsAreReleased();
});

test('a client that disappears in mid-scan leaves nothing open in the store', async () => {
  const connection = await pgspan.connect();
  const { begun, ended } = stream(connection, `SELECT * FROM ${index}`);
  await begun;
  connection.client.connection.stream.destroy();
  await assert.rejects(ended);
  await snapshotsAreReleased();
});

/** Neither query would end by itself. Each comes with a way to wait until it is under way. */
const ENDLESS = {
  'waits for the store': {
    sql: `SELECT max(md5(filler)) FROM ${index}`,
    prepare: () => relay.stall({ afterBytes: 200_000 }),
    underWay: () => eventually(() => assert.ok(relay.struck > 0)),
  },
  computes: {
    sql: `SELECT count(*) FROM ${index} a, ${index} b, generate_series(1, 1000) c WHERE a.n + b.n + c < 0`,
    prepare() {},
    underWay: trafficStops,
  },
};

for (const [activity, { sql, prepare, underWay }] of Object.entries(ENDLESS)) {
  test(`Ctrl-C in psql ends a query that ${activity}, and the session goes on`, async (t) => {
    const psql = interactivePsql(pgspan.url);
    t.after(psql.kill);
    t.after(relay.restore);
    await eventually(() => assert.match(psql.output, /pgspan=[>#] /));
    const requests = relay.requests.length;
    prepare();
    psql.type(`${sql};\n`);
    await eventually(() => assert.ok(relay.requests.length > requests));
    await underWay();

    const pressed = performance.now();
    psql.type('\x03');
    await eventually(() => assert.match(psql.output, /canceling statement due to user request/));
    t.diagnostic(`cancelled in ${Math.round(performance.now() - pressed)} ms`);

    await relay.restore();
    psql.type(`SELECT count(*) + 1 FROM ${index};\n`);
    await eventually(() => assert.ok(psql.output.includes(String(COUNT + 1)), psql.output));
  });
}
