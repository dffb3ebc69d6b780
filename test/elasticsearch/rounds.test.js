import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { createTable } from '../conformance/stores/postgres.js';
import { comparer } from '../support/compare.js';
import { startOracle } from '../support/oracle.js';
import { startPgspan } from '../support/pgspan.js';
import { seeded } from '../support/random.js';
import { SEARCH_STORES } from '../support/stores.js';
import { startFront } from './front.js';
import { openStore } from './store.js';

/** Enough that each of three shards has more keys than it lists at first. */
const ROWS = 24_000;
const QUERIES = Number(process.env.PGSPAN_TEST_QUERIES ?? 45);
const SEED = Number(process.env.PGSPAN_TEST_SEED ?? 1);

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

/** The index shows each of these as it shows some plainer list. */
const ODD_LISTS = [['t1', 't1'], ['t2', null], ['t3', 'x'.repeat(30)], []];
const REFUSALS = [
  'Connection REFUSED.',
  'err_refused(5)',
  'unrefused',
  `${'x'.repeat(252)}refused`,
  'refuſed',
  'REFUSED',
];

/** Paths are skewed, and some are too long for the index. Visitors are uniform. Most columns have NULLs and ties. */
function visits() {
  const { next, integer, chance, pick } = seeded(5);
  const sometimes = (probability, value) => (chance(probability) ? value : null);
  return Array.from({ length: ROWS }, (_, n) => ({
    time: new Date(Date.UTC(2024, 2, 28) + n * 20_000).toISOString(),
    seen: sometimes(0.95, new Date(Date.UTC(2024, 9, 25) + integer(0, 400_000_000)).toISOString()),
    host: sometimes(0.98, `web-${integer(1, 6)}`),
    path: sometimes(0.97, chance(0.01) ? `/${'long'.repeat(12)}${integer(1, 3)}` : `/é${Math.floor(60_000 ** next())}`),
    visitor: integer(1, 9000),
    bytes: sometimes(0.9, Math.floor(100_000 * next() ** 4) - 50),
    ms: Math.round(Math.exp(8 * next()) * 64) / 64,
    load: sometimes(0.8, Math.min(100, integer(0, 440) / 4)),
    status: pick([200, 200, 200, 200, 301, 404, 500]),
    tags: sometimes(0.95, chance(0.002) ? pick(ODD_LISTS) : [...new Set([`t${integer(1, 9)}`, `t${integer(1, 30)}`])]),
    message: sometimes(0.9, chance(0.01) ? pick(REFUSALS) : pick(['Served in time', 'Not found', 'a fused ref'])),
  }));
}

function* questions(seed) {
  const { pick, chance, several, integer } = seeded(seed);
  const number = () => pick(['bytes', 'ms', 'load', 'status', 'visitor']);
  const condition = () => pick(['status >= 400', "host <> 'web-1'", "time >= '2024-03-31'", 'ms < 30', 'bytes > 0']);
  const filtered = (call) => (chance(0.15) ? `${call} FILTER (WHERE ${condition()})` : call);
  const from = () => `FROM t_visits${chance(0.3) ? ` WHERE ${condition()}` : ''}`;
  const plain = () =>
    filtered(chance(0.3) ? 'count(*)' : `${pick(['count', 'sum', 'avg', 'min', 'max'])}(${number()})`);
  const directed = (sql) => sql + pick(['', ' DESC', ' DESC']) + pick(['', '', ' NULLS FIRST', ' NULLS LAST']);
  const within = (column) => `WITHIN GROUP (ORDER BY ${column}${pick(['', ' DESC'])})`;
  const holistic = () =>
    filtered(
      pick([
        `count(DISTINCT ${pick(['visitor', 'bytes', 'host', 'path', 'time'])})`,
        `percentile_${pick(['cont', 'disc'])}(${pick([0, 0.01, 0.3, 0.5, 0.9, 0.99, 1])}) ${within(number())}`,
        `${pick(['stddev', 'var_pop'])}(${number()})`,
        `${pick(['min', 'max'])}(${number()} ${pick(['+', '-'])} ${number()})`,
        `mode() ${within(pick(['visitor', 'bytes', 'host', 'status']))}`,
      ]),
    );
  const KEYS = [
    'host',
    'status',
    'host, status',
    "date_trunc('day', time)",
    "date_trunc('day', time, 'Europe/Berlin')",
  ];
  for (;;) {
    const [key, by] = [pick(['path', 'path', 'visitor', 'bytes']), plain()];
    const groups = `SELECT ${[key, by, ...several(0, 2, plain)].join(', ')} ${from()} GROUP BY 1`;
    yield `${groups} ORDER BY ${directed('2')}, ${directed('1')} LIMIT ${pick([1, 10, 60])} OFFSET ${integer(0, 2)}`;
    yield chance(0.7)
      ? `${groups} HAVING ${by} ${pick(['>', '>=', '<', '<='])} ${pick([0, 1, 7, 20.5, 100, 2900, 99_000])}`
      : `SELECT DISTINCT ${key} ${from()} ORDER BY ${directed('1')} LIMIT 15`;
    const pairs = `SELECT ${key}, ${pick(['host', 'status'])}, ${by} ${from()} GROUP BY 1, 2`;
    const bin = pick([
      'bytes / 1000',
      'bytes / 30',
      'floor(ms / 7)',
      'ceil(load * 0.1)',
      'width_bucket(ms, 0, 100, 30)',
    ]);
    yield pick([
      `${pairs} ORDER BY ${directed(pick(['3', '3', '1']))}, 1, 2 LIMIT ${pick([1, 10])}`,
      `${pairs} HAVING ${by} ${pick(['>', '>=', '<'])} ${pick([2, 100, 2900, 99_000])}`,
      `SELECT ${bin}, ${pick(['1', 'host'])}, ${plain()} ${from()} GROUP BY 1, 2`,
      `SELECT tag, ${plain()} FROM (SELECT * ${from()}) v, unnest(tags) tag GROUP BY 1`,
    ]);
    const keys = pick([...KEYS, 'time::date', "date_trunc('day', seen, 'Europe/Berlin')", 'extract(hour FROM time)']);
    const measures = [...several(1, 2, holistic), ...several(0, 1, plain)].join(', ');
    yield chance(0.4) ? `SELECT ${measures} ${from()}` : `SELECT ${keys}, ${measures} ${from()} GROUP BY ${keys}`;
  }
}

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
      for (const [sql, most] of Object.entries(FEW)) {
        await t.test(sql, async () => {
          await compare(sql);
          const { fetched, Plan } = await pgspan.explain(store.localise(sql));
          assert.ok(fetched <= most, `${fetched} rows by ${JSON.stringify(Plan)}`);
        });
      }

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

      await t.test(`${QUERIES} generated questions`, async () => {
        const [generated, failures] = [questions(SEED), []];
        for (let n = 0; n < QUERIES; n++)
          await compare(generated.next().value).catch(({ message }) => failures.push(message));
        assert.ok(failures.length === 0, failures.slice(0, 10).join('\n'));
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
  });
}
