import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { test } from 'node:test';
import { createSource } from '#pgspan/pushdown/registry.js';
import { selfSigned } from '../support/certificate.js';
import { startPgspan } from '../support/pgspan.js';
import { startRelay } from '../support/relay.js';
import { SEARCH_STORES, storeUrl } from '../support/stores.js';
import { startFront } from './front.js';
import { openSource } from './source.js';
import { openStore } from './store.js';

const [NAME] = SEARCH_STORES;
const DOCUMENTS = Array.from({ length: 3000 }, (_, n) => ({ n }));

async function withRows(t, name = NAME) {
  const store = openStore(t, name);
  await store.create('t_rows', { n: 'long' }, DOCUMENTS, { settings: { max_result_window: 1000 } });
  const count = async (options) => {
    const es = openSource(t, store.source(options));
    return (await es.scan(await es.table('rows'), ['n'])).length;
  };
  return { store, count };
}

test('requests go to each node in turn, and past one that is down or restarting', async (t) => {
  const { store } = await withRows(t);
  let isRestarting = false;
  const fronts = [
    await startFront(t, NAME),
    await startFront(t, NAME, (_, forward) => (isRestarting ? { status: 503, body: '<html>' } : forward())),
    await startFront(t, NAME),
  ];
  const [first, ...others] = fronts;
  const pgspan = await startPgspan({
    es: store.source({ url: first.url, nodes: others.map(({ host }) => host), writable: true }),
  });
  t.after(pgspan.close);
  const run = (sql) => pgspan.rows(store.localise(sql));
  assert.equal((await run('TABLE t_rows')).length, 3000);
  assert.ok(fronts.every(({ requests }) => requests.length > 0));

  first.close();
  isRestarting = true;
  for (let turn = 0; turn < 3; turn++) assert.deepEqual(await run('SELECT count(*) FROM t_rows'), [['3000']]);
  const asked = fronts[1].requests.length;
  await run('INSERT INTO t_rows (n) VALUES (-1)');
  assert.equal((await run('TABLE t_rows')).length, 3001);
  assert.equal(fronts[1].requests.length, asked);

  fronts[2].close();
  await assert.rejects(run('SELECT count(*) FROM t_rows'), { code: /^08/ });
  isRestarting = false;
  assert.deepEqual(await run('SELECT count(*) FROM t_rows'), [['3001']]);
});

test("a read outlasts a gateway's 502 to 504, and a write that meets one is in doubt and not sent again", async (t) => {
  const { store, count } = await withRows(t);
  const statuses = [502, 503, 504];
  const front = await startFront(t, NAME, async ({ path, query }, forward) => {
    if (query.has('scroll') && statuses.length > 0) return { status: statuses.pop(), body: '' };
    const reply = await forward();
    return path.endsWith('_bulk') ? { status: 504, body: '' } : reply;
  });
  assert.deepEqual([await count({ url: front.url }), statuses], [3000, []]);

  const pgspan = await startPgspan({ es: store.source({ url: front.url, writable: true }) });
  t.after(pgspan.close);
  await assert.rejects(pgspan.query(store.localise('INSERT INTO t_rows (n) VALUES (-1)')), { code: '08007' });
  assert.deepEqual(await pgspan.rows(store.localise('SELECT count(*) FROM t_rows')), [['3001']]);
});

for (const name of SEARCH_STORES) {
  test(`${name} sends less when compression is on`, async (t) => {
    const { count } = await withRows(t, name);
    const bytes = [];
    for (const compression of [false, true]) {
      const relay = await startRelay(storeUrl(name));
      t.after(relay.close);
      assert.equal(await count({ url: relay.url, compression }), 3000);
      bytes.push(relay.bytes);
    }
    assert.ok(bytes[1] * 4 < bytes[0], String(bytes));
  });
}

test('a proxy carries plain requests, and tunnels those to the host that a cloud id names', async (t) => {
  const { count } = await withRows(t);
  const { key, cert: certificate } = selfSigned();
  const encodings = new Set();
  const handle = ({ headers }, forward) => encodings.add(headers['accept-encoding']) && forward();
  const cloud = await startFront(t, NAME, handle, { key, cert: certificate });
  const seen = new Set();
  const note = ({ headers }, target) => seen.add(`${headers['proxy-authorization']} ${target}`);
  // Whatever host is asked for, it reaches only the test's own servers.
  const proxy = createServer(async (request, response) => {
    const { host, pathname, search } = new URL(request.url);
    note(request, host);
    const { method } = request;
    const options = { method, body: method === 'GET' ? undefined : request, duplex: 'half' };
    const target = `http://${new URL(storeUrl(NAME)).host}${pathname}${search}`;
    const reply = await fetch(target, { ...options, headers: { 'content-type': 'application/json' } });
    response.writeHead(reply.status).end(await reply.text());
  }).on('connect', (request, socket) => {
    note(request, request.url);
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    const tunnel = connect(Number(new URL(cloud.url).port), '127.0.0.1');
    for (const [from, to] of [
      [socket, tunnel],
      [tunnel, socket],
    ])
      from.on('error', () => to.destroy()).pipe(to);
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  t.after(() => proxy.close().closeAllConnections());
  const through = `http://me:secret@127.0.0.1:${proxy.address().port}`;

  assert.equal(await count({ url: 'elasticsearch://search.invalid', proxy: through }), 3000);
  const cloudId = `shop:${btoa('cloud.invalid:9243$abc123$kibana')}`;
  assert.equal(await count({ url: 'elasticsearch://', cloudId, proxy: through, tls: { verify: false } }), 3000);
  const login = `Basic ${btoa('me:secret')}`;
  assert.deepEqual([...seen], [`${login} search.invalid:9200`, `${login} abc123.cloud.invalid:9243`]);
  assert.deepEqual([...encodings], ['gzip,deflate']);
});

test('a mistake in these options is named, and no secret is', () => {
  for (const [url, options, message] of [
    ['elasticsearch://', { cloudId: 'shop:hunter2' }, /^cloudId: /],
    ['elasticsearch://host', { cloudId: `shop:${btoa('a$b$c')}` }, /^url: /],
    ['elasticsearch://host', { nodes: ['http://me:hunter2@other'] }, /^nodes\.0: /],
    ['elasticsearch://host', { proxy: 'me:hunter2@proxy' }, /^proxy: /],
    ['opensearch://host', { aws: {} }, /^aws\.region: /],
    ['opensearch://host', { aws: { region: 'eu-west-1', secretAccessKey: 'hunter2' } }, /^aws: give both/],
    ['opensearch://me:hunter2@host', { aws: { region: 'eu-west-1' } }, /^aws: /],
  ]) {
    assert.throws(
      () => createSource({ name: 'es', url, writable: false, options }),
      (error) => message.test(error.message) && !error.message.includes('hunter2'),
    );
  }
});
