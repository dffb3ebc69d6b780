import assert from 'node:assert/strict';
import { test } from 'node:test';
import pg from 'pg';

import { connect } from '../support/client.js';
import { createDatabase } from '../support/oracle.js';
import { startPgbouncer } from '../support/pgbouncer.js';
import { answersOf } from './node.js';

const through = (client) => async (text, values) => (await client.query({ text, values, rowMode: 'array' })).rows;

/** The servers that stand between pgspan and a client. */
export function testProxies({ pgspan, sql, expected, index }) {
  test('postgres_fdw', async (t) => {
    const local = await createDatabase('fdw');
    const pool = new pg.Pool({ connectionString: local.url, max: 1 });
    t.after(() => pool.end().then(() => local.close()));
    await local.query(`
      CREATE EXTENSION postgres_fdw;
      CREATE SERVER pgspan FOREIGN DATA WRAPPER postgres_fdw
        OPTIONS (host '127.0.0.1', port '${pgspan.port}', dbname 'pgspan', fetch_size '7');
      CREATE USER MAPPING FOR CURRENT_USER SERVER pgspan OPTIONS (user 'tester');
      CREATE SCHEMA shop;
      CREATE SCHEMA metrics;
      IMPORT FOREIGN SCHEMA shop FROM SERVER pgspan INTO shop;
      IMPORT FOREIGN SCHEMA metrics FROM SERVER pgspan INTO metrics;
      IMPORT FOREIGN SCHEMA public FROM SERVER pgspan INTO public`);
    assert.deepEqual(await answersOf(through(pool), sql), expected);

    const joined = `SELECT host, count(*), sum(total) FROM unpaid JOIN metrics.cpu ON n = cores GROUP BY 1 ORDER BY 1`;
    assert.deepEqual(await local.rows(joined), [
      ['a', '24', '72'],
      ['b', '24', '72'],
    ]);
    // A cursor with a parameter, opened once for each outer row.
    const correlated = `SELECT (SELECT customer FROM shop.${index} WHERE n = i) FROM generate_series(0, 2) i`;
    assert.deepEqual(await local.rows(correlated), [['Zoë'], ["O'Neil"], ['李']]);
    await local.query('ANALYZE metrics.cpu');
    assert.deepEqual(await local.rows(`SELECT reltuples FROM pg_class WHERE relname = 'cpu'`), [['120']]);
  });

  test('PgBouncer in transaction mode', async (t) => {
    const url = await startPgbouncer(t, `postgres://tester@127.0.0.1:${pgspan.port}/pgspan`);
    const pool = new pg.Pool({ connectionString: url, max: 3 });
    const [tokyo, utc] = await Promise.all([connect(url), connect(url)]);
    try {
      assert.deepEqual(await answersOf(through(pool), sql), expected);

      // The two share one session, whose settings PgBouncer swaps by what pgspan reports.
      await tokyo.query(`SET TimeZone = 'Asia/Tokyo'`);
      const first = 'SELECT min(time), pg_backend_pid() FROM cpu';
      const [[, pid]] = await utc.rows(first);
      assert.deepEqual(await tokyo.rows(first), [['2024-03-01 09:00:00+09', pid]]);
      assert.deepEqual(await utc.rows(first), [['2024-03-01 00:00:00+00', pid]]);

      await tokyo.query('BEGIN; DECLARE points CURSOR FOR SELECT usage FROM cpu ORDER BY time');
      const waiting = utc.rows('SELECT count(*) FROM pg_cursors');
      assert.deepEqual(await tokyo.rows('FETCH 2 FROM points'), [['0'], ['0.125']]);
      await tokyo.query('COMMIT');
      assert.deepEqual(await waiting, [['0']]);
    } finally {
      await Promise.all([pool.end(), tokyo.close(), utc.close()]);
    }
  });
}
