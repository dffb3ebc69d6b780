/** What a cluster of many or wide indices looks like with no config, and what it costs the store. */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { createVerifier } from '#pgspan/access/verifier.js';
import { startServer } from '#pgspan/server.js';
import { connect } from '../support/client.js';
import { startPgspan } from '../support/pgspan.js';
import { startRelay } from '../support/relay.js';
import { SEARCH_STORES, storeUrl } from '../support/stores.js';
import { openStore } from './store.js';

const day = (n) => `t_logs-2025.01.${String(n).padStart(2, '0')}`;
const ONE_SHARD = { settings: { number_of_replicas: 0 } };

/** `rows` takes and gives names without the test's prefix. */
function speaking(store, connection) {
  const plain = (value) => value?.replaceAll(store.localise('t_'), 't_') ?? null;
  const rows = async (sql, params) =>
    (await connection.rows(store.localise(sql), params?.map(store.localise))).map((row) => row.map(plain));
  return {
    rows,
    tables: async () =>
      (await rows("SELECT table_name FROM information_schema.tables WHERE table_schema = 'es' ORDER BY 1")).flat(),
    columns: async (table) =>
      (
        await rows(
          'SELECT column_name FROM information_schema.columns WHERE table_name = $1 ORDER BY ordinal_position',
          [table],
        )
      ).flat(),
    hint: (sql) => rows(sql).then(assert.fail, (error) => plain(error.hint)),
  };
}

for (const name of SEARCH_STORES) {
  test(`${name}: families of indices`, async (t) => {
    const store = openStore(t, name);
    for (let n = 1; n <= 12; n++)
      await store.create(day(n), { n: 'long' }, [{ n, ...(n === 1 && { tags: ['a', 'b'] }) }], ONE_SHARD);
    for (const index of [
      't_logs-web-2025.01',
      't_logs-web-2025.02',
      't_audit-000001',
      't_audit-000002',
      't_secret',
      't_top-10',
    ]) {
      await store.create(index, { n: 'long' }, [{ n: 100 }], ONE_SHARD);
    }
    await store.create(
      't_orders',
      { lines: { type: 'nested' } },
      [{ lines: [{ qty: 2 }], notes: [{ by: 'a' }], to: { city: 'x' } }],
      ONE_SHARD,
    );
    const relay = await startRelay(storeUrl(name));
    t.after(relay.close);
    const verifier = createVerifier('pw');
    const server = await startServer({
      port: 0,
      refreshIntervalMs: 3_600_000,
      sources: { es: store.source({ url: relay.url, writable: true }) },
      views: { secrets: store.localise('SELECT n FROM es."t_secr*"') },
      users: {
        admin: { verifier, write: ['*'] },
        clerk: {
          verifier,
          read: ['public', store.localise('es.t_logs-2025.01.0*'), store.localise('es.t_orders')],
          write: [store.localise('es.t_audit-*')],
        },
      },
    });
    t.after(() => server.close());
    const open = async (user) =>
      speaking(store, await connect(`postgres://${user}:pw@127.0.0.1:${server.port}/pgspan`));
    const [admin, clerk] = [await open('admin'), await open('clerk')];
    const searched = () => relay.requests.filter((request) => request.includes('_search')).join();

    await t.test('an index is probed only when a query needs it', async () => {
      assert.ok((await admin.tables()).includes('t_orders.lines'));
      // A view cannot be listed without its columns.
      assert.equal(searched().replaceAll(/[^,]*_secret\/[^,]*/g, ''), '');
      assert.deepEqual(await admin.rows('SELECT n FROM "t_top-10"'), [['100']]);
      assert.doesNotMatch(searched(), /logs|audit|orders/);
      assert.deepEqual(await admin.rows(`SELECT tags FROM "${day(1)}"`), [['{a,b}']]);
      assert.doesNotMatch(searched(), /01\.02/);
    });

    await t.test('a family is one table, and a long one stands for its indices', async () => {
      assert.deepEqual(await admin.columns('t_orders.notes'), ['_id', '_position', 'by']);
      assert.deepEqual(await admin.tables(), [
        ...['t_audit-*', 't_audit-000001', 't_audit-000002', 't_logs-2*'],
        ...['t_logs-web-*', 't_logs-web-2025.01', 't_logs-web-2025.02'],
        ...['t_orders', 't_orders.lines', 't_orders.notes', 't_secr*', 't_secret', 't_top-10'],
      ]);
      assert.deepEqual(await admin.columns('t_logs-2*'), ['_id', '_index', 'n', 'tags']);
      assert.deepEqual(await admin.columns(day(1)), ['_id', 'n', 'tags']);
      assert.deepEqual(await admin.columns(day(2)), ['_id', 'n']);
      assert.deepEqual(await admin.rows('SELECT sum(n) FROM "t_logs-2*"'), [['78']]);
      assert.deepEqual(await admin.rows('SELECT sum(n) FROM "t_logs-*"'), [['278']]);
      assert.deepEqual(await admin.rows('SELECT sum(n) FROM secrets'), [['100']]);
      assert.deepEqual(await admin.rows("SELECT count(*) FROM pg_views WHERE viewname = 'secrets'"), [['1']]);
    });

    await t.test('an index of a family is still a table of its own', async () => {
      await admin.rows(`UPDATE "${day(11)}" SET n = 0`);
      await assert.rejects(admin.rows(`CREATE TABLE "${day(10)}" (n int)`), { code: '42P07' });
      await admin.rows(`DROP TABLE "${day(12)}"`);
      assert.deepEqual(await admin.rows('SELECT sum(n) FROM "t_logs-2*"'), [['55']]);
    });

    await t.test('a pattern matches only what the user may read', async () => {
      assert.deepEqual(await clerk.rows('SELECT sum(n) FROM "t_logs-*"'), [['45']]);
      assert.deepEqual(await clerk.rows('SELECT sum(n) FROM "t_logs-2*"'), [['45']]);
      assert.deepEqual(await clerk.rows('SELECT count(*) FROM "*"'), [['12']]);
      assert.deepEqual(await clerk.rows('SELECT sum(qty) FROM "t_orders.lines"'), [['2']]);
      for (const table of ['"t_audit-*,t_secret"', '"t_sec*"', 'secrets', `"${day(10)}"`]) {
        await assert.rejects(
          clerk.rows(`TABLE ${table}`),
          (error) => error.code === '42P01' && !/secret|\.10/.test(error.hint),
          table,
        );
      }
      assert.deepEqual(
        (await clerk.tables()).filter((table) => table.includes('logs')),
        [1, 2, 3, 4, 5, 6, 7, 8, 9].map(day),
      );
    });

    await t.test('a new index joins a pattern at once, for those who may read it', async () => {
      await store.create('t_logs-2025.01.0x', { n: 'long' }, [{ n: 1000 }], ONE_SHARD);
      await store.create(day(13), { n: 'long' }, [{ n: 10_000 }], ONE_SHARD);
      assert.deepEqual(await clerk.rows('SELECT count(*), sum(n) FROM "t_logs-*"'), [['10', '1045']]);
      await store.create(day(14), { n: 'long' }, [{ n: 0 }], ONE_SHARD);
      assert.deepEqual(await admin.rows('SELECT count(*) FROM "t_logs-2*"'), [['14']]);
    });

    await t.test("a pattern and a list's table are read-only, and can be read by a write", async () => {
      for (const sql of [
        'DELETE FROM "t_audit-*"',
        'TRUNCATE "t_audit-*"',
        'UPDATE "t_audit-*,t_logs-*" SET n = 0',
        'DELETE FROM "t_orders.lines"',
      ]) {
        await assert.rejects(clerk.rows(sql), { code: '42809' }, sql);
      }
      await clerk.rows('INSERT INTO "t_audit-000001" (n) SELECT max(n) FROM "t_logs-*"');
      assert.deepEqual(await clerk.rows('SELECT sum(n) FROM "t_audit-*"'), [['1200']]);
    });

    await t.test('two long names that are cut alike are refused', async () => {
      const start = [1, 2, 3].map(day).join();
      await assert.rejects(admin.rows(`TABLE "${start},${day(4)}" UNION TABLE "${start},${day(5)}"`), {
        code: '42P09',
      });
    });

    await t.test('an unknown name says what is near', async () => {
      assert.match(await admin.hint('TABLE t_order'), /meant "es"\."t_orders"\./);
      assert.match(await admin.hint('TABLE t_orders.lines'), /meant "es"\."t_orders\.lines"/);
      assert.match(await admin.hint('SELECT city FROM t_orders'), /meant "to\.city"/);
      assert.match(await admin.hint('SELECT notes.by FROM t_orders'), /needs quotes: write "notes\.by"/);
      assert.match(await admin.hint('SELECT o.notes.by FROM t_orders o'), /needs quotes: write "notes\.by"/);
      assert.match(await admin.hint('SELECT "to.city.keyword" FROM t_orders'), /meant "to\.city"/);
      assert.match(await admin.hint('TABLE "t_orders,t_gone"'), /names "t_gone"/);
      assert.match(await admin.hint('TABLE ".kibana"'), /option "indices"/);
    });
  });

  test(`${name}: a wide index`, async (t) => {
    const store = openStore(t, name);
    const fields = Object.fromEntries(
      Array.from({ length: 1700 }, (_, n) => [`a${String(n).padStart(4, '0')}`, 'keyword']),
    );
    const documents = [{ user: 'x' }, ...Array.from({ length: 600 }, () => ({ n: 1 })), { zone: 'rare' }];
    const settings = { 'index.mapping.total_fields.limit': 5000 };
    await store.create('t_wide', { ...fields, n: 'long', user: 'keyword', zone: 'keyword', zz: 'long' }, documents, {
      settings,
    });
    await store.create('t_picked', { 'a.x': 'long', 'a.y': 'long', b: 'long' }, [{ a: { x: 1, y: 2 }, b: 3 }]);
    await store.create('t_left_out', {});
    const source = store.source({
      indices: ['t_wide', 't_picked'],
      fields: { t_picked: ['a.*', '-a.y'] },
      writable: true,
    });
    const pgspan = await startPgspan({ es: source }, { views: { last: store.localise('SELECT zz FROM es.t_wide') } });
    t.after(pgspan.close);
    const { rows, columns, hint } = speaking(store, pgspan);

    await t.test('the catalog lists those that hold data first', async () => {
      const listed = await columns('t_wide');
      assert.deepEqual([listed.length, ...listed.slice(0, 5)], [1600, '_id', 'n', 'user', 'zone', 'a0000']);
      assert.deepEqual(await rows('SELECT t."user" FROM t_wide t WHERE t."user" IS NOT NULL'), [['x']]);
    });

    await t.test('a query can name any field', async () => {
      await store.add('t_wide', [{ a1699: 'late', zz: 7 }]);
      assert.deepEqual(await rows('SELECT a1699, sum(zz) FROM t_wide WHERE zz > 0 GROUP BY 1'), [['late', '7']]);
      assert.deepEqual(await rows('SELECT count(*) FROM t_wide a JOIN t_wide b USING (zz)'), [['1']]);
      assert.deepEqual(await rows('SELECT max(zz) FROM last'), [['7']]);
      const { fields: all } = await pgspan.query(store.localise("SELECT * FROM t_wide WHERE a1699 = 'late'"));
      assert.deepEqual([all.length, all[1].name, all.at(-1).name], [1600, 'n', 'a1699']);
      assert.equal((await columns('t_wide')).includes('a1699'), false);
      assert.match(await hint('SELECT a1699x FROM t_wide'), /a1699/);
    });

    await t.test('the option "fields" picks those that are listed', async () => {
      assert.deepEqual(await columns('t_picked'), ['_id', 'a.x']);
      await rows('UPDATE t_picked SET "a.x" = 10');
      assert.deepEqual(await rows('SELECT "a.x", "a.y", b FROM t_picked'), [['10', '2', '3']]);
      assert.match(await hint('DELETE FROM t_picked WHERE b = 3'), /option "fields"/);
      assert.match(await hint('TABLE t_left_out'), /option "indices" leaves it out/);
    });
  });
}
