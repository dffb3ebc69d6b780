import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { createTable } from '../conformance/stores/postgres.js';
import { comparer } from '../support/compare.js';
import { startOracle } from '../support/oracle.js';
import { startPgspan } from '../support/pgspan.js';
import { seeded } from '../support/random.js';
import { SEARCH_STORES } from '../support/stores.js';
import { askQuestions, ROWS, visits } from '../support/visits.js';
import { startFront } from './front.js';
import { openStore } from './store.js';

const COLUMNS = {
  time: ['timestamptz', 'date'],
  seen: ['timestamptz', 'date_nanos'],
  host: ['text', 'keyword'],
  path: ['text', { type: 'text', fields: { keyword: { type: 'keyword', ignore_above: 40 } } }],
  visitor: ['int8', 'long'],
  bytes: ['int4', 'integer'],
  ms: ['float8', 'double'],
  load: ['float4', 'float'],
  status: ['int2', 'short'],
  tags: ['text[]', { type: 'keyword', ignore_above: 20 }],
  message: ['text', 'text'],
};

for (const server of SEARCH_STORES) {
  describe(server, () => {
    test('answers in rounds', async (t) => {
      const [store, rows, oracle] = [openStore(t, server), visits(), await startOracle()];
      const typed = (position) =>
        Object.fromEntries(Object.entries(COLUMNS).map(([name, types]) => [name, types[position]]));
      await store.create('t_visits', typed(1), [], { settings: { number_of_shards: 3, number_of_replicas: 0 } });
      for (let first = 0; first < ROWS; first += 6000) await store.add('t_visits', rows.slice(first, first + 6000));
      await createTable(oracle, 'public', { name: store.localise('t_visits'), columns: typed(0), rows });
      let beforeRequest;
      const front = await startFront(t, server, async ({ body }, forward) => {
        await beforeRequest?.(body);
        return forward();
      });
      const pgspan = await startPgspan({ store: { ...store.source(), url: front.url } });
      t.after(() => Promise.all([pgspan.close(), oracle.close()]));
      const compare = (sql) => comparer(pgspan, oracle)(store.localise(sql), [], { pushdown: ['on'] });

      /** The most rows that may leave the store for each. */
      const FEW = {
        'SELECT path, count(*), avg(ms) FROM t_visits GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 10': 30,
        'SELECT visitor, count(*) FROM t_visits GROUP BY 1 ORDER BY 2, 1 DESC LIMIT 10': 30,
        'SELECT visitor, sum(ms), count(*) FROM t_visits GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 10': 30,
        'SELECT visitor, sum(bytes) FROM t_visits GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 10': 60,
        'SELECT visitor, max(ms), count(*) FROM t_visits GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 10': 30,
        'SELECT path, count(*) FROM t_visits GROUP BY 1 HAVING count(*) > 100': 40,
        'SELECT DISTINCT visitor FROM t_visits ORDER BY 1 DESC LIMIT 10': 30,
        'SELECT count(DISTINCT visitor), count(DISTINCT time) FROM t_visits': 1,
        'SELECT host, bytes, count(DISTINCT visitor) FROM t_visits WHERE host IS NULL AND bytes IS NULL GROUP BY 1, 2': 1,
        'SELECT host, max(host), count(DISTINCT visitor) FROM t_visits GROUP BY 1': 7,
        'SELECT DISTINCT ON (host) host, time, path FROM t_visits ORDER BY host, time DESC': 7,
        'SELECT * FROM (SELECT time, row_number() OVER (PARTITION BY host, status ORDER BY ms, time) n FROM t_visits) v WHERE n < 3': 56,
        'SELECT host, count(DISTINCT visitor), mode() WITHIN GROUP (ORDER BY status) FROM t_visits GROUP BY 1': 7,
        'SELECT percentile_cont(0.5) WITHIN GROUP (ORDER BY ms), mode() WITHIN GROUP (ORDER BY visitor) FROM t_visits': 1,
        "SELECT date_trunc('day', seen), percentile_cont(0.5) WITHIN GROUP (ORDER BY load) FROM t_visits GROUP BY 1": 6,
        'SELECT host, path FROM t_visits JOIN (SELECT host, max(time) AS time FROM t_visits GROUP BY 1) l USING (host, time)': 20,
        'SELECT time::date, percentile_disc(0.95) WITHIN GROUP (ORDER BY bytes) FROM t_visits GROUP BY 1': 6,
        'SELECT count(*) FROM t_visits WHERE ms > (SELECT percentile_cont(0.99) WITHIN GROUP (ORDER BY ms) FROM t_visits)': 2,
        'SELECT host, avg(100 - load), sum(bytes * 1024), max(ms / 1000.0) FROM t_visits GROUP BY 1': 7,
        'SELECT path, sum(ms), count(*) FROM t_visits GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 10': 30,
        'SELECT path, status, count(*) FROM t_visits GROUP BY 1, 2 ORDER BY 3 DESC, 1, 2 LIMIT 10': 100,
        'SELECT DISTINCT visitor, host FROM t_visits ORDER BY 1, 2 LIMIT 10': 60,
        'SELECT host, stddev(ms), var_pop(bytes), variance(load) FROM t_visits GROUP BY 1': 7,
        'SELECT host, max(bytes + visitor), min(ms - load) FROM t_visits GROUP BY 1': 7,
        'SELECT host, sum(bytes + visitor), avg(100 - load - ms) FROM t_visits GROUP BY 1': 7,
        'SELECT bytes / 1000 * 1000, count(*), avg(ms) FROM t_visits GROUP BY 1': 102,
        'SELECT bytes / 20, count(*) FROM t_visits WHERE bytes < 100 GROUP BY 1': 7,
        'SELECT round(ms / 100), width_bucket(load, 0, 100, 4), count(*) FROM t_visits GROUP BY 1, 2': 190,
        "SELECT CASE WHEN ms < 10 THEN 'fast' WHEN ms <= 100 THEN 'fair' END, count(*) FROM t_visits GROUP BY 1": 3,
        'SELECT tag, count(*), max(ms) FROM t_visits, unnest(tags) tag GROUP BY 1': 32,
        'SELECT unnest(tags), count(*) FROM t_visits GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 3': 32,
        "SELECT time, message FROM t_visits WHERE message ILIKE '%refused%' ORDER BY time DESC LIMIT 10": 10,
        "SELECT host, count(*) FROM t_visits WHERE message NOT LIKE '%refused%' GROUP BY 1": 7,
        "SELECT time FROM (VALUES (500), (600)) p (id) JOIN t_visits ON path = concat('/é', id)": 30,
        "SELECT time FROM (VALUES ('7'), ('8')) v (code) JOIN t_visits ON visitor = code::int": 30,
      };
      await askQuestions(t, { compare, explain: (sql) => pgspan.explain(store.localise(sql)) }, FEW, true);

      await t.test('arithmetic that overflows on one row still fails', async () => {
        for (const measure of ['sum(bytes * 30000)', 'sum(bytes * 30000 + status)', 'min(bytes * 30000 / 100)'])
          await comparer(pgspan, oracle)(store.localise(`SELECT ${measure} FROM t_visits`), [], { error: '22003' });
      });

      await t.test('lists are read once, and afterwards only those that are odd or new', async () => {
        const sql = 'SELECT tag, count(*) FROM t_visits, unnest(tags) tag GROUP BY 1';
        await compare(sql);
        const { Sources } = await pgspan.explain(store.localise(sql));
        assert.ok(Sources[0]['Extra Rows'] < ROWS / 20, JSON.stringify(Sources));
        const added = [{ tags: ['t1', 't1', null] }, { tags: ['new'] }].map((own) => ({ ...rows[0], ...own }));
        await store.add('t_visits', added);
        await oracle.query(
          store.localise('INSERT INTO t_visits SELECT * FROM json_populate_recordset(NULL::t_visits, $1)'),
          [JSON.stringify(added)],
        );
        await compare(sql);
      });

      await t.test('a write between two rounds is in all of the answer or in none of it', async () => {
        const sql = store.localise('SELECT count(*), percentile_disc(0.5) WITHIN GROUP (ORDER BY ms) FROM t_visits');
        const before = await oracle.rows(sql);
        let writing;
        beforeRequest = (body) => {
          if (body.includes('"slice')) writing ??= store.add('t_visits', new Array(500).fill({ ms: 0 }));
          return writing;
        };
        assert.deepEqual(await pgspan.rows(sql), before);
        assert.equal((await pgspan.rows(sql))[0][0], String(Number(before[0][0]) + 500));
      });
    });

    test('very many distinct values are counted in ranges', async (t) => {
      const [store, values] = [openStore(t, server), 180_000];
      const documentOf = (n) => ({
        name: `é${n.toString(36)}`,
        time: n * 1000,
        ip: `::${n >> 12}:${(n & 4095).toString(16)}`,
        odd: n % 2,
      });
      await store.create('t_many', { name: 'keyword', time: 'date', ip: 'ip', odd: 'byte' });
      for (let first = 0; first < values; first += 30_000)
        await store.add(
          't_many',
          Array.from({ length: 30_100 }, (_, n) => documentOf((first + n) % values)),
        );
      const pgspan = await startPgspan({ store: store.source() });
      t.after(() => pgspan.close());
      const sql = store.localise(
        'SELECT odd, count(DISTINCT name), count(DISTINCT time), count(DISTINCT ip) FROM t_many GROUP BY 1',
      );
      assert.deepEqual(
        (await pgspan.rows(sql)).sort(),
        ['0', '1'].map((odd) => [odd, ...Array(3).fill(String(values / 2))]),
      );
      assert.equal((await pgspan.explain(sql)).fetched, 2);
    });

    test('decimals of a fixed scale are summed in the store', async (t) => {
      const [store, oracle] = [openStore(t, server), await startOracle()];
      const pgspan = await startPgspan({ store: { ...store.source(), writable: true } });
      t.after(() => Promise.all([pgspan.close(), oracle.close()]));
      const onBoth = (sql) => Promise.all([pgspan, oracle].map((side) => side.query(store.localise(sql))));
      const measures = 'sum(price), avg(price), min(price), max(price), sum(fine), sum(price * 3)';
      const sql = store.localise(`SELECT shop, ${measures} FROM t_sales GROUP BY 1`);
      const top = store.localise('SELECT n, sum(price) FROM t_sales GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 3');
      await onBoth('CREATE TABLE t_sales (n int, shop int, price numeric(15, 2), fine numeric(30, 6))');
      await onBoth(
        'INSERT INTO t_sales SELECT n % 70, n % 3, (n % 97) * 0.1 - 2, n / 7.0 FROM generate_series(1, 900) n',
      );
      for (const more of ['(1, 1, NULL, 0)', "(1, 3, 'NaN', 0)", '(2, 1, 9999999999999.99, 1e20 + 0.000001)']) {
        await onBoth(`INSERT INTO t_sales VALUES ${more}`);
        for (const query of [sql, top]) await comparer(pgspan, oracle)(query);
        assert.ok((await pgspan.explain(sql)).fetched <= 4);
      }
    });

    test('words are looked for only under the standard analyzer', async (t) => {
      const store = openStore(t, server);
      const documents = [{ body: 'They were running' }, { body: 'the end' }];
      const settings = { analysis: { analyzer: { default: { type: 'standard', stopwords: ['the'] } } } };
      await store.create('t_default', { body: 'text' }, documents, { settings });
      await store.create('t_named', { body: { type: 'text', analyzer: 'stop' } }, documents);
      const pgspan = await startPgspan({ store: store.source() });
      t.after(() => pgspan.close());
      for (const table of ['t_default', 't_named']) {
        const rows = await pgspan.rows(store.localise(`SELECT count(*) FROM ${table} WHERE body ILIKE '%the%'`));
        assert.deepEqual(rows, [['2']], table);
      }
    });

    test('no text hides a word from the index', async (t) => {
      const [store, oracle, { pick, several }] = [openStore(t, server), await startOracle(), seeded(3)];
      const PIECES = [
        ...'_.,:\'"-/ @#*éİKあカ中אก😀',
        '\u0301',
        '\u200d',
        '\ufe0f\u20e3',
        'ab1',
        'AB1',
        '7c8',
        'q'.repeat(126),
        '_'.repeat(127),
        '𝐀'.repeat(63),
      ];
      const rows = Array.from({ length: 3000 }, (_, n) => ({ n, body: several(1, 7, () => pick(PIECES)).join('') }));
      await store.create('t_texts', { n: 'integer', body: 'text' }, rows);
      await createTable(oracle, 'public', {
        name: store.localise('t_texts'),
        columns: { n: 'int4', body: 'text' },
        rows,
      });
      const pgspan = await startPgspan({ store: store.source() });
      t.after(() => Promise.all([pgspan.close(), oracle.close()]));
      await comparer(pgspan, oracle)(store.localise('SELECT count(*) FROM t_texts WHERE body IS NOT NULL'));
      for (const test of [
        "ILIKE '%ab1%'",
        "LIKE '%7c8%'",
        "NOT LIKE '%AB1%'",
        "~ 'ab1.?7c8|8ab'",
        "= 'ab1'",
        "LIKE '%qab%'",
      ]) {
        const sql = store.localise(`SELECT n FROM t_texts WHERE body ${test}`);
        assert.ok((await comparer(pgspan, oracle)(sql, [], { pushdown: ['on'] })).rows.length > 0, sql);
        assert.equal((await pgspan.explain(sql)).Pushdown, 'full', sql);
      }
    });
  });
}
