import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text as readText } from 'node:stream/consumers';
import { test } from 'node:test';
import { eventually } from '../support/eventually.js';
import { httpUrl, SEARCH_STORES } from '../support/stores.js';
import { openSource, rowsOf } from './source.js';
import { openStore } from './store.js';

const [NAME] = SEARCH_STORES;
const isPage = ({ method, url }) => method === 'POST' && url === '/_search/scroll';
const isSearch = ({ url }) => url.includes('/_search?');

/** A source behind a proxy. `proxy.fault(request, reply)` may change the store's `{ status, body }`, or hold it back. */
async function setUp(t, options) {
  const store = openStore(t, NAME);
  await store.create(
    't_rows',
    {},
    Array.from({ length: 25 }, (_, n) => ({ n })),
    { settings: { max_result_window: 10 } },
  );
  const proxy = { fault() {}, waiting: 0 };
  const server = createServer(async (request, response) => {
    proxy.waiting++;
    response.on('close', () => proxy.waiting--);
    const body = (await readText(request)) || undefined;
    const answer = await fetch(httpUrl(NAME) + request.url, {
      method: request.method,
      body,
      headers: { 'content-type': 'application/json' },
    });
    const reply = { status: answer.status, body: await answer.text() };
    const changed = { ...reply, ...(await proxy.fault(request, reply)) };
    response.writeHead(changed.status).end(changed.body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const es = openSource(t, store.source({ url: `elasticsearch://127.0.0.1:${server.address().port}`, ...options }));
  t.after(() => server.close().closeAllConnections());
  const table = await es.table('rows');
  return { store, proxy, es, table, scan: () => es.scan(table, ['n']) };
}

const never = () => new Promise(() => {});

test('a busy store is asked again, but not for the next page of a scroll', async (t) => {
  const { proxy, scan } = await setUp(t);
  let refusals = 2;
  proxy.fault = (request) => isSearch(request) && refusals-- > 0 && { status: 429 };
  assert.equal((await scan()).length, 25);
  refusals = 1;
  proxy.fault = (request) => isPage(request) && refusals-- > 0 && { status: 429 };
  await assert.rejects(scan(), { code: '53000' });
});

test('a reply that is less than the whole answer is an error', async (t) => {
  const { proxy, scan } = await setUp(t);
  const edits = [
    ['57014', (body) => body.replace('"timed_out":false', '"timed_out":true')],
    ['58000', (body) => body.replace('"failed":0', '"failed":1')],
    ['58000', (body) => body.replace('"successful":1', '"successful":0')],
    ['08006', (body) => body.slice(0, -20)],
    ['08006', (body) => body.replace(/"hits":\[.*/, '"hits":[]}}')],
    ['08006', () => '<html>'],
  ];
  for (const applies of [isSearch, isPage]) {
    for (const [code, edit] of edits) {
      proxy.fault = (request, { body }) => applies(request) && { body: edit(body) };
      await assert.rejects(scan(), { code });
    }
  }
});

test('an aggregation that fails on one shard is an error', async (t) => {
  const { store, es } = await setUp(t);
  await store.create('t_rows2', { n: 'text' }, [{ n: 'x' }]);
  const text = store.localise('GET /t_rows*/_search {"aggs": {"n": {"max": {"field": "n"}}}}');
  await assert.rejects(rowsOf(es.source.nativeQuery(text, es.context())), { message: /ielddata/ });
});

test('a store that stalls is given up on', async (t) => {
  const { proxy, scan } = await setUp(t, { stallTimeoutMs: 5000 });
  proxy.fault = (request) => isPage(request) && never();
  await assert.rejects(scan(), { code: '08006', message: /sent nothing for 5000 ms/ });
});

test('requests wait their turn, and a cancel ends them whether sent or waiting', async (t) => {
  const { proxy, es, table, scan } = await setUp(t, { maxConcurrentRequests: 2 });
  let arrived = 0;
  proxy.fault = () => ++arrived && never();
  const controller = new AbortController();
  const query = es.source.translator.scan(table);
  const counts = Promise.allSettled([1, 2, 3, 4].map(() => es.source.estimate(query, es.context(controller.signal))));
  await eventually(() => assert.equal(arrived, 2));
  const reason = new Error('cancelled');
  controller.abort(reason);
  assert.deepEqual(await counts, Array(4).fill({ status: 'rejected', reason }));
  await eventually(() => assert.equal(proxy.waiting, 0));
  assert.equal(arrived, 2);
  proxy.fault = () => {};
  assert.equal((await scan()).length, 25);
});

// The test build of Elasticsearch lacks a module that its index of API keys needs, so it cannot issue one.
test('an API key is sent in its encoded form, however it is given', async (t) => {
  for (const apiKey of ['id:key', btoa('id:key')]) {
    const { proxy, scan } = await setUp(t, { apiKey });
    const sent = new Set();
    proxy.fault = ({ headers }) => void sent.add(headers.authorization);
    await scan();
    assert.deepEqual([...sent], ['ApiKey aWQ6a2V5']);
  }
});
