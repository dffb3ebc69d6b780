import assert from 'node:assert/strict';
import { test } from 'node:test';
import { eventually } from '../support/eventually.js';
import { createDatabase } from '../support/oracle.js';
import { MYSQL } from '../support/stores.js';
import { failsWith, startStage } from './stage.js';

const { pgspan, stores } = await startStage(['my']);
const { run } = stores.my;
const { query, rows } = pgspan;

/** For each of the store's types: values that it keeps, and values that it would change or cannot hold. */
const TYPES = {
  'tinyint unsigned': [
    ['0', '255'],
    ['-1', '256'],
  ],
  'bigint unsigned': [
    ['18446744073709551615', '18446744073709551614'],
    ['-1', 'NaN'],
  ],
  'decimal(65,30)': [[`-${'9'.repeat(35)}.${'9'.repeat(30)}`, `0.${'0'.repeat(29)}1`], ['NaN']],
  float: [
    ['0.1', '3.4028235e+38'],
    ['-0', 'Infinity'],
  ],
  'double(6,2)': [
    ['0.1', '-1.25'],
    ['1.255', '-0.1', '100000'],
  ],
  'bit(4)': [
    ['0', '15'],
    ['16', '-1'],
  ],
  year: [
    ['0', '2024'],
    ['24', '2156'],
  ],
  'char(3)': [['', ' a'], ['a ']],
  'varchar(5) CHARACTER SET latin1': [['é€', '?'], ['😀']],
  'binary(2)': [
    ['\\x0000', '\\xff20'],
    ['\\x01', '\\x010203'],
  ],
  "enum('b','it''s','1')": [
    ["it's", '1'],
    ['B', '2', '', 'b '],
  ],
  "set('x','y')": [
    ['', 'x,y'],
    ['y,x', 'x,x', 'z'],
  ],
  date: [
    ['0001-01-01', '9999-12-31'],
    ['0001-01-01 BC', 'infinity', '10000-01-01'],
  ],
  'datetime(3)': [['1066-10-14 09:00:00.125', '2024-01-01 00:00:00'], ['2024-01-01 00:00:00.0005']],
  timestamp: [
    ['1970-01-01 00:00:01+00', '2038-01-19 03:14:07+00'],
    ['1969-12-31 00:00:00+00', '2024-01-01 00:00:00.5+00'],
  ],
  time: [
    ['-838:59:59', '00:00:01'],
    ['1 day', '839:00:00', '00:00:00.5'],
  ],
  ...(MYSQL === 'mariadb' && {
    uuid: [['123e4567-e89b-12d3-a456-426614174000', '00000000-0000-0000-0000-000000000000'], []],
    inet6: [
      ['::1', '2001:db8::1'],
      ['0::1', '1.2.3.4'],
    ],
  }),
};

test('a value reads back the same, also as a key, or is refused', async (t) => {
  const types = Object.entries(TYPES);
  await run(types.map(([type], n) => `CREATE TABLE typed${n} (k ${type} PRIMARY KEY, v ${type} NULL);`).join(''));
  await query('DROP TABLE IF EXISTS none');
  for (const [n, [type, [kept, changed]]] of types.entries()) {
    await t.test(type, async () => {
      const pairs = kept.map((value) => [value, value]).sort();
      await query(`INSERT INTO typed${n} VALUES ($1, NULL), ($2, $1)`, kept);
      assert.deepEqual((await rows(`UPDATE typed${n} SET v = k RETURNING *`)).sort(), pairs);
      for (const value of changed) await failsWith(/^22/, query(`UPDATE typed${n} SET v = $1`, [value]));
      assert.deepEqual((await rows(`DELETE FROM typed${n} RETURNING *`)).sort(), pairs);
    });
  }
});

test('a created table has the declared types, and behaves as in PostgreSQL', async (t) => {
  const oracle = await createDatabase('declared');
  t.after(() => oracle.close());
  const script = [
    `CREATE TABLE declared (id uuid, at timestamptz(3), name text UNIQUE, a int2, b int4, c bigserial, d float4, e float8,
      f numeric(12,3), g bool DEFAULT true, h varchar, i varchar(7), j varchar(9000), k bytea, l date DEFAULT current_date,
      m timestamp DEFAULT now(), n jsonb DEFAULT '{"a": 1.0}', PRIMARY KEY (id, at))`,
    "SELECT attname, format_type(atttypid, atttypmod) FROM pg_attribute WHERE attrelid = 'declared'::regclass AND attnum > 0 ORDER BY attnum",
    `INSERT INTO declared (id, at, name, f, k) SELECT md5(name)::uuid, '1901-02-03 04:05:06.7896+02', name, 1.0005, '\\x00'
      FROM unnest(ARRAY['e', 'E', 'é', 'e ']) name RETURNING id, at, name, f, g, k, n, l <= current_date, m IS NULL`,
    'INSERT INTO declared (id, at) SELECT id, at FROM declared ON CONFLICT (id, at) DO NOTHING',
    "SELECT date_bin('1 hour', at, '2000-01-01'), count(*) FROM declared WHERE id <> md5('e')::uuid GROUP BY 1",
    "SELECT name FROM declared WHERE at < '1950-01-01' ORDER BY id",
  ];
  for (const sql of script) assert.deepEqual(await query(sql), await oracle.query(sql), sql);
  await failsWith('22001', query("UPDATE declared SET name = repeat('x', 769) WHERE name = 'e'"));
});

test('what has no transactions is not written', async () => {
  await run(
    'CREATE TABLE flat (n int) ENGINE = MyISAM; INSERT INTO flat VALUES (1); CREATE VIEW shown AS SELECT n FROM flat',
  );
  await query('DROP TABLE IF EXISTS none');
  for (const sql of ['INSERT INTO $t VALUES (2)', 'UPDATE $t SET n = 2', 'DELETE FROM $t', 'TRUNCATE $t']) {
    for (const table of ['flat', 'shown']) await failsWith('0A000', query(sql.replace('$t', table)));
  }
  assert.deepEqual(await rows('TABLE shown'), [['1']]);
});

const pendingTables = () => run("SHOW TABLES LIKE 'pgspan_pending%'");

test('DDL commits nothing and leaves nothing behind', async () => {
  await query('CREATE TABLE kept AS SELECT 1 AS n');
  await query(
    'BEGIN; DELETE FROM kept; CREATE TABLE gone (n int); INSERT INTO gone VALUES (1); ALTER TABLE kept ADD m int',
  );
  assert.equal((await pendingTables()).length, 2);
  assert.deepEqual(await rows('INSERT INTO kept VALUES (2, 3) RETURNING *'), [['2', '3']]);
  await query('ROLLBACK');
  assert.deepEqual(await run('SELECT * FROM kept'), [['1']]);
  await eventually(async () => assert.deepEqual(await pendingTables(), []));
});

test('a COMMIT that finds the name taken commits nothing', async () => {
  await query('CREATE TABLE log (n int)');
  await query('BEGIN; INSERT INTO log VALUES (1); CREATE TABLE contested (n int)');
  await run('CREATE TABLE contested (theirs int)');
  await failsWith('42P07', query('COMMIT'));
  assert.deepEqual([await rows('TABLE log'), await pendingTables()], [[], []]);
});

test('a COMMIT that moves rows to a new table leaves nothing else behind', async () => {
  await query('CREATE TABLE live AS SELECT 1 AS n');
  await query('BEGIN; CREATE TABLE archive AS TABLE live; DELETE FROM live; ALTER TABLE archive ADD m int; COMMIT');
  assert.deepEqual([await rows('TABLE archive'), await rows('TABLE live')], [[['1', null]], []]);
  assert.deepEqual(await pendingTables(), []);
});

test('inserted rows are returned as stored', async () => {
  await run("CREATE TABLE numbered (id int AUTO_INCREMENT PRIMARY KEY, s varchar(9) DEFAULT 'd')");
  assert.deepEqual(
    await rows("INSERT INTO numbered VALUES (DEFAULT, 'a'), (9, DEFAULT), (DEFAULT, NULL) RETURNING *"),
    [
      ['1', 'a'],
      ['9', 'd'],
      ['10', null],
    ],
  );
});

test('the numbers in JSON keep their digits', async () => {
  const docs = [
    '{"n": 0.10}',
    '1.0',
    '[1, [2.50, "3.0", {"a \\"b\\".c": 100000000000000000000, "é[": -0.1234567890123456789}], 0.5, 0.0000001]',
  ];
  await query('CREATE TABLE docs (id int PRIMARY KEY, doc jsonb)');
  await query('INSERT INTO docs VALUES (0, $1), (1, $2), (2, $3)', docs);
  const asParsed = await rows('VALUES ($1::jsonb), ($2::jsonb), ($3::jsonb)', docs);
  assert.deepEqual(await rows('SELECT doc FROM docs ORDER BY id'), asParsed);
  await query('UPDATE docs SET doc = (SELECT doc FROM docs other WHERE other.id = 2 - docs.id)');
  assert.deepEqual(await rows('SELECT doc FROM docs ORDER BY id DESC'), asParsed);
});

test('the journal of a commit that never happened is dropped, and that of one under way is not', async () => {
  const journal = 'pgspan_pending_renames_0123456789abcdef';
  const discover = () => failsWith('42P01', query('TABLE my.never_made'));
  await run(`CREATE TABLE ${journal} (position int PRIMARY KEY, old varchar(64), new varchar(64))`);
  await run(`BEGIN; INSERT INTO ${journal} VALUES (0, 'a', 'b')`);
  for (let n = 0; n < 3; n++) await discover();
  await run('ROLLBACK');
  assert.deepEqual(await pendingTables(), [[journal]]);
  await eventually(() => discover().then(async () => assert.deepEqual(await pendingTables(), [])));
});
