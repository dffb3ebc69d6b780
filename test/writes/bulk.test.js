import assert from 'node:assert/strict';
import { test } from 'node:test';
import { startStage } from './stage.js';

/** Enough rows for many batches and for a temporary file. `bench/writes.js` moves a million, and measures memory. */
const ROWS = 20_000;

const { pgspan, stores, prefix } = await startStage(['my', 'es', 'pg']);

test('CREATE TABLE AS moves a table from MySQL to Elasticsearch, and on to PostgreSQL', async () => {
  await stores.my.run(`
    CREATE TABLE orders (id int PRIMARY KEY, customer varchar(40), total decimal(10,2), placed datetime(6), paid bool);
    INSERT INTO orders SELECT seq, NULLIF(CONCAT('Zoë ', seq % 997), 'Zoë 0'), seq / 100,
      '1969-12-31' + INTERVAL seq * 1000003 MICROSECOND, seq % 2 FROM seq_1_to_${ROWS}`);
  await pgspan.query('DROP TABLE IF EXISTS my.none');
  const digest = (table) =>
    pgspan.rows(
      `SELECT count(*), md5(string_agg((id, customer, total, placed, paid)::text, '' ORDER BY id)) FROM ${table}`,
    );
  const expected = await digest('my.orders');
  for (const [from, to] of [
    ['my.orders', `es.${prefix}copy`],
    [`es.${prefix}copy`, 'pg.copy'],
  ]) {
    assert.equal((await pgspan.query(`CREATE TABLE ${to} AS SELECT * FROM ${from}`)).count, ROWS);
    assert.deepEqual(await digest(to), expected);
  }
});
