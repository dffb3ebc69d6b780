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
};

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
      };
      for (const [sql, most] of Object.entries(FEW)) {
        await t.test(sql, async () => {
          await compare(sql);
          const { fetched, Plan } = await pgspan.explain(store.localise(sql));
          assert.ok(fetched <= most, `${fetched} rows by ${JSON.stringify(Plan)}`);
        });
      }

      await t.test('arithmetic that overflows on one row still fails', () =>
        comparer(pgspan, oracle)(store.localise('SELECT sum(bytes * 30000) FROM t_visits'), [], { error: '22003' }),
      );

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
        assert.equal((await pgspan.rows(sql))[0][0], String(ROWS + 500));
      });
    });
  });
}
