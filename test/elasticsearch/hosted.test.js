import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { comparer } from '../support/compare.js';
import { eventually } from '../support/eventually.js';
import { startOracle } from '../support/oracle.js';
import { startPgspan } from '../support/pgspan.js';
import { lackedBy } from '../support/privileges.js';
import { SEARCH_STORES } from '../support/stores.js';
import { edited, refusal, startFront } from './front.js';
import { openSource } from './source.js';
import { AWS_KEYS, amazonServerless, amazonService, elasticServerless } from './stand-ins.js';
import { openStore } from './store.js';

// Should a change ever make Amazon's chain look further than the environment, it must not reach for a service.
process.env.AWS_EC2_METADATA_DISABLED = 'true';

const ELASTIC = SEARCH_STORES.filter((name) => name.startsWith('elastic'));
const OPEN = SEARCH_STORES.filter((name) => name.startsWith('open'));
const aws = (service) => ({ aws: { ...AWS_KEYS, region: 'eu-west-1', service } });
const SERVICES = [
  ...ELASTIC.map((name) => ['Elastic Serverless', name, elasticServerless, {}]),
  ...OPEN.map((name) => ["Amazon's service", name, amazonService, { ...aws('es'), compression: true }]),
  ...OPEN.map((name) => ["Amazon's Serverless", name, amazonServerless(), aws('aoss')]),
];

const oracle = await startOracle();
after(oracle.close);

async function serve(t, name, handle, options) {
  const store = openStore(t, name);
  const front = await startFront(t, name, handle);
  const start = async () => {
    const pgspan = await startPgspan({ es: store.source({ url: front.url, writable: true, ...options }) });
    t.after(pgspan.close);
    return { ...pgspan, run: (sql) => pgspan.rows(store.localise(sql)) };
  };
  return { store, front, start };
}

for (const [service, name, handle, options] of SERVICES) {
  test(`${service}, in front of ${name}`, async (t) => {
    const { store, start } = await serve(t, name, handle, { ...options, patterns: { parts: 't_part*' } });
    const documents = Array.from({ length: 21_000 }, (_, n) => ({ n, k: n % 3 ? `k${n % 2}` : null }));
    await store.create('t_many', { n: 'integer', k: 'keyword' }, documents, { settings: { number_of_shards: 3 } });
    await store.create('t_part1', { a: 'long' }, [{ a: 1 }]);
    await store.create('t_part2', { b: 'keyword' }, [{ b: 'x' }]);
    const pgspan = await start();
    const { run } = pgspan;
    const compare = (sql) => comparer(pgspan, oracle)(store.localise(sql), [], { pushdown: ['on'] });

    await t.test('each index has its own columns, and a new field is noticed at once', async () => {
      assert.deepEqual([await run('TABLE t_part1'), await run('TABLE t_part2')], [[['1', '1']], [['1', 'x']]]);
      for (const count of ['1', '2']) {
        assert.deepEqual(await run('SELECT count(*) FROM parts WHERE a > 0'), [[count]]);
        await store.add('t_part2', [{ a: 7 }]);
      }
    });

    await t.test('long scans and groupings are whole, and leave nothing open', async () => {
      await oracle.query(
        store.localise(
          `CREATE TABLE t_many AS SELECT n, CASE WHEN n % 3 > 0 THEN 'k' || n % 2 END k FROM generate_series(0, 20999) n`,
        ),
      );
      await compare('SELECT n, k FROM t_many');
      await compare('SELECT k FROM t_many ORDER BY k DESC LIMIT 20000');
      await compare('SELECT n FROM t_many ORDER BY k, n DESC LIMIT 15000 OFFSET 3');
      await compare('SELECT n, count(k) FROM t_many GROUP BY n');
      const stats = () => store.request('GET', '/t_many/_stats/search');
      await eventually(async () => assert.equal((await stats())._all.total.search.open_contexts, 0));
    });

    await t.test('the next query sees each kind of write', async () => {
      for (const sql of [
        'CREATE TABLE t_made (id serial PRIMARY KEY, s text)',
        "INSERT INTO t_made (s) VALUES ('a*b'), ('é ,'), ('c')",
        "UPDATE t_made SET s = s || '!' WHERE id < 3",
        'UPDATE t_made SET id = id + 10 WHERE id > 1',
        'DELETE FROM t_made WHERE id = 13',
        'ALTER TABLE t_made ADD n int',
      ]) {
        await Promise.all([run(sql), oracle.query(store.localise(sql))]);
        await compare('SELECT count(*), array_agg(t ORDER BY id)::text FROM t_made t');
      }
      await assert.rejects(run("INSERT INTO t_made VALUES (2, 'new'), (1, 'taken')"), { code: '23505' });
      await run('DROP TABLE t_made');
    });
  });
}

for (const name of OPEN) {
  test(`${name}: Amazon's refusals are shown without the keys, which can come from the environment`, async (t) => {
    const { url } = await startFront(t, name, amazonService);
    const indices = ['none'];
    const tables = (options) => openSource(t, { url, indices, ...options }).tables();
    await assert.rejects(tables(), { code: '42501', message: /anonymous is not authorized/ });
    await assert.rejects(
      tables({ aws: { ...aws('es').aws, secretAccessKey: 'wrong' } }),
      (error) => /signature/.test(error.message) && !/static-|wrong/.test(error.message + JSON.stringify(error)),
    );
    process.env.AWS_ACCESS_KEY_ID = AWS_KEYS.accessKeyId;
    process.env.AWS_SECRET_ACCESS_KEY = AWS_KEYS.secretAccessKey;
    process.env.AWS_SESSION_TOKEN = AWS_KEYS.sessionToken;
    delete process.env.AWS_PROFILE;
    assert.deepEqual(await tables({ aws: { region: 'eu-west-1' } }), []);
  });

  test(`${name}: check names what a data access policy lacks`, async (t) => {
    const { store, front } = await serve(t, name, amazonServerless(['aoss:DescribeIndex', 'aoss:ReadDocument']));
    await store.create('t_one', { n: 'long' });
    const source = store.source({ url: front.url, ...aws('aoss') });
    assert.deepEqual((await lackedBy(source)).all, []);
    const wanted = ['aoss:CreateIndex', 'aoss:DeleteIndex', 'aoss:UpdateIndex', 'aoss:WriteDocument'];
    assert.deepEqual((await lackedBy({ ...source, writable: true })).all, wanted);
  });
}

for (const name of ELASTIC.filter((each) => each !== 'elasticsearch7')) {
  test(`${name} as 9.2, whose reads leave vectors out: UPDATE keeps them`, async (t) => {
    const withoutVectors = (key, value) => (key === 'embedding' && Array.isArray(value) ? undefined : value);
    const { store, start } = await serve(t, name, async ({ body }, forward) => {
      const asked = '"_source":{"exclude_vectors":false}';
      if (body.includes(asked)) return forward({ body: body.replace(asked, '"_source":true') });
      return edited(await forward(), (reply) => JSON.stringify(reply, withoutVectors));
    });
    await store.create('t_docs', { n: 'long', embedding: { type: 'dense_vector', dims: 2 } }, [
      { n: 1, embedding: [0.5, 2] },
    ]);
    await (await start()).run('UPDATE t_docs SET n = 2');
    assert.deepEqual(await store.request('GET', '/t_docs/_source/1'), { n: 2, embedding: [0.5, 2] });
  });

  test(`${name} as 9.4, whose time series have no sequence numbers: they are read, and not changed`, async (t) => {
    let answer;
    const { store, start } = await serve(t, name, ({ body }, forward) =>
      body.includes('seq_no_primary_term') ? answer(forward) : forward(),
    );
    await store.create('t_metrics', { n: 'long' }, [{ n: 1 }]);
    const { run } = await start();
    const reason =
      'Cannot request seq_no_primary_term on index [metrics] because [index.disable_sequence_numbers] is [true]';
    const sentinels = (key, value) => ({ _seq_no: -2, _primary_term: 0 })[key] ?? value;
    for (answer of [
      () => refusal(400, 'illegal_argument_exception', reason),
      async (forward) => edited(await forward(), (reply) => JSON.stringify(reply, sentinels)),
    ]) {
      for (const sql of ['UPDATE t_metrics SET n = 2', 'DELETE FROM t_metrics']) {
        await assert.rejects(run(sql), { code: '0A000', message: /sequence numbers/ });
      }
    }
    assert.deepEqual(await run('SELECT n FROM t_metrics'), [['1']]);
  });

  test(`${name} with a downsampled index: a gauge is shown as stored, and each document counts once`, async (t) => {
    // This build lacks the type, so the store holds an object and the stand-in renames it.
    const gauge = (key, value) =>
      key === 'load' && value.enabled === false ? { type: 'aggregate_metric_double' } : value;
    const { store, start } = await serve(
      t,
      name,
      async (_, forward) => edited(await forward(), (reply) => JSON.stringify(reply, gauge)),
      { patterns: { metrics: 't_*' } },
    );
    await store.create('t_raw', { host: 'keyword', load: 'double' }, [{ host: 'a', load: 0.5 }]);
    const summary = { min: 1, max: 3, sum: 4, value_count: 2 };
    await store.create('t_down', { host: 'keyword', load: { enabled: false } }, [
      { host: 'a', load: summary, _doc_count: 2 },
    ]);
    const { run } = await start();
    assert.deepEqual(await run('SELECT host, count(*), count(load) FROM metrics GROUP BY 1'), [['a', '2', '2']]);
    const loads = await run('SELECT load FROM metrics ORDER BY _index');
    assert.deepEqual(
      loads.map(([load]) => JSON.parse(load)),
      [summary, 0.5],
    );
    await assert.rejects(run('SELECT avg(load) FROM metrics'), { code: '42883' });
  });

  test(`${name} with a frozen index: it is searched only by a query`, async (t) => {
    const freeze = (key, value) =>
      key.endsWith('_cold') && value.settings
        ? { settings: { ...value.settings, 'index.store.snapshot.partial': 'true' } }
        : value;
    const { store, front, start } = await serve(t, name, async (_, forward) =>
      edited(await forward(), (reply) => JSON.stringify(reply, freeze)),
    );
    for (const index of ['t_cold', 't_hot']) await store.create(index, { n: 'long' }, [{ n: 1 }]);
    const { run } = await start();
    const searched = () => [
      ...new Set(front.requests.flatMap((request) => /_(\w{3,4})\/_search/.exec(request)?.[1] ?? [])),
    ];
    await run('SELECT count(*) FROM information_schema.columns');
    assert.deepEqual(searched(), ['hot']);
    assert.deepEqual(await run('SELECT n FROM t_cold'), [['1']]);
  });
}
