import assert from 'node:assert/strict';
import { test } from 'node:test';
import { startPgspan } from '../support/pgspan.js';
import { SEARCH_STORES } from '../support/stores.js';
import { openStore } from './store.js';

const LONG = 'a'.repeat(300);

for (const name of SEARCH_STORES) {
  test(`${name} changes under a running server`, async (t) => {
    const store = openStore(t, name);
    await store.create('t_words', {}, [{ s: 'b', n: 1 }, { n: 2 }]);
    await store.create('t_lists', { g: 'keyword', n: 'long', x: 'long', y: 'long' }, [{ g: 'a', n: 5, x: 1, y: 1 }]);
    await store.create('t_logs-1', { host: 'keyword', n: 'long' }, [{ host: 'Web One', n: 1 }]);
    await store.create('t_part-1', { n: 'long' }, [{ n: 1 }]);
    await store.create('t_part-2', { other: 'long' }, [{ other: 1 }]);
    await store.create('t_remade', { s: 'keyword' }, [{ s: 'Two Words' }]);
    await store.create('t_dropped', { n: 'long' }, [{ n: 1 }]);
    const source = store.source({ patterns: { t_logs: 't_logs-*', t_parts: 't_part-*' } });
    const pgspan = await startPgspan({ es: source }, { refreshIntervalMs: 3_600_000 });
    t.after(pgspan.close);
    const rows = (sql) => pgspan.rows(store.localise(sql));

    await t.test('an overlong string arrives', async () => {
      assert.deepEqual(await rows('SELECT s, sum(n) FROM t_words GROUP BY 1 ORDER BY 1'), [
        ['b', '1'],
        [null, '2'],
      ]);
      await store.add('t_words', [{ s: LONG, n: 4 }]);
      assert.deepEqual(await rows('SELECT s, sum(n) FROM t_words GROUP BY 1 ORDER BY 1'), [
        [LONG, '4'],
        ['b', '1'],
        [null, '2'],
      ]);
      assert.deepEqual(await rows("SELECT n FROM t_words WHERE s LIKE 'a%'"), [['4']]);
      assert.deepEqual(await rows('SELECT n FROM t_words ORDER BY s LIMIT 1'), [['4']]);
    });

    await t.test('an integer past 2^53 arrives', async () => {
      await store.add('t_words', ['{"n":9007199254740992}']);
      assert.deepEqual(await rows('SELECT sum(n) FROM t_words'), [['9007199254740999']]);
    });

    await t.test('a second value arrives', async () => {
      assert.deepEqual(await rows('SELECT n FROM t_lists'), [['5']]);
      await store.add('t_lists', [{ g: 'a', n: [1, 9], x: 1, y: 1 }, { g: 'b' }]);
      const error = { code: '21000', message: /"n" holds several values in document "2"/, hint: /arrays/ };
      await assert.rejects(rows('SELECT n FROM t_lists'), {
        ...error,
        hint: /array from now on, so run the query again.*arrays/,
      });
      assert.deepEqual(await rows('SELECT n FROM t_lists ORDER BY _id'), [['{5}'], ['{1,9}'], [null]]);
      assert.deepEqual(await rows('SELECT _id FROM t_lists WHERE 9 = ANY (n)'), [['2']]);
      // These are written for a scalar, and so still get one.
      for (const sql of [
        'SELECT n + 0 FROM t_lists',
        'SELECT _id FROM t_lists WHERE n > 4 AND n < 6',
        'SELECT count(*) FROM t_lists WHERE n > 4 AND n < 6',
        'SELECT count(*) FILTER (WHERE n = 9) FROM t_lists',
        'SELECT sum(n) FROM t_lists',
        'SELECT g, max(n) + 0 FROM t_lists GROUP BY g',
        'SELECT n + 0, count(*) FROM t_lists GROUP BY n',
        'SELECT n + 0, x, y, count(*) FROM t_lists GROUP BY n, x, y',
        'SELECT n + 0 FROM t_lists ORDER BY n LIMIT 1',
      ]) {
        await assert.rejects(rows(sql), { ...error, hint: /^Mend the document.*arrays/ }, sql);
      }
      assert.deepEqual(await rows('SELECT sum(n) FROM t_lists WHERE n = 5'), [['5']]);
    });

    await t.test('an index with another mapping joins a pattern', async () => {
      await store.create('t_logs-2', { n: 'long' }, [{ host: 'Web One', n: 2 }]);
      assert.deepEqual(await rows("SELECT sum(n) FROM t_logs WHERE host = 'Web One'"), [['3']]);
      await store.create('t_logs-3', { n: 'long' }, [{ n: 4 }]);
      assert.deepEqual(await rows('SELECT n FROM t_logs'), [['1'], ['2'], ['4']]);
      await store.create('t_logs-4', { n: 'long' }, [{ n: 8 }]);
      assert.equal((await rows("SELECT n FROM t_logs WHERE _id = '1'")).length, 4);
    });

    await t.test('a scalar column stays one when the tables are listed again', async () => {
      assert.deepEqual(await rows('SELECT n FROM t_lists WHERE n = 5'), [['5']]);
    });

    await t.test('an index of a pattern maps a field differently from the others', async () => {
      await store.add('t_part-2', [{ n: 1.5 }]);
      assert.deepEqual(await rows('SELECT count(*) FROM t_parts WHERE n > 1'), [['1']]);
    });

    await t.test('an index is made again with another mapping', async () => {
      await store.request('DELETE', '/t_remade');
      await store.create('t_remade', { s: 'text' }, [{ s: 'Two Words' }]);
      assert.deepEqual(await rows("SELECT count(*) FROM t_remade WHERE s = 'Two Words'"), [['1']]);
    });

    await t.test('an index is dropped', async () => {
      await store.request('DELETE', '/t_dropped');
      await assert.rejects(rows('SELECT sum(n) FROM t_dropped'), { code: '42P01' });
    });
  });
}

// Only Elasticsearch 8 has the setting.
for (const name of SEARCH_STORES.filter((each) => each === 'elasticsearch')) {
  test(`${name}: a field for which a full mapping has no room still counts`, async (t) => {
    const store = openStore(t, name);
    const settings = { 'mapping.total_fields': { limit: 1, ignore_dynamic_beyond_limit: true } };
    await store.create('t_logs1', { 'http.status': 'long' }, [{ http: { status: 500 } }]);
    await store.create('t_logs2', { n: 'long' }, [{ n: 1 }], { settings });
    const pgspan = await startPgspan({ es: store.source({ patterns: { logs: 't_logs*' } }) });
    t.after(pgspan.close);
    const count = 'SELECT count(*) FROM logs WHERE "http.status" = 500';
    assert.equal((await pgspan.explain(count)).Pushdown, 'full');

    await store.add('t_logs2', [{ http: { status: 500 } }]);
    assert.deepEqual(await pgspan.rows('SELECT "http.status" FROM logs ORDER BY _index, _id'), [
      ['500'],
      [null],
      ['500'],
    ]);
    assert.deepEqual(await pgspan.rows(count), [['2']]);
  });
}
