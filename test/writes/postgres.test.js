import assert from 'node:assert/strict';
import { test } from 'node:test';
import { eventually } from '../support/eventually.js';
import { failsWith, startStage } from './stage.js';

const { pgspan, stores } = await startStage(['pg']);
const { run } = stores.pg;
const { query, rows } = pgspan;

await run(`
  CREATE TYPE mood AS ENUM ('low', 'high');
  CREATE DOMAIN code AS varchar(3) NOT NULL DEFAULT 'new';
  CREATE TABLE odd (m mood, c code, bits bit(3), moods mood[], _row_id text);
  CREATE TABLE parted (n int) PARTITION BY LIST (n);
  CREATE TABLE ones PARTITION OF parted FOR VALUES IN (1);
  CREATE TABLE others PARTITION OF parted DEFAULT;
  CREATE TABLE guarded (n int UNIQUE DEFERRABLE INITIALLY DEFERRED, s text DEFAULT 'd');
  CREATE VIEW shown AS SELECT * FROM guarded;
  CREATE FUNCTION skip() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END';
  CREATE TRIGGER skip BEFORE DELETE ON guarded FOR EACH ROW EXECUTE FUNCTION skip()`);
// The tables are new, and DDL looks for them at once.
await query('DROP TABLE IF EXISTS none');

test('types that pgspan shows as text are read by the store', async () => {
  await query("INSERT INTO odd (m, bits, _row_id) VALUES ('low', '101', 'mine')");
  assert.deepEqual(await rows("UPDATE odd SET m = 'high', c = 'old', moods = ARRAY[m] RETURNING *"), [
    ['high', 'old', '101', '{low}', 'mine'],
  ]);
  await failsWith('22P02', query("UPDATE odd SET m = 'bored'"));
  await failsWith('22026', query("UPDATE odd SET bits = '1'"));
});

test('rows at the same place in two partitions are told apart', async () => {
  await query('INSERT INTO parted VALUES (1), (2)');
  assert.deepEqual(await rows('UPDATE parted SET n = 3 WHERE n = 1 RETURNING n'), [['3']]);
  assert.deepEqual(await run('TABLE others ORDER BY n'), [['2'], ['3']]);
});

test('ONLY and the name of another database never reach the wrong rows', async () => {
  await run('CREATE TABLE parent (n int); CREATE TABLE child () INHERITS (parent); INSERT INTO child VALUES (1)');
  for (const sql of ['TRUNCATE ONLY parent', 'DELETE FROM ONLY parent', 'UPDATE ONLY parent SET n = 2']) {
    await failsWith('0A000', query(sql), /ONLY/);
  }
  for (const sql of ['TRUNCATE other.pg.child', 'DROP TABLE other.pg.child', 'CREATE TABLE other.pg.t (n int)']) {
    await failsWith('0A000', query(sql), /cross-database/);
  }
  assert.deepEqual(await rows('DELETE FROM ONLY child RETURNING n'), [['1']]);
  const [[database]] = await rows('SELECT current_database()');
  await query(`DROP TABLE ${database}.pg.child`);
});

test('an INSERT is refused where it would store other values than PostgreSQL', async () => {
  await query('CREATE TABLE counted (id serial PRIMARY KEY, n int8)');
  await failsWith('0A000', query('INSERT INTO counted OVERRIDING USER VALUE VALUES (7, 0)'), /OVERRIDING/);
  const upsert = (count, value) =>
    query(`INSERT INTO counted SELECT id, (SELECT count(*) FROM counted) FROM generate_series(${count}, 1, -1) id
      ON CONFLICT (id) DO UPDATE SET n = ${value}`);
  assert.equal((await upsert(1, '(SELECT count(*) FROM counted)')).count, 1);
  await failsWith('0A000', upsert(2500, '(SELECT count(*) FROM counted)'), /subquery/);
  assert.equal((await upsert(2500, 'excluded.n')).count, 2500);
});

test('views, triggers and deferred constraints', async () => {
  assert.deepEqual(await rows('INSERT INTO shown (n) VALUES (1) RETURNING s'), [['d']]);
  await failsWith('0A000', query('DELETE FROM shown'));
  await failsWith('0A000', query('DELETE FROM guarded'), /skip some rows/);
  await query('BEGIN; INSERT INTO guarded VALUES (1)');
  await failsWith('23505', query('COMMIT'));
  assert.deepEqual(await rows('SELECT count(*) FROM guarded'), [['1']]);
});

test('a transaction whose connection is lost fails, and the next one gets another', async () => {
  const others = "FROM pg_stat_activity WHERE datname = current_database() AND application_name = 'pgspan'";
  await query('BEGIN; INSERT INTO parted VALUES (7)');
  await run(`SELECT pg_terminate_backend(pid) ${others}`);
  await eventually(async () => assert.deepEqual(await run(`SELECT ${others} AND state <> 'idle'`), []));
  await failsWith('08006', query('COMMIT'));
  await query('INSERT INTO parted VALUES (8)');
  assert.deepEqual(await run('SELECT n FROM parted WHERE n > 6'), [['8']]);
});
