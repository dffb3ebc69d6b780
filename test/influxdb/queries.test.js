import assert from 'node:assert/strict';
import { join } from 'node:path';
import { after, test } from 'node:test';
import { call, newColumn } from '#pgspan/planner/expression.js';
import { readCases, runCases } from '../conformance/cases.js';
import { comparer } from '../support/compare.js';
import { startOracle } from '../support/oracle.js';
import { startPgspan } from '../support/pgspan.js';
import { createInfluxDatabase, openSource, rowsOf, scanColumns } from './database.js';
import { loadReadings } from './readings.js';

const [database, oracle] = await Promise.all([createInfluxDatabase(), startOracle()]);
await loadReadings(database, oracle);
const MANY = 120_000;
for (let start = 0; start < MANY; start += 60_000) {
  await database.write(Array.from({ length: 60_000 }, (_, i) => `many,odd=${i % 2} n=1i ${start + i}000000000`));
}
await database.write(['huge x=1.7e308 1', 'huge x=1.7e308 2', 'growing,host=a n=1i 1', 'dense a=1,b=2 1']);
await database.write([
  'odd;"name,a"tag=x,k=t select=1i,k=1i 1',
  'odd;"name,a"tag=x,k=u select="two" 1700000000000000000',
  'odd;"name,a"tag=y,k=t k=2.5 1700000000000000000',
]);
const pgspan = await startPgspan({
  influx: database.url,
  promised: { url: database.url, requiredFields: { dense: ['b'] } },
});
const compare = comparer(pgspan, oracle);
after(async () => {
  await pgspan.close();
  await Promise.all([oracle.close(), database.close()]);
});

test("InfluxQL's traps do not reach the answer", () =>
  runCases({ compare, pgspan, localise: (sql) => sql }, 'influxdb', readCases(join(import.meta.dirname, 'traps.sql'))));

test('lists of any length narrow the read', async () => {
  const hosts = ['a', 'a/b\\c', ...Array.from({ length: 20_000 }, (_, i) => `web-${i}`)];
  const numbers = Array.from({ length: 5000 }, (_, i) => i * 3);
  const times = numbers.map((i) => new Date(Date.UTC(2024, 2, 9, 0, i)).toISOString());
  const lists = [
    ['host = ANY($1)', hosts],
    ['host = ANY($1)', hosts.slice(0, 1500)],
    ['host <> ALL($1)', hosts],
    ['n = ANY($1)', numbers],
    ['time = ANY($1)', times],
  ];
  for (const [condition, list] of lists) {
    const sql = `SELECT * FROM readings WHERE ${condition}`;
    assert.ok((await compare(sql, [list], { pushdown: ['on'] })).rows.length > 0);
    assert.ok((await pgspan.explain(sql, [list])).fetched < 700, condition);
  }
});

test('more groups than are held at once all arrive', async () => {
  const groups = "SELECT date_trunc('second', time) AS second, odd, max(n) AS n FROM many GROUP BY 1, 2";
  assert.deepEqual(await pgspan.rows(`SELECT count(second), count(odd), sum(n) FROM (${groups}) g`), [
    Array(3).fill(String(MANY)),
  ]);
});

test('a sum of floats that overflows is an error, as in PostgreSQL', () =>
  assert.rejects(pgspan.query('SELECT sum(x) FROM huge'), { code: '22003' }));

test('a point with only a new field, or a new type, is in the very next answer', async () => {
  const answer = () => pgspan.rows('SELECT count(*), count(DISTINCT host), max(n)::text FROM growing');
  assert.deepEqual(await answer(), [['1', '1', '1']]);
  await database.write(['growing,host=b,rack=new other=true 2']);
  assert.deepEqual(await answer(), [['2', '2', '1']]);
  await database.write(['growing,host=a n=1.5 1700000000000000000']);
  assert.deepEqual(await answer(), [['3', '2', '1.5']]);
});

test('odd names, mixed types and a field named like a tag all group and filter', async () => {
  const from = 'FROM "odd;""name"';
  const grouped = await pgspan.rows(
    `SELECT "a""tag", count(*), count("select"), sum(k_1) ${from} GROUP BY 1 ORDER BY 1`,
  );
  assert.equal(JSON.stringify(grouped), '[["x","2","2","1"],["y","1","0","2.5"]]');
  assert.deepEqual(await pgspan.rows(`SELECT count(*) ${from} WHERE k = 'u' OR k_1 > 2`), [['2']]);
  assert.deepEqual(await pgspan.rows(`SELECT k, k_1 ${from} WHERE "select" IS NULL`), [['t', '2.5']]);
});

test('a required field spares the reading of the others', async () => {
  const statements = async (source) =>
    JSON.stringify((await pgspan.explain(`SELECT count(*) FROM ${source}.dense`)).Plan);
  assert.match(await statements('influx'), /= false/);
  assert.doesNotMatch(await statements('promised'), /= false/);
  assert.deepEqual(await pgspan.rows('SELECT count(*) FROM promised.dense'), [['1']]);
});

test('first and last give the value at the edge, even when that is NULL', async (t) => {
  const { source, context, table: find } = openSource(t, database.url);
  const table = await find('readings');
  const [time, , host, load] = scanColumns(table);
  const day = { kind: 'bucket', args: [time], grid: { unit: 'day', zone: 'UTC' }, type: 'timestamptz' };
  const measures = ['first', 'last'].map((name) => ({ column: newColumn(name, 'float8'), name, args: [load, time] }));
  const every = source.translator.scan(table);
  const loaded = source.translator.filter(every, call('is not null', load)).query;
  for (const [input, where] of [
    [every, 'true'],
    [loaded, 'load IS NOT NULL'],
  ]) {
    for (const [expr, key] of [
      [host, 'host'],
      [day, "date_trunc('day', time)"],
    ]) {
      const keys = [{ column: newColumn('key', expr.type), expr }];
      const { query } = source.translator.aggregate(input, { keys, measures });
      const rows = await rowsOf(
        source.read(
          query,
          [...keys, ...measures].map(({ column }) => column),
          context(),
        ),
      );
      const expected = await oracle.rows(
        `SELECT ${key}, (array_agg(load ORDER BY time))[1], (array_agg(load ORDER BY time DESC))[1]
         FROM readings WHERE ${where} GROUP BY 1`,
      );
      assert.deepEqual(rows.sort(), expected.sort());
    }
  }
});

test('the largest points by a field, and the last of each group, are all that leave the store', async () => {
  await database.write(
    Array.from({ length: 3000 }, (_, i) => `ranked,host=h${i % 3} load=${(i * 7) % 1000} ${i}000000000`),
  );
  const answered = async (sql) => [await pgspan.rows(sql), (await pgspan.explain(sql)).fetched];
  assert.deepEqual(await answered('SELECT load, host FROM ranked ORDER BY load DESC, host LIMIT 4'), [
    [
      ['999', 'h0'],
      ['999', 'h1'],
      ['999', 'h2'],
      ['998', 'h0'],
    ],
    6,
  ]);
  assert.deepEqual(await answered('SELECT DISTINCT ON (host) host, load FROM ranked ORDER BY host, time DESC'), [
    [
      ['h0', '979'],
      ['h1', '986'],
      ['h2', '993'],
    ],
    3,
  ]);
});

test('points of a few shapes are counted without a statement for each field', async () => {
  const counters = Array.from({ length: 90 }, (_, n) => `tcp_${n}=1i`).join(',');
  await database.write(
    [1, 2, 3].flatMap((time) => [`net,interface=eth0 bytes=1i ${time}`, `net,interface=all ${counters} ${time}`]),
  );
  assert.deepEqual(await pgspan.rows('SELECT count(*) FROM net'), [['6']]);
  const [{ Bytes }] = (await pgspan.explain('SELECT count(*) FROM net')).Sources;
  const [scan] = (await pgspan.explain('SELECT * FROM net')).Sources;
  assert.ok(Bytes > 0 && Bytes < 1.5 * scan.Bytes, `${Bytes} bytes against ${scan.Bytes}`);
});
