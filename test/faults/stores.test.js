import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { dataset } from '../conformance/dataset.js';
import { SERVERS } from '../conformance/stores/index.js';
import { searchRequest } from '../conformance/stores/search.js';
import { eventually } from '../support/eventually.js';
import { startPgspan } from '../support/pgspan.js';
import { startRelay } from '../support/relay.js';

/** A fault in mid-query ends in an error or in the whole answer. Nothing is left behind, and the next query works. */

const ticks = dataset().find(({ name }) => name === 'ticks');
const HITS = ticks.rows.map(({ hits }) => Number(hits)).sort((a, b) => a - b);

/** Straight from the store to the client, and through the engine. Both must come to HITS. */
const QUERIES = [
  (table) => `SELECT hits, time FROM ${table}`,
  (table) => `SELECT unnest(array_agg(hits)), max(time) FROM ${table}`,
];

const remotes = [];
const sources = {};
for (const store of SERVERS) {
  const table = store.shape(ticks);
  const { source, drop } = await store.load([table]);
  const options = typeof source === 'string' ? { url: source } : source;
  // Small pages make a scan several requests, with a search context between them.
  const isSearch = store.kind === 'search';
  if (isSearch) await searchRequest(store.name, 'PUT', `/${table.name}/_settings`, '{"max_result_window":400}');
  const openContexts = async () =>
    isSearch
      ? (await searchRequest(store.name, 'GET', `/${table.name}/_stats/search`))._all.total.search.open_contexts
      : 0;
  const relay = await startRelay(options.url);
  sources[`${store.name}_patient`] = { ...options, url: relay.url };
  sources[`${store.name}_hasty`] = { ...options, url: relay.url, stallTimeoutMs: 1000 };
  remotes.push({ store, name: table.name, relay, drop, openContexts });
}
const pgspan = await startPgspan(sources, { refreshIntervalMs: 3_600_000 });
after(async () => {
  await pgspan.close();
  await Promise.all(remotes.flatMap(({ relay, drop }) => [relay.close(), drop()]));
});

async function answersWhole(sql, client = pgspan) {
  const hits = (await client.rows(sql)).map(([value]) => Number(value));
  assert.deepEqual(
    hits.sort((a, b) => a - b),
    HITS,
  );
}

/** The SQLSTATE, or `whole`. An answer that is short fails the test. */
function outcomeOf(sql, client) {
  return answersWhole(sql, client).then(
    () => 'whole',
    (error) => (error instanceof assert.AssertionError ? Promise.reject(error) : error.code),
  );
}

for (const { store, name, relay, openContexts } of remotes) {
  const queries = QUERIES.map((query) => query(`${store.name}_patient.${name}`));
  const [scan] = queries;

  /** The size of the store's replies to a query: the least of a few runs, as a discovery may add to one. */
  async function replyBytes(sql) {
    const sizes = [];
    while (sizes.length < 3) {
      const before = relay.bytes;
      await answersWhole(sql);
      sizes.push(relay.bytes - before);
    }
    return Math.min(...sizes);
  }

  /** Starts the query, and returns once its reply is stalled half way. */
  async function stalledHalfWay(sql, client) {
    const afterBytes = (await replyBytes(sql)) >> 1;
    const struck = relay.struck;
    relay.stall({ afterBytes });
    const outcome = outcomeOf(sql, client);
    await eventually(() => assert.ok(relay.struck > struck));
    return { outcome };
  }

  /** `leaves` says that the store could not be told to free its search context, which then expires by itself. */
  function fault(title, body, { leaves = false } = {}) {
    test(`${store.name} ${title}`, async () => {
      const contexts = await openContexts();
      await body().finally(relay.restore);
      await eventually(() => answersWhole(scan));
      if (!leaves) await eventually(async () => assert.ok((await openContexts()) <= contexts));
    });
  }

  fault('cuts a reply short', async () => {
    for (const sql of queries) {
      const bytes = await replyBytes(sql);
      for (const share of [0.4, 0.7, 0.99]) {
        const struck = relay.struck;
        relay.cut({ afterBytes: Math.floor(bytes * share) });
        assert.match(await outcomeOf(sql), /^(?:08...|whole)$/);
        assert.ok(relay.struck > struck || share > 0.9);
        await relay.restore();
      }
    }
  });

  fault('stalls, and is given up on', async () => {
    const afterBytes = (await replyBytes(scan)) >> 1;
    const sql = scan.replace('_patient', '_hasty');
    await eventually(() => answersWhole(sql));
    relay.stall({ afterBytes });
    assert.match(await outcomeOf(sql), /^08/);
  });

  fault('stalls, and the query is cancelled', async () => {
    const client = await pgspan.connect();
    const { outcome } = await stalledHalfWay(queries[1], client);
    await pgspan.query(`SELECT pg_cancel_backend(${client.client.processID})`);
    assert.equal(await outcome, '57014');
    await client.close();
  });

  fault('stalls, and the client vanishes', async () => {
    const client = await pgspan.connect();
    const { outcome } = await stalledHalfWay(scan, client);
    client.client.connection.stream.resetAndDestroy();
    assert.notEqual(await outcome, 'whole');
    await eventually(async () => assert.deepEqual(await pgspan.rows('SELECT count(*) FROM pg_stat_activity'), [['1']]));
  });

  if (store.kind === 'search' || store.kind === 'influxdb') {
    fault('answers 429 twice, and is asked again', async () => {
      const struck = relay.struck;
      relay.busy({ times: 2 });
      await answersWhole(scan);
      assert.equal(relay.struck, struck + 2);
    });
  }

  if (store.kind === 'search') {
    fault('answers 429 between two pages', async () => {
      relay.busy({ afterBytes: (await replyBytes(scan)) >> 1, times: 1 });
      const struck = relay.struck;
      assert.match(await outcomeOf(scan), /^(?:53000|whole)$/);
      assert.equal(relay.struck, struck + 1);
    });
  }

  const restart = async () => {
    const { outcome } = await stalledHalfWay(queries[1]);
    await relay.refuse();
    await relay.restore();
    assert.match(await outcome, /^(?:08...|whole)$/);
  };
  fault('restarts', restart, { leaves: true });
}

test('no connection to a store outlives the server', async () => {
  await pgspan.close();
  await eventually(() =>
    assert.deepEqual(
      remotes.filter(({ relay }) => relay.openConnections() > 0).map(({ store }) => store.name),
      [],
    ),
  );
});
