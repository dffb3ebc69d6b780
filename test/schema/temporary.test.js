import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { createDatabase } from '../support/oracle.js';
import { startPgspan } from '../support/pgspan.js';
import { openSession } from './session.js';

const store = await createDatabase('temporary');
await store.query(
  "CREATE TABLE pets (id integer PRIMARY KEY, name text); INSERT INTO pets VALUES (1, 'Rex'), (2, 'Tom')",
);
const pgspan = await startPgspan({ store: store.url });
after(() => pgspan.close().finally(store.close));

async function session(t) {
  const opened = await openSession(pgspan.url, 'x_');
  t.after(() => opened.close());
  return opened;
}

test('a temporary table is written and joined though the only source is read-only', async (t) => {
  const { query, rows } = await session(t);
  await query('CREATE TEMP TABLE picked AS SELECT id, 0 AS visits FROM pets');
  await query('ALTER TABLE picked ADD PRIMARY KEY (id), ADD CHECK (visits >= 0)');
  await query('CREATE INDEX ON picked (visits)');
  await query('INSERT INTO picked VALUES (2, 5), (3, 1) ON CONFLICT (id) DO UPDATE SET visits = excluded.visits');
  await query("DELETE FROM picked USING pets WHERE pets.id = picked.id AND name = 'Rex'");
  await assert.rejects(query('UPDATE picked SET visits = -1'), { code: '23514', constraint: 'picked_visits_check' });
  assert.deepEqual(await rows('SELECT name, visits FROM picked LEFT JOIN pets USING (id) ORDER BY id'), [
    ['Tom', '5'],
    [null, '1'],
  ]);
  assert.deepEqual(await store.rows("SELECT relname FROM pg_class WHERE oid >= 16384 AND relkind = 'r'"), [['pets']]);
});

test('nothing that lasts can be made or changed there', async (t) => {
  const { outcome } = await session(t);
  const statements = [
    'CREATE TABLE store.more (id integer)',
    'CREATE VIEW store.names AS SELECT name FROM pets',
    'CREATE SEQUENCE store.numbers',
    'CREATE INDEX ON pets (name)',
    'ALTER TABLE pets DROP COLUMN name',
    "COMMENT ON TABLE pets IS 'Ours'",
    'WITH gone AS (DELETE FROM pets RETURNING id) SELECT * FROM gone',
    'MERGE INTO pets USING (SELECT 1) s ON true WHEN MATCHED THEN DELETE',
  ];
  for (const sql of statements) assert.equal((await outcome(sql)).error, '25006', sql);
});

test("a session has no sight of another's temporary tables", async (t) => {
  const [first, second] = [await session(t), await session(t)];
  await first.query("CREATE TEMP TABLE notes AS SELECT 'first' AS secret");
  assert.deepEqual(await first.rows('TABLE notes'), [['first']]);
  await assert.rejects(second.query('TABLE notes'), { code: '42P01' });
  assert.deepEqual(
    await second.rows("SELECT table_name FROM information_schema.columns WHERE column_name = 'secret'"),
    [],
  );
  await second.query('CREATE TEMP TABLE notes AS SELECT 2 AS n');
  assert.deepEqual(await first.rows('TABLE notes'), [['first']]);
  assert.deepEqual(await second.rows('TABLE notes'), [['2']]);
  await first.close();
  await assert.rejects((await session(t)).query('TABLE notes'), { code: '42P01' });
});

test('a temporary table hides a stored one from its own session alone', async (t) => {
  const [first, second] = [await session(t), await session(t)];
  const count = 'SELECT count(*) FROM pets';
  assert.deepEqual(await first.rows(count), [['2']]);
  await first.query('CREATE TEMP TABLE pets (id integer)');
  assert.deepEqual([await first.rows(count), await second.rows(count)], [[['0']], [['2']]]);
  await first.query('DISCARD ALL');
  assert.deepEqual(await first.rows(count), [['2']]);
});
