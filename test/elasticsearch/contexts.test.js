import assert from 'node:assert/strict';
import { test } from 'node:test';
import { eventually } from '../support/eventually.js';
import { startPgspan } from '../support/pgspan.js';
import { SEARCH_STORES } from '../support/stores.js';
import { startFront } from './front.js';
import { openSource, rowsOf } from './source.js';
import { openStore } from './store.js';

const numbered = (count, first = 0) => Array.from({ length: count }, (_, n) => ({ n: first + n }));
const settings = { number_of_shards: 2, number_of_replicas: 0, max_result_window: 100 };

for (const name of SEARCH_STORES) {
  const searchStats = async (store) => (await store.request('GET', '/t_*/_stats/search'))._all.total.search;
  const allReleased = (store) => eventually(async () => assert.equal((await searchStats(store)).open_contexts, 0));

  test(`${name}: a small table is scanned with no snapshot`, async (t) => {
    const store = openStore(t, name);
    await store.create('t_small', { n: 'long' }, numbered(30));
    const es = openSource(t, store.source());
    assert.equal((await es.scan(await es.table('small'), ['n'])).length, 30);
    assert.equal((await searchStats(store)).scroll_total, 0);
  });

  test(`${name}: scans past the limit use a point in time, or wait`, async (t) => {
    const store = openStore(t, name);
    await store.create('t_rows', { n: 'long' }, numbered(1200), { settings });
    const front = await startFront(t, name);
    const es = openSource(t, store.source({ url: front.url, maxSearchContexts: 4, stallTimeoutMs: 3000 }));
    const table = await es.table('rows');
    const begin = async () => {
      const batches = es.batches(table, ['n']);
      const { value } = await batches.next();
      return async () => new Set([...value, ...(await rowsOf(batches))].flat()).size;
    };
    const open = [await begin(), await begin(), await begin()];
    if (name.startsWith('open')) await assert.rejects(begin(), { code: '53400', message: /search contexts/ });
    const last = begin();
    assert.equal(front.requests.filter((request) => request.includes('scroll=')).length, 2);
    for (const finish of open) assert.equal(await finish(), 1200);
    assert.equal(await (await last)(), 1200);
    await allReleased(store);
  });

  test(`${name}: a table of more shards than the limit is read a few at a time`, async (t) => {
    const store = openStore(t, name);
    const aliases = { t_all: { filter: { range: { n: { gte: 10 } } } } };
    for (let part = 0; part < 5; part++) {
      await store.create(`t_part${part}`, { n: 'long' }, numbered(250, part * 250), { settings, aliases });
    }
    const source = store.source({ maxSearchContexts: 8 });
    const es = openSource(t, source);
    const table = await es.table('all');
    const seen = new Set();
    for await (const rows of es.batches(table, ['n'])) {
      for (const [n] of rows) seen.add(n);
      await eventually(async () => assert.ok((await searchStats(store)).scroll_current <= 2));
    }
    assert.equal(seen.size, 1240);

    const pgspan = await startPgspan({ es: source });
    t.after(pgspan.close);
    const sorted = await pgspan.rows(store.localise('SELECT n FROM t_all ORDER BY n DESC LIMIT 1000'));
    assert.deepEqual(
      sorted.flat().map(Number),
      numbered(1000, 250)
        .map(({ n }) => n)
        .reverse(),
    );

    const batches = es.batches(table, ['n']);
    await batches.next();
    await store.request('DELETE', '/t_part3/_alias/t_all');
    await assert.rejects(rowsOf(batches), { code: '55000' });
    await allReleased(store);
  });
}
