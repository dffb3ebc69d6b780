import assert from 'node:assert/strict';
import { join } from 'node:path';
import { after, test } from 'node:test';
import { readCases, runCases } from '../conformance/cases.js';
import { comparer } from '../support/compare.js';
import { startOracle } from '../support/oracle.js';
import { startPgspan } from '../support/pgspan.js';
import { createInfluxDatabase } from './database.js';
import { loadReadings } from './readings.js';

const [database, oracle] = await Promise.all([createInfluxDatabase(), startOracle()]);
await loadReadings(database, oracle);
const MANY = 120_000;
for (let start = 0; start < MANY; start += 60_000) {
  await database.write(Array.from({ length: 60_000 }, (_, i) => `many,odd=${i % 2} n=1i ${start + i}000000000`));
}
await database.write(['huge x=1.7e308 1', 'huge x=1.7e308 2', 'growing,host=a n=1i 1', 'dense a=1,b=2 1']);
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

test('a required field spares the reading of the others', async () => {
  const statements = async (source) =>
    JSON.stringify((await pgspan.explain(`SELECT count(*) FROM ${source}.dense`)).Plan);
  assert.match(await statements('influx'), /= false/);
  assert.doesNotMatch(await statements('promised'), /= false/);
  assert.deepEqual(await pgspan.rows('SELECT count(*) FROM promised.dense'), [['1']]);
});
