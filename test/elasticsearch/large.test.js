import assert from 'node:assert/strict';
import { test } from 'node:test';
import { comparer } from '../support/compare.js';
import { eventually } from '../support/eventually.js';
import { startOracle } from '../support/oracle.js';
import { startPgspan } from '../support/pgspan.js';
import { startRelay } from '../support/relay.js';
import { SEARCH_STORES, storeUrl } from '../support/stores.js';
import { openSource, rowsOf } from './source.js';
import { openStore } from './store.js';

const COUNT = 25_000;
const FIELDS = { at: 'date', big: 'long', g: 'integer', k: 'keyword', n: 'long', ok: 'boolean', opt: 'integer' };
const ROWS = `
  SELECT n::text _id, to_timestamp(1700000000 + n * 60) at, 9007199254740993 + 2 * n big, (n * n % 101)::int g,
    'k' || n % 12000 k, n, n % 2 = 0 ok, nullif(n % 50, 0)::int opt, CASE n % 5000 WHEN 0 THEN repeat('a', 300) ELSE 's' || n END s
  FROM generate_series(1::int8, ${COUNT}) n`;

/** Some with the most rows that the store may send. */
const QUERIES = [
  ['SELECT count(*) FROM t_rows', 1],
  ['SELECT count(DISTINCT n) FROM t_rows'],
  ['SELECT g, count(*) FROM t_rows GROUP BY g ORDER BY 2 DESC, 1 LIMIT 3', 101],
  ['SELECT k, sum(n), avg(opt) FROM t_rows GROUP BY k', 12_000],
  ['SELECT s, ok, count(*), max(n) FROM t_rows GROUP BY s, ok'],
  ['SELECT big, ok, at, count(*) FROM t_rows GROUP BY 1, 2, 3'],
  ["SELECT opt, date_trunc('minute', at), ok, count(*) FROM t_rows GROUP BY 1, 2, 3"],
  ['SELECT min(big), max(big), sum(big) FROM t_rows', 1],
  ['SELECT n FROM t_rows ORDER BY opt DESC, n LIMIT 5 OFFSET 9000', 5],
  ['SELECT n FROM t_rows ORDER BY opt, at DESC LIMIT 700 OFFSET 24200', 700],
  ['SELECT n FROM t_rows ORDER BY s DESC, n LIMIT 12000 OFFSET 12998', 12_000],
  ["SELECT n FROM t_rows WHERE s NOT LIKE 'a%' AND ok", COUNT / 2],
];

for (const name of SEARCH_STORES) {
  test(`${name} with more rows than fit a reply`, async (t) => {
    const store = openStore(t, name);
    const oracle = await startOracle();
    t.after(oracle.close);
    await oracle.query(
      store.localise(`CREATE TABLE t_rows AS ${ROWS}; CREATE VIEW t_most AS SELECT * FROM t_rows WHERE n > 100`),
    );
    const documents = await oracle.rows(store.localise("SELECT to_jsonb(r) - '_id' FROM t_rows r ORDER BY n"));
    const aliases = { t_most: { filter: { range: { n: { gt: 100 } } } } };
    await store.create('t_rows', FIELDS, documents.flat(), {
      aliases,
      settings: { number_of_shards: 5, number_of_replicas: 0 },
    });
    const relay = await startRelay(storeUrl(name));
    t.after(relay.close);
    const pgspan = await startPgspan({ es: store.source({ url: relay.url }) });
    t.after(pgspan.close);
    const compare = (sql, params) => comparer(pgspan, oracle)(store.localise(sql), params, { pushdown: ['on'] });

    const es = openSource(t, store.source({ url: relay.url }));
    const table = await es.table('rows');
    const openContexts = async () =>
      (await store.request('GET', '/t_rows/_stats/search'))._all.total.search.open_contexts;
    const allReleased = () => eventually(async () => assert.equal(await openContexts(), 0));

    await t.test('groups and sorts are exact, and only their results move', async () => {
      for (const [sql, most] of QUERIES) {
        await compare(sql);
        if (most === undefined) continue;
        const { fetched } = await pgspan.explain(store.localise(sql));
        assert.ok(fetched <= most, `${sql} fetched ${fetched} rows`);
      }
      await compare('SELECT * FROM t_rows');
      await compare('SELECT n, ok, count(*) FROM t_most GROUP BY n, ok');
      await allReleased();
    });

    await t.test('a filter that the engine applies adds a key only if that has few values', async () => {
      const [few, many] = ['g % 7 = 1', 'length(k) > 5'].map((filter) => `SELECT sum(n) FROM t_rows WHERE ${filter}`);
      await compare(few);
      assert.ok((await pgspan.explain(store.localise(few))).fetched <= 101);
      assert.match(String(await pgspan.rows(store.localise(`EXPLAIN ${many}`))), /a group for each value of k/);
    });

    await t.test('a list of any length is pushed', async () => {
      const many = `{${Array.from({ length: 70_000 }, (_, n) => 69_999 - n)}}`;
      await compare('SELECT count(*) FROM t_rows WHERE n = ANY ($1::int8[]) AND _id = ANY ($2::text[])', [many, many]);
    });

    await t.test('a small LIMIT and a lookup by _id are one request', async () => {
      for (const sql of ['SELECT * FROM t_rows LIMIT 5', "SELECT * FROM t_rows WHERE _id = '7'"]) {
        assert.equal((await pgspan.explain(store.localise(sql))).requests, 1);
      }
    });

    await t.test('the estimate is the count', async () => {
      assert.equal(await es.source.estimate(es.source.translator.scan(table), es.context()), COUNT);
    });

    await t.test('an abandoned or cancelled scan frees its snapshot', async () => {
      for (const end of [(batches) => batches.return(), (_, controller) => controller.abort(new Error('cancelled'))]) {
        const controller = new AbortController();
        const batches = es.batches(table, ['n'], controller.signal);
        await batches.next();
        assert.ok((await openContexts()) > 0);
        await end(batches, controller);
        await allReleased();
      }
    });

    await t.test('a page that is cut short is an error, is not asked for again, and leaves no snapshot', async () => {
      const before = relay.bytes;
      await es.scan(table, ['n']);
      const whole = relay.bytes - before;
      for (const [share, laterPages] of [
        [0.1, 0],
        [0.5, 1],
      ]) {
        relay.requests.length = 0;
        relay.cut({ afterBytes: Math.round(whole * share) });
        await assert.rejects(es.scan(table, ['n']), { code: '08006' });
        await relay.restore();
        assert.equal(relay.requests.filter((request) => request === 'POST /_search/scroll').length, laterPages);
        await allReleased();
      }
    });

    await t.test('a scan sees one snapshot', async () => {
      const batches = es.batches(table, ['n']);
      const { value: first } = await batches.next();
      await store.request('DELETE', `/t_rows/_doc/${COUNT}`);
      await store.add('t_rows', [{ n: -1 }, { n: -2 }]);
      const numbers = [...first, ...(await rowsOf(batches))].map(Number).sort((a, b) => a - b);
      assert.deepEqual(
        numbers,
        Array.from({ length: COUNT }, (_, n) => n + 1),
      );
    });
  });
}
