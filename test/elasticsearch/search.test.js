import assert from 'node:assert/strict';
import { test } from 'node:test';
import { startPgspan } from '../support/pgspan.js';
import { SEARCH_STORES } from '../support/stores.js';
import { openStore } from './store.js';

const BOOKS = [
  { title: 'The quick brown fox', year: 1990 },
  { title: 'Fox, fox and fox', year: 2000 },
  { title: 'Brown bread, quick', year: 2010, secret: 'fox' },
  { title: `A fox ${'x'.repeat(300)}`, year: 2020 },
  { year: 2030 },
];

for (const name of SEARCH_STORES) {
  test(`${name} searches`, async (t) => {
    const store = openStore(t, name);
    await store.create('t_books', { secret: { type: 'text', index: false } }, BOOKS);
    const pgspan = await startPgspan({ es: store.source() });
    t.after(pgspan.close);
    const rows = (sql, params) => pgspan.rows(store.localise(sql), params);
    const ids = async (where, params) =>
      (await rows(`SELECT _id FROM t_books WHERE ${where} ORDER BY year`, params)).join('');
    const native = async (text) =>
      (await rows("SELECT * FROM native_query('es', $1)", [store.localise(text)])).map(([json]) => JSON.parse(json));

    await t.test('match, match_phrase and query_string filter', async () => {
      assert.equal(await ids("match(title, 'FOX')"), '124');
      assert.equal(await ids("NOT match(title, 'fox')"), '3');
      assert.equal(await ids("match_phrase(title, 'quick brown') OR year = 2030"), '15');
      assert.equal(await ids("query_string('title:quick AND year:>2000')"), '3');
      assert.equal(await ids("match(title, 'bread') OR title LIKE '%xx'"), '34');
      assert.equal(await ids("match(title, 'fox') AND year % 20 = 0"), '24');
      assert.equal(await ids('match(title, $1)', ['"}} bread']), '3');
      assert.deepEqual(await rows("SELECT count(*) FILTER (WHERE match(title, 'fox')), max(title) FROM t_books"), [
        ['3', BOOKS[0].title],
      ]);
    });

    await t.test("score() is the store's, and other filters add nothing to it", async () => {
      const { hits } = await store.request('POST', '/t_books/_search', { query: { match: { title: 'fox' } } });
      const expected = hits.hits.map((hit) => [hit._id, String(hit._score)]);
      const select = "SELECT _id, score() FROM t_books WHERE match(title, 'fox')";
      assert.deepEqual(await rows(`${select} ORDER BY score() DESC LIMIT 3`), expected);
      assert.deepEqual(await rows(`${select} AND (year > 0 OR title LIKE '%') ORDER BY score() DESC`), expected);
      assert.deepEqual(
        await rows(`${select} ORDER BY title LIMIT 1`),
        expected.filter(([id]) => id === '4'),
      );
    });

    await t.test('a search that cannot be pushed says why', async () => {
      await assert.rejects(ids("match(secret, 'fox')"), { code: '0A000', detail: /"secret"/ });
      await assert.rejects(ids("match(lower(title), 'fox')"), { code: '0A000', detail: /not a column/ });
      await assert.rejects(ids("query_string('title:(')"), { code: '22023', message: /parse query/ });
    });

    await t.test('estimates are given only by name', async () => {
      const sql = 'SELECT approx_count_distinct(year), approx_percentile(year, 0.5) FROM t_books';
      assert.deepEqual(await rows(sql), [['5', '2010']]);
      assert.equal((await pgspan.explain(store.localise(sql))).fetched, 1);
      assert.deepEqual(await rows('SELECT approx_count_distinct(title), approx_percentile(year, 0.375) FROM t_books'), [
        ['4', '2005'],
      ]);
    });

    await t.test('a native request gives hits, or its whole reply', async () => {
      const hits = await native('GET /t_books/_search\n{"query": {"range": {"year": {"gt": 2015}}}}');
      assert.deepEqual(
        hits.map((hit) => hit._source.year),
        [2020, 2030],
      );
      const [reply] = await native('POST t_books/_search?size=0 {"aggs": {"last": {"max": {"field": "year"}}}}');
      assert.equal(reply.aggregations.last.value, 2030);
      assert.equal((await native('GET /t_books/_count'))[0].count, 5);
    });

    await t.test('a native request cannot write', async () => {
      for (const text of [
        'DELETE /t_books',
        'POST /t_books/_doc/9 {}',
        'POST /t_books/_doc/_search {}',
        'POST /t_books/_mapping {}',
        'GET /t_books/_search?scroll=1m',
        'POST /t_books/_delete_by_query#/_search {}',
        'POST /t_books#/_search {}',
      ]) {
        await assert.rejects(native(text), { code: '25006' }, text);
      }
    });
  });
}

for (const name of SEARCH_STORES) {
  test(`${name}: match takes any column that the store can search`, async (t) => {
    const store = openStore(t, name);
    const properties = {
      n: { type: 'integer' },
      names: { type: 'text', copy_to: ['everything', 'unkept'] },
      everything: { type: 'text' },
      unkept: { type: 'text' },
      ...(name === 'opensearch3' && { typed: { type: 'search_as_you_type' } }),
    };
    await store.request('PUT', '/t_shop', { mappings: { _source: { excludes: ['unkept'] }, properties } });
    await store.add('t_shop', [
      { n: 1, names: ['ankle boots', 'shirt'], typed: 'ankle boots' },
      { n: 2, names: ['hat'] },
    ]);
    const pgspan = await startPgspan({ es: store.source() });
    t.after(pgspan.close);
    const rows = (sql) => pgspan.rows(store.localise(sql));

    for (const column of ['names', 'everything', 'unkept', 'typed']) {
      assert.deepEqual(await rows(`SELECT n FROM t_shop WHERE match(${column}, 'boots')`), [['1']], column);
    }
    assert.deepEqual(await rows("SELECT n FROM t_shop WHERE match_phrase(names, 'ankle boots') AND match(n, '1')"), [
      ['1'],
    ]);
    assert.equal((await rows('SELECT * FROM t_shop'))[0].length, 5);
    await assert.rejects(rows('SELECT unkept FROM t_shop'), { code: '0A000', hint: /match/ });
  });
}

/** By the servers that can search vectors. OpenSearch needs a plugin, and Elasticsearch 7 cannot. */
const VECTORS = {
  elasticsearch: { v: { type: 'dense_vector', dims: 2, similarity: 'l2_norm', index_options: { type: 'hnsw' } } },
  opensearch_knn: {
    v: { type: 'knn_vector', dimension: 2, method: { name: 'hnsw', engine: 'lucene', space_type: 'l2' } },
    settings: { 'index.knn': true },
  },
};

for (const name of SEARCH_STORES.filter((each) => each in VECTORS)) {
  test(`${name}: knn finds the nearest vectors of the whole table`, async (t) => {
    const store = openStore(t, name);
    const { v, settings } = VECTORS[name];
    const points = Array.from({ length: 40 }, (_, n) => ({ n, v: [n, 0] }));
    await store.create('t_points', { n: 'integer', v }, points, { settings: { ...settings, number_of_shards: 3 } });
    const pgspan = await startPgspan({ es: store.source() });
    t.after(pgspan.close);
    const numbers = async (sql, params) => (await pgspan.rows(store.localise(sql), params)).flat().map(Number);

    assert.deepEqual(
      await numbers("SELECT n FROM t_points WHERE knn(v, '[20.2, 0]', 3) ORDER BY score() DESC"),
      [20, 21, 19],
    );
    assert.deepEqual(
      await numbers('SELECT n FROM t_points WHERE knn(v, $1) ORDER BY score() DESC LIMIT 2', ['[0, 1]']),
      [0, 1],
    );
    assert.deepEqual(await numbers('SELECT count(*), max(n) FROM t_points WHERE knn(v, ARRAY[0, 0.5])'), [10, 9]);
    assert.deepEqual(await numbers("SELECT count(*) FROM t_points WHERE NOT knn(v, '[0, 0]', 4)"), [36]);
    assert.deepEqual(await numbers("SELECT n FROM t_points WHERE knn(v, '[0, 0]', 4) AND n > 2"), [3]);
    const likeSeven = 'knn(v, (SELECT v::text FROM t_points WHERE n = 7), 3)';
    assert.deepEqual(await numbers(`SELECT n FROM t_points WHERE ${likeSeven} ORDER BY n`), [6, 7, 8]);
    await assert.rejects(numbers("SELECT n FROM t_points WHERE knn(v, '[1, x]')"), { code: '22P02' });
    await assert.rejects(numbers("SELECT n FROM t_points WHERE knn(v, '[1, 2, 3]')"), { code: '22023' });
    await assert.rejects(numbers("SELECT n FROM t_points WHERE knn(v, '[1, 2]', 0)"), { code: '22023' });
    await assert.rejects(numbers("SELECT n FROM t_points WHERE knn(n, '[1, 2]')"), {
      code: '0A000',
      detail: /not a field of vectors/,
    });
  });
}
