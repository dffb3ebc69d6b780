import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import mysql from 'mysql2/promise';
import { startPgspan } from '../support/pgspan.js';
import { httpUrl, storeUrl, uniqueName } from '../support/stores.js';

// Ten series with a point every six seconds, and none in every fifth hour. A point's value is its hour.
const [SERIES, POINTS, PER_HOUR] = [10, 100_000, 600];
const START = Date.parse('2025-01-01') / 1000;
const hourOf = (i) => Math.floor(i / PER_HOUR) + Math.floor(i / PER_HOUR / 4);
const HOURS = hourOf(POINTS - 1) + 2;
const database = uniqueName('million');

async function influx(path, body) {
  const response = await fetch(httpUrl('influxdb') + path, { method: 'POST', body });
  assert.ok(response.ok, await response.text());
}

async function loadInflux() {
  await influx('/query', new URLSearchParams({ q: `CREATE DATABASE ${database}` }));
  for (let host = 0; host < SERIES; host++) {
    const line = (_, i) => `cpu,host=h${host} usage=${hourOf(i)} ${START + hourOf(i) * 3600 + (i % PER_HOUR) * 6}`;
    await influx(`/write?db=${database}&precision=s`, Array.from({ length: POINTS }, line).join('\n'));
  }
}

const mariadb = await mysql.createConnection({ uri: storeUrl('mariadb'), multipleStatements: true });
await Promise.all([
  loadInflux(),
  mariadb.query(`
    CREATE DATABASE ${database}; USE ${database}; SET time_zone = '+00:00';
    CREATE TABLE cpu (time TIMESTAMP NULL, host VARCHAR(8), \`usage\` DOUBLE);
    INSERT INTO cpu SELECT FROM_UNIXTIME(${START} + hour * 3600 + i % ${PER_HOUR} * 6), CONCAT('h', seq), hour
    FROM (SELECT seq AS i, seq DIV ${PER_HOUR} + seq DIV ${PER_HOUR * 4} AS hour FROM seq_0_to_${POINTS - 1}) points,
      seq_0_to_${SERIES - 1}`),
]);
const STORES = ['influxdb', 'mariadb'];
const pgspan = await startPgspan(Object.fromEntries(STORES.map((name) => [name, `${storeUrl(name)}/${database}`])));

after(async () => {
  await pgspan.close();
  await influx('/query', new URLSearchParams({ q: `DROP DATABASE ${database}` }));
  await mariadb.query(`DROP DATABASE ${database}`);
  await mariadb.end();
});

for (const store of STORES) {
  test(`${store} sends one row a bucket and series for a filled hourly average of a million points`, async (t) => {
    const sql = `
      SELECT host, time_bucket_gapfill('1 hour', time), avg(usage), interpolate(avg(usage)) FROM ${store}.cpu
      WHERE time >= to_timestamp(${START}) AND time < to_timestamp(${START + HOURS * 3600}) GROUP BY 1, 2 ORDER BY 1, 2`;
    const expected = Array.from({ length: SERIES * HOURS }, (_, i) => {
      const [host, hour] = [`h${Math.floor(i / HOURS)}`, i % HOURS];
      const line = hour === HOURS - 1 ? null : String(hour);
      return [host, hour % 5 === 4 ? null : line, line];
    });
    const rows = (await pgspan.rows(sql)).map(([host, , ...values]) => [host, ...values]);
    assert.deepEqual(rows, expected);
    const { fetched } = await pgspan.explain(sql);
    t.diagnostic(`${fetched} rows for ${rows.length} buckets`);
    assert.equal(fetched, expected.filter(([, average]) => average !== null).length);
  });
}

test('a wide range is filled without going over all its buckets for each row', async () => {
  const sql = `
    SELECT count(*), count(v), sum(carried) FROM (
      SELECT time_bucket_gapfill(1, t, 0, 200000), min(t) AS v, locf(min(t), NULL, true) AS carried
      FROM generate_series(0, 199999, 10) t GROUP BY 1) filled`;
  assert.deepEqual(await pgspan.rows(sql), [['200000', '20000', '19999000000']]);
});
