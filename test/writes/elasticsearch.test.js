import assert from 'node:assert/strict';
import { after, describe, test } from 'node:test';
import { refusal, startFront } from '../elasticsearch/front.js';
import { openStore } from '../elasticsearch/store.js';
import { comparer } from '../support/compare.js';
import { startOracle } from '../support/oracle.js';
import { startPgspan } from '../support/pgspan.js';
import { startRelay } from '../support/relay.js';
import { httpUrl, SEARCH_STORES, storeUrl } from '../support/stores.js';
import { copyIn } from './copy-in.js';
import { ODD_TEXTS, TYPED_VALUES } from './elasticsearch-values.js';

const cleanups = [];
const stores = SEARCH_STORES.map((name) => ({ name, ...openStore({ after: (step) => cleanups.push(step) }, name) }));
const relay = await startRelay(storeUrl(stores[0].name));
const oracle = await startOracle();
// Each store is also a second source, which knows only what the store has kept, as after a restart.
const pgspan = await startPgspan({
  ...Object.fromEntries(
    stores.flatMap(({ name, source }) => [
      [name, source({ writable: true, patterns: { every_log: 't_log_*' } })],
      [`${name}_again`, source({ writable: true })],
    ]),
  ),
  relayed: stores[0].source({ writable: true, url: relay.url }),
});
const other = await pgspan.connect();
after(async () => {
  await other.close();
  await Promise.all([pgspan.close(), oracle.close(), relay.close(), ...cleanups.map((step) => step())]);
});

const quoted = (name) => `"${name.replaceAll('"', '""')}"`;

for (const store of stores) {
  const { localise } = store;
  const run = (sql, params) => pgspan.query(localise(sql), params);
  const rows = async (sql, params) => (await run(sql, params)).rows;
  const fails = (sql, code, message = /./) => assert.rejects(run(sql), { code, message }, sql);
  // Without pushdown a query only reads whole tables back, which the tests here do by themselves.
  const compare = (sql, params) => comparer(pgspan, oracle)(localise(sql), params, { pushdown: ['on'] });
  const sourceOf = async (path) => (await fetch(httpUrl(store.name) + localise(path))).text();

  /** Runs a write on pgspan and on PostgreSQL, which must give the same count and rows. */
  async function both(sql, params) {
    const [actual, expected] = [await run(sql, params), await oracle.query(localise(sql), params)];
    assert.deepEqual([actual.count, actual.rows], [expected.count, expected.rows], sql);
  }

  /** A test with this store first on the path, in both sessions. */
  const it = (title, body) =>
    test(title, async () => {
      await Promise.all([pgspan, other].map((each) => each.query(`ROLLBACK; SET search_path = ${store.name}`)));
      await body();
    });

  describe(store.name, () => {
    it('every type reads back the same, and compares, sorts and groups as in PostgreSQL', async () => {
      const types = Object.keys(TYPED_VALUES);
      await both(`CREATE TABLE t_types (id int PRIMARY KEY, ${types.map((type, n) => `c${n} ${type}`)})`);
      const height = Math.max(...types.map((type) => TYPED_VALUES[type].length)) + 1;
      const table = Array.from({ length: height }, (_, id) => [id, ...types.map((t) => TYPED_VALUES[t][id] ?? null)]);
      const tuples = table.map((row, r) => `(${row.map((_, c) => `$${r * row.length + c + 1}`)})`);
      await both(`INSERT INTO t_types VALUES ${tuples}`, table.flat());
      await compare('SELECT * FROM t_types ORDER BY id');

      for (const [n, type] of types.entries()) {
        if (!/^(?:int8|float|numeric|date|time|text|varchar|uuid|char)/.test(type) || type.endsWith('[]')) continue;
        const c = `c${n}`;
        const tests = TYPED_VALUES[type].slice(0, 7).flatMap((value) => {
          const literal = `'${value.replaceAll("'", "''")}'::${type}`;
          return ['=', '<'].map((operator) => `${c} ${operator} ${literal}`);
        });
        await compare(tests.map((test, t) => `SELECT ${t}, id FROM t_types WHERE ${test}`).join(' UNION ALL '));
        await compare(`SELECT id FROM t_types ORDER BY ${c} DESC NULLS LAST, id LIMIT 4`);
        await compare(
          `SELECT count(${c}), count(DISTINCT ${c})${type === 'uuid' ? '' : `, min(${c}), max(${c})`} FROM t_types`,
        );
      }
      const column = (type) => `c${types.indexOf(type)}`;
      const [at, real] = [column('timestamptz'), column('float8')];
      await compare(`SELECT date_trunc('month', ${at}), count(*) FROM t_types GROUP BY 1`);
      await compare(`SELECT id FROM t_types WHERE ${at} >= '1900-01-01' AND ${at} < '2000-01-01'`);
      await compare(`SELECT ${at} FROM t_types ORDER BY 1 LIMIT 5`);
      await compare(`SELECT count(*) FROM t_types WHERE ${at} < '1970-01-01' OR ${real} = 'NaN'`);
      await compare(`SELECT ${column('date')}, count(*) FROM t_types GROUP BY 1`);
      await compare(`SELECT sum(${real}), avg(${real}) FILTER (WHERE ${real} > 1 AND ${real} < 'NaN') FROM t_types`);

      await both(
        `UPDATE t_types a SET ${types.map((_, n) => `c${n} = b.c${n}`)} FROM t_types b WHERE b.id = (a.id + 1) % ${height}`,
      );
      await compare('SELECT * FROM t_types ORDER BY id');
    });

    it('a declaration is kept in the store', async () => {
      await both(`CREATE TABLE t_kept (z serial, "_id" text, price numeric(8,2) NOT NULL DEFAULT 1.5,
        code varchar(3)[], at timestamp(3), PRIMARY KEY (price, z))`);
      await both(`INSERT INTO t_kept ("_id") VALUES ('same'), ('same')`);
      await both(`ALTER TABLE t_kept ADD COLUMN a int DEFAULT 7`);
      await run(`SET search_path = ${store.name}_again`);
      await both(`INSERT INTO t_kept (at) VALUES ('2024-01-01 00:00:00.1239') RETURNING *`);
      await compare(`SELECT attname, format_type(atttypid, atttypmod), attnotnull FROM pg_attribute
        WHERE attrelid = 't_kept'::regclass AND attnum > 0 ORDER BY attnum`);
      await compare('SELECT z, "_id", price, a FROM t_kept');
      await fails('INSERT INTO t_kept (z, price) VALUES (1, 1.500)', '23505');
      await fails('INSERT INTO t_kept (price) VALUES (NULL)', '23502');
      assert.deepEqual(
        await rows(`SELECT relname FROM pg_class WHERE relname LIKE '%sequences' AND relkind = 'r'`),
        [],
      );

      await both('DROP TABLE t_kept');
      await both('CREATE TABLE t_kept (z smallserial PRIMARY KEY)');
      await both('INSERT INTO t_kept DEFAULT VALUES RETURNING z');
      await fails('INSERT INTO t_kept SELECT FROM generate_series(1, 40000)', '2200H');
    });

    it('a later format is an error, and what cannot be kept is refused', async () => {
      await store.request('PUT', '/t_future', { mappings: { _meta: { pgspan: { version: 3 } } } });
      await fails('SELECT * FROM t_future', '0A000', /format 3/);
      await fails('CREATE TABLE t_no (a int PRIMARY KEY DEFERRABLE)', '0A000');
      await fails('CREATE TABLE t_no (a interval PRIMARY KEY)', '0A000');
      await fails('CREATE TABLE t_no (a int) WITH (fillfactor = 50)', '0A000');
      await fails('CREATE TABLE outside_the_option (a int)', '0A000', /"indices"/);
      await run('CREATE TABLE t_lists (a int[], j jsonb, s text)');
      await fails(`INSERT INTO t_lists (a) VALUES ('{{1},{2}}')`, '0A000', /one dimension/);
      await fails(`INSERT INTO t_lists (j) VALUES ('1e1001')`, '0A000', /digits/);
      await fails(`INSERT INTO t_lists (s) VALUES (repeat(chr(1), 4000000))`, '54000');
    });

    it('odd text in names, keys and values arrives as the same text', async () => {
      const names = [...ODD_TEXTS, 'a.b', 'a', 'a_b', '_source', '_row_id', '__proto__', '*', '7'].map(quoted);
      const table = quoted('t_Odd, "name"\\\n*');
      await both(`CREATE TABLE ${table} (k text PRIMARY KEY, ${names.map((name) => `${name} text`)})`);
      const keys = [...ODD_TEXTS, '', '#', 'k'.repeat(600), `${'k'.repeat(600)}!`];
      await both(`INSERT INTO ${table} SELECT k, ${names.map((_, n) => `k || ${n}`)} FROM unnest($1::text[]) k`, [
        keys,
      ]);
      await both(`UPDATE ${table} SET "a.b" = k, "*" = NULL WHERE ${names[0]} <> $1`, [`${keys[1]}0`]);
      await run(`SET search_path = ${store.name}_again`);
      await compare(`SELECT * FROM ${table}`);
      await compare(`SELECT "a.b", count(*) FROM ${table} WHERE a LIKE '%9' OR "_source" > 'a' GROUP BY 1`);
    });

    it('a created table still pushes down', async () => {
      await run(`CREATE TABLE t_pushed AS SELECT n, 'name ' || n % 3 AS "a.b", n / 2.0::float8 AS half, n / 4.0 AS price,
        timestamptz '2024-01-01 00:00:00.000001+00' + n * interval '1 hour' AS at FROM generate_series(1, 500) n`);
      for (const [sql, most] of [
        [`SELECT "a.b", date_trunc('month', at), sum(half), max(at) FROM t_pushed WHERE n > 5 GROUP BY 1, 2`, 3],
        [`SELECT n FROM t_pushed WHERE at = '2024-01-01 05:00:00.000001+00' OR price > 124.5`, 4],
        [`SELECT n FROM t_pushed WHERE match("a.b", 'NAME') ORDER BY at DESC LIMIT 2`, 2],
      ]) {
        const { fetched } = await pgspan.explain(localise(sql));
        assert.ok(fetched > 0 && fetched <= most, `${fetched} rows for ${sql}`);
      }
    });

    it('a key can be updated, also into the place of another row', async () => {
      await both('CREATE TABLE t_keys (id int PRIMARY KEY, v text)');
      await both(`INSERT INTO t_keys VALUES (1, 'a'), (2, 'b'), (3, 'c')`);
      for (const sql of ['BEGIN', 'UPDATE t_keys SET id = 9 WHERE id = 1', 'UPDATE t_keys SET id = 1 WHERE id = 2'])
        await both(sql);
      for (const sql of ['UPDATE t_keys SET id = 2 WHERE id = 9', 'UPDATE t_keys SET id = 4 WHERE id = 3'])
        await both(sql);
      for (const sql of [`INSERT INTO t_keys VALUES (3, 'new')`, 'COMMIT']) await both(sql);
      await compare('SELECT * FROM t_keys');
      assert.equal(await sourceOf('/t_keys/_source/2'), '{"id":2,"v":"a"}');
      await fails('UPDATE t_keys SET id = 1 WHERE id = 2', '23505');
    });

    it('an update leaves the rest of a document, and its routing, as they were', async () => {
      const properties = {
        n: { type: 'long' },
        geo: { properties: { city: { type: 'keyword' }, zip: { type: 'long' } } },
      };
      await store.request('PUT', '/t_docs', {
        settings: { number_of_shards: 3 },
        mappings: { dynamic: false, properties: { ...properties, j: { type: 'object', enabled: false } } },
      });
      const rest = '"9":1.50,"big":123456789012345678901234567890,"x.y":"\\u00e9","e":[],"z":null';
      await store.request('PUT', '/t_docs/_doc/1?routing=r&refresh', `{"n":1,\n${rest},"geo.city":"a","j":{"old":1}}`);
      await run(
        `UPDATE t_docs SET n = 9007199254740993, "geo.city" = 'b', "geo.zip" = 5, j = '{"new": 1.0}' WHERE _id = '1'`,
      );
      const updated = `${rest},"geo.city":"b","j":{"new": 1.0},"geo":{"zip":5}}`;
      assert.equal(await sourceOf('/t_docs/_source/1?routing=r'), `{"n":9007199254740993,${updated}`);
      await run(`UPDATE t_docs SET _id = 'moved', n = NULL WHERE _id = '1'`);
      assert.equal(await sourceOf('/t_docs/_source/moved?routing=r'), `{${updated}`);
      await store.request('PUT', '/t_docs/_doc/2?refresh', '{"geo":[{"other":1},{"other":2}]}');
      await fails(`UPDATE t_docs SET "geo.zip" = 1`, '0A000', /list of objects/);
      assert.equal((await run('DELETE FROM t_docs')).count, 2);
      assert.deepEqual(await rows('SELECT count(*) FROM t_docs'), [['0']]);

      await store.request('PUT', '/t_lossy', { mappings: { _source: { excludes: ['secret'] }, properties } });
      await run('INSERT INTO t_lossy (n) VALUES (1)');
      await fails('UPDATE t_lossy SET n = 2', '0A000', /whole/);
    });

    it('an ordinary index takes what its mapping can keep, and refuses the rest', async () => {
      await store.create('t_plain', {
        at: 'date',
        fine: 'date_nanos',
        seconds: { type: 'date', format: 'epoch_second' },
        day: { type: 'date', format: 'dd/MM/yyyy||yyyy-MM-dd HH:mm:ss' },
        small: 'byte',
        real: 'double',
        word: 'keyword',
        ip: 'ip',
        'geo.city': 'text',
        link: { type: 'alias', path: 'word' },
      });
      for (const [column, kept, refused] of [
        ['at', ['1903-02-01 00:00:00.001+00', '0001-01-01 00:00:00+00'], ['2024-01-01 00:00:00.0001+00', 'infinity']],
        ['fine', ['2024-01-01 00:00:00.000001+00'], ['1969-12-31 00:00:00+00']],
        ['seconds', ['2024-01-01 00:00:00.5+00', '1969-12-31 00:00:00+00'], ['1969-12-31 00:00:00.5+00']],
        ['day', ['2024-02-01 00:00:00+00', '2024-02-01 01:02:03+00'], ['2024-02-01 01:02:03.5+00']],
        ['small', ['-128'], ['128']],
        ['real', ['-0', '5e-324'], ['NaN', '-Infinity']],
        ['word', ['', 'é'.repeat(16383)], ['é'.repeat(16384)]],
        ['ip', ['10.0.0.1', '2001:db8::1'], ['10.0.0.1/8', '::ffff:10.0.0.1']],
        ['"geo.city"', ['x'.repeat(40000)], []],
        ['link', [], ['x']],
      ]) {
        const insert = `INSERT INTO t_plain (${column}) VALUES ($1) RETURNING _id`;
        for (const value of kept) {
          assert.deepEqual(
            await rows(`SELECT ${column} FROM t_plain WHERE _id = $1`, (await rows(insert, [value]))[0]),
            [[value]],
          );
        }
        for (const value of refused) await assert.rejects(run(insert, [value]), { code: '0A000' }, value.slice(0, 40));
      }
      await fails(`INSERT INTO t_plain (_id) VALUES ('')`, '0A000');
      await fails('ALTER TABLE t_plain ADD COLUMN price numeric', '0A000');
      await run(`BEGIN; ALTER TABLE t_plain ADD COLUMN b int8; INSERT INTO t_plain (_id, b) VALUES ('b', 3)`);
      const before = await run(`SELECT * FROM t_plain WHERE _id = 'b'`);
      await run('COMMIT');
      assert.deepEqual(await run(`SELECT * FROM t_plain WHERE _id = 'b'`), before);
    });

    it('aliases and patterns are written where they lead, or refused', async () => {
      await store.create('t_log_1', { n: 'long' }, [{ n: 1 }], { aliases: { t_logs: {}, t_any: {} } });
      const aliases = {
        t_logs: { is_write_index: true, routing: 'r' },
        t_any: {},
        t_some: { filter: { term: { n: 1 } } },
      };
      await store.create('t_log_2', { n: 'long' }, [], { aliases });
      assert.deepEqual(await rows(`INSERT INTO t_logs (_id, n) VALUES ('new', 2) RETURNING _index`), [
        [localise('t_log_2')],
      ]);
      assert.equal((await store.request('GET', '/t_log_2/_doc/new?routing=r'))._routing, 'r');
      await run(`INSERT INTO every_log (_index, n) VALUES ('t_log_1', 3)`);
      await run('UPDATE every_log SET n = n * 10');
      await run('DELETE FROM t_any WHERE n = 10');
      assert.deepEqual(await rows('SELECT n FROM every_log ORDER BY _index'), [['30'], ['20']]);
      await fails('INSERT INTO t_any (n) VALUES (1)', '0A000', /no write index/);
      await fails('INSERT INTO t_some (n) VALUES (1)', '0A000', /filter/);
      await fails('INSERT INTO every_log (n) VALUES (1)', '0A000', /_index/);
      await fails(`INSERT INTO t_logs (_index, n) VALUES ('t_log_1', 1)`, '0A000');
      await fails(`UPDATE every_log SET _index = 't_log_1'`, '0A000');
      await fails('DROP TABLE t_logs', '0A000');
    });

    if (store.name === 'opensearch3') {
      it('a data stream takes new rows in its last index, and changes in any', async () => {
        const template = { mappings: { properties: { n: { type: 'long' } } } };
        await store.request('PUT', '/_index_template/t_stream', {
          index_patterns: ['t_stream'],
          data_stream: {},
          template,
        });
        await store.add('t_stream', [{ '@timestamp': '2024-01-01', n: 1 }]);
        await store.request('POST', '/t_stream/_rollover');
        await run(`INSERT INTO t_stream ("@timestamp", n) VALUES ('2024-01-02', 2), ('2024-01-03', 3)`);
        await run('UPDATE t_stream SET n = n * 10');
        await run('DELETE FROM t_stream WHERE n = 30');
        assert.deepEqual(await rows('SELECT n, right(_index, 1) FROM t_stream ORDER BY n'), [
          ['10', '1'],
          ['20', '2'],
        ]);
        await fails('INSERT INTO t_stream (n) VALUES (1)', '23502');
      });
    }

    it('a conflict is found before the first change', async () => {
      await run('CREATE TABLE t_race AS SELECT 0 AS n WITH NO DATA; CREATE TABLE t_racers (id int PRIMARY KEY, n int)');
      await run('INSERT INTO t_racers SELECT id, 0 FROM generate_series(1, 3) id');
      for (const [mine, theirs, code] of [
        ['UPDATE t_racers SET n = n + 1', 'UPDATE t_racers SET n = 5 WHERE id = 3', '40001'],
        ['DELETE FROM t_racers', 'DELETE FROM t_racers WHERE id = 2', '40001'],
        ['INSERT INTO t_racers VALUES (7, 1), (8, 1)', 'INSERT INTO t_racers VALUES (8, 0)', '23505'],
      ]) {
        await run(`BEGIN; INSERT INTO t_race VALUES (1); ${mine}`);
        await other.query(localise(theirs));
        await fails('COMMIT', code);
      }
      await run('BEGIN; INSERT INTO t_racers VALUES (9, 1)');
      await store.request('PUT', '/t_racers/_doc/9', { id: 9, n: 0 });
      await fails('COMMIT', '23505');
      assert.deepEqual(await rows('SELECT string_agg(id || $1 || n, $2 ORDER BY id) FROM t_racers', [':', ' ']), [
        ['1:0 3:5 8:0 9:0'],
      ]);
      assert.deepEqual(await rows('SELECT n FROM t_race'), []);

      await run('BEGIN; INSERT INTO t_race VALUES (1)');
      await other.query(localise('DROP TABLE t_race'));
      await fails('COMMIT', '40001');
      assert.equal((await store.send('GET', '/t_race')).ok, false);
    });

    it('a transaction does not write its rows into a table that was made anew', async () => {
      const remake = async (type) => {
        await other.query(localise(`DROP TABLE IF EXISTS t_anew; CREATE TABLE t_anew (id int PRIMARY KEY, v ${type})`));
        await other.query(localise(`INSERT INTO t_anew VALUES (1, '1')`));
      };
      await remake('text');
      for (const type of ['text', 'int']) {
        await run(`BEGIN; UPDATE t_anew SET v = 'mine'`);
        await remake(type);
        await fails(`INSERT INTO t_anew VALUES (2, '2'); COMMIT`, '40001');
        await run('ROLLBACK');
        assert.deepEqual(await rows('TABLE t_anew'), [['1', '1']]);
      }
    });

    it('two servers never draw the same serial value', async () => {
      await run('CREATE TABLE t_serial (id serial, n int)');
      const draw = async (session, source) => {
        for (let n = 0; n < 8; n++) await session.query(localise(`INSERT INTO ${source}.t_serial (n) VALUES (1), (2)`));
      };
      await Promise.all([draw(pgspan, store.name), draw(other, `${store.name}_again`)]);
      assert.deepEqual(await rows('SELECT count(DISTINCT id), max(id) FROM t_serial'), [['32', '32']]);
    });

    it('a commit that fails part-way says what was applied', async () => {
      await store.create('t_places', { at: 'geo_point' });
      await assert.rejects(run(`INSERT INTO t_places VALUES ('a', '[1, 2]'), ('b', '"nowhere!"'), ('c', '[3, 4]')`), {
        code: '58000',
        detail: /^Applied: 2 rows inserted into "\w+"\.\nRefused: document "b" of index/,
      });
      assert.deepEqual(await rows('SELECT _id FROM t_places ORDER BY 1'), [['a'], ['c']]);
      await fails(`INSERT INTO t_places VALUES ('b', '"nowhere!"')`, '22023');
    });
  });
}

test('a COPY looks for its keys once, and not at all for ids that nobody chose or saw', async (t) => {
  const [{ name, source, create, localise }] = stores;
  // Any change of schema on the cluster has the index probed again, so only the searches for ids count.
  let searches = 0;
  const front = await startFront(t, name, ({ path, body }, forward) => {
    if (path.endsWith('_search') && /"_id"|track_total_hits/.test(body)) searches++;
    return forward();
  });
  const session = await startPgspan({ relayed: source({ writable: true, url: front.url }) });
  t.after(session.close);
  const run = (sql) => session.rows(localise(sql));
  await create('t_loaded', { n: 'long' }, [{ n: -1 }]);
  async function searchesOf(columns, line) {
    await run('SELECT FROM relayed.t_loaded LIMIT 0');
    searches = 0;
    const data = Array.from({ length: 8000 }, (_, n) => line(n)).join('');
    assert.equal(await copyIn(session, localise(`COPY relayed.t_loaded (${columns}) FROM STDIN`), [data]), 8000);
    return searches;
  }
  assert.equal(await searchesOf('n', (n) => `${n}\n`), 0);
  assert.equal(await searchesOf('_id, n', (n) => `id${n}\t${n}\n`), 3);

  await run('BEGIN; INSERT INTO relayed.t_loaded (n) VALUES (-2)');
  const seen = await run('SELECT _id FROM relayed.t_loaded WHERE n = -2');
  await run('COMMIT');
  assert.deepEqual(await run('SELECT _id FROM relayed.t_loaded WHERE n = -2'), seen);
  assert.deepEqual(await run('SELECT count(*) FROM relayed.t_loaded'), [['16002']]);
});

test('many rows go in several requests, and one whose reply is lost is reported as in doubt', async () => {
  const run = (sql) => pgspan.query(stores[0].localise(sql));
  relay.requests.length = 0;
  await run('CREATE TABLE relayed.t_many AS SELECT n FROM generate_series(1, 25000) n');
  assert.equal(relay.requests.filter((request) => request.includes('_bulk')).length, 3);
  assert.deepEqual((await run('SELECT count(DISTINCT n) FROM relayed.t_many')).rows, [['25000']]);

  await run('BEGIN; INSERT INTO relayed.t_many VALUES (0)');
  const { push } = relay.requests;
  relay.requests.push = (...seen) => seen.some((request) => request.includes('_bulk')) && relay.cut();
  await assert.rejects(run('COMMIT'), { code: '08007', detail: /^Perhaps applied: 1 row inserted/ });
  relay.requests.push = push;
  await relay.restore();
});

test('trouble after the last change is a warning, and the old columns are not shown meanwhile', async (t) => {
  const [{ name, source, create, localise }] = stores;
  await create('t_warned', { n: 'long' }, [{ n: 1 }]);
  /** The store breaks once it has answered such a request. */
  let last = /^$/;
  let isBroken = false;
  const front = await startFront(t, name, ({ method, path }, forward) => {
    if (isBroken) return refusal(500, 'exception', 'broken');
    isBroken = last.test(`${method} ${path}`);
    return forward();
  });
  const session = await startPgspan({ es: source({ writable: true, url: front.url }) });
  t.after(session.close);
  const run = (sql) => session.query(localise(sql));
  const notices = [];
  session.client.on('notice', ({ severity, message }) => notices.push(`${severity}: ${message}`));

  last = /_bulk/;
  assert.equal((await run('INSERT INTO t_warned (n) VALUES (2)')).count, 1);
  assert.match(notices.join(), /^WARNING: source "es": the commit was applied, but queries may not see it yet/);

  [last, isBroken] = [/^PUT .*_mapping/, false];
  await run('ALTER TABLE t_warned ADD other int8');
  await assert.rejects(run('SELECT * FROM t_warned LIMIT 0'), /broken/);
  isBroken = false;
  assert.equal((await run('SELECT * FROM t_warned LIMIT 0')).fields.at(-1).name, 'other');
});
