import assert from 'node:assert/strict';
import { test } from 'node:test';
import { eventually } from '../support/eventually.js';
import { startPgspan } from '../support/pgspan.js';
import { startRelay } from '../support/relay.js';
import { SEARCH_STORES, storeUrl } from '../support/stores.js';
import { openStore } from './store.js';

for (const name of SEARCH_STORES) {
  // The cluster is its own remote, which takes the same way through the store as another would.
  test(`${name}: a remote cluster`, async (t) => {
    const store = openStore(t, name);
    const fields = {
      n: 'long',
      level: { type: 'keyword', ignore_above: 5, normalizer: 'lowercase' },
      number: { type: 'alias', path: 'n' },
      at: { type: 'date', format: 'dd/MM/yyyy' },
      lines: { type: 'nested', properties: { qty: { type: 'integer' } } },
    };
    const documents = [
      { n: 1, level: 'Warn', at: '02/01/2025', lines: [{ qty: 2 }, { qty: 3 }], to: { city: 'Oslo' } },
      { n: 2, level: 'warn', at: '03/01/2025' },
      { n: 4, level: 'critical' },
    ];
    await store.create('t_logs-1', fields, documents);
    await store.create('t_logs-2', { n: 'integer' }, [{ n: 8 }]);
    const { nodes } = await store.request('GET', '/_nodes/transport');
    const seeds = (addresses) =>
      store.request('PUT', '/_cluster/settings', { persistent: { 'cluster.remote.t_eu.seeds': addresses } });
    await seeds([Object.values(nodes)[0].transport_address]);
    t.after(() => seeds(null));
    await eventually(() => store.request('GET', '/t_eu:t_logs-1/_search'));
    const pgspan = await startPgspan({ es: store.source() });
    t.after(pgspan.close);
    const rows = (sql) => pgspan.rows(store.localise(sql));

    assert.deepEqual(await rows('SELECT n, number, level, at, "to.city" FROM "t_eu:t_logs-*" ORDER BY n'), [
      ['1', '1', 'Warn', '2025-01-02 00:00:00+00', 'Oslo'],
      ['2', '2', 'warn', '2025-01-03 00:00:00+00', null],
      ['4', '4', 'critical', null, null],
      ['8', null, null, null, null],
    ]);
    assert.deepEqual(await rows(`SELECT n FROM "t_eu:t_logs-1" WHERE level IN ('warn', 'critical') ORDER BY n`), [
      ['2'],
      ['4'],
    ]);
    assert.deepEqual(await rows('SELECT sum(qty) FROM "t_eu:t_logs-1.lines"'), [['5']]);
    assert.deepEqual(await rows('SELECT sum(n) FROM "t_logs-2*,t_eu:t_logs-*" WHERE n > 1'), [['22']]);
    const counted = await pgspan.explain(store.localise('SELECT _index, count(*) FROM "t_eu:t_logs-*" GROUP BY 1'));
    assert.deepEqual([counted.Pushdown, counted.fetched], ['full', 2]);
    const narrowed = await pgspan.explain(store.localise(`SELECT n FROM "t_eu:t_logs-1" WHERE at > '2025-01-02'`));
    assert.equal(narrowed.fetched + narrowed.strays, 1);

    await store.create('t_logs-3', { n: 'long' }, [{ n: 16 }]);
    assert.deepEqual(await rows('SELECT count(*) FROM "t_eu:t_logs-*"'), [['5']]);
    for (const table of ['t_us:t_logs-*', 't_eu:t_nothing', 't_eu:t_nothing-*']) {
      await assert.rejects(rows(`TABLE "${table}"`), { code: '42P01' }, table);
    }

    await t.test('one that cannot be reached is an error, though the store would skip it', async () => {
      const settings = (seeds, skip) => ({
        persistent: { 'cluster.remote.t_down': { seeds, skip_unavailable: skip } },
      });
      const relay = await startRelay(storeUrl(name));
      relay.refuse();
      await store.request('PUT', '/_cluster/settings', settings([`127.0.0.1:${new URL(relay.url).port}`], true));
      t.after(() => store.request('PUT', '/_cluster/settings', settings(null, null)).finally(relay.close));
      await assert.rejects(rows('SELECT count(*) FROM "t_eu:t_logs-*,t_down:t_logs-*"'), { code: '08001' });
    });
  });
}
