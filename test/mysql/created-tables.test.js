import assert from 'node:assert/strict';
import { test } from 'node:test';
import { eventually } from '../support/eventually.js';
import { startPgspan } from '../support/pgspan.js';
import { MYSQL } from '../support/stores.js';
import { failsWith } from '../writes/stage.js';
import { catalogOf, startMysql } from './stage.js';

const { pgspan, source, run, compare } = await startMysql();
const { query, rows } = pgspan;

const catalog = (...tables) => tables.flatMap(catalogOf).join('\n');
const pendingTables = () => run("SHOW TABLES LIKE 'pgspan_pending%'");

test('types that the store lacks read back, compare and sort as in PostgreSQL', () =>
  compare(`
    CREATE TABLE lacking (id int PRIMARY KEY, n numeric, wide numeric(80,2), t time, i interval, ip inet, j json, c char(3), a int[], s varchar(4)[])
    INSERT INTO lacking VALUES (1, 10, 10, '10:00', '1 day', '10.0.0.1', '{"a":  1}', 'a', '{10}', '{a,NULL}'), (2, 9.50, 9, '09:00', '24 hours', '9.0.0.0/8', '[ ]', 'a ', '{9,1}', '{}')
    INSERT INTO lacking (id, n) VALUES (3, 'NaN'), (4, 10.0), (5, NULL) RETURNING *
    SELECT * FROM lacking ORDER BY id
    ${['n', 'wide', 't', 'i', 'ip', 'c', 'a']
      .map(
        (name) => `
      SELECT id FROM lacking ORDER BY ${name}, id LIMIT 4
      SELECT count(DISTINCT ${name}), count(${name}) FROM lacking
      SELECT x.id, y.id FROM lacking x JOIN lacking y USING (${name}) ORDER BY 1, 2
      SELECT count(*) FROM (SELECT ${name} AS renamed FROM lacking UNION SELECT ${name} FROM lacking) united
      SELECT id FROM lacking WHERE ${name} IN (SELECT ${name} FROM lacking WHERE id = 1) ORDER BY id
      WITH w AS MATERIALIZED (SELECT id, ${name} AS v FROM lacking) SELECT id, v FROM w WHERE v IS NOT NULL ORDER BY v, id`,
      )
      .join('')}
    SELECT id, n + 1, length(c) FROM lacking WHERE n > 9.6 AND wide > 9 AND i = '24:00' AND c = 'a' ORDER BY id
    UPDATE lacking SET n = n * 2, a = a || 1 WHERE id < 3
    SELECT sum(n), max(wide), min(t) FROM lacking WHERE id <> 3
    CREATE UNIQUE INDEX ON lacking (n)
    !INSERT INTO lacking (id, n) VALUES (6, 20.000)
    ${catalog('lacking')}`));

test('a key that the store would compare differently is refused', async () => {
  for (const type of ['numeric', 'interval', 'jsonb', 'int[]']) {
    await failsWith('0A000', query(`CREATE TABLE loose (k ${type} PRIMARY KEY)`), /primary key/);
  }
  await failsWith('0A000', query('CREATE TABLE loose (k int PRIMARY KEY DEFERRABLE)'));
});

test('a table is read and written between the changes of one transaction', () =>
  compare(`
    CREATE TABLE items (id serial PRIMARY KEY, name varchar(5) NOT NULL UNIQUE, old int NOT NULL DEFAULT 0)
    INSERT INTO items (name) VALUES ('a'), ('b')
    BEGIN
    INSERT INTO items (name) VALUES ('c')
    ALTER TABLE items ADD price numeric(6,2) NOT NULL DEFAULT 1.5, ADD at timestamptz DEFAULT '2024-01-02 03:04:05.6Z', ADD doc jsonb DEFAULT '{"a": 1}'
    ALTER TABLE items ADD f float4 DEFAULT 0.1, ADD raw bytea DEFAULT '\\x00ff', ADD flag bool DEFAULT true, ADD day date, ADD note text, ADD n numeric DEFAULT 1.10
    ALTER TABLE items ALTER price DROP DEFAULT
    ALTER TABLE items RENAME name TO label
    SELECT * FROM items ORDER BY id
    SELECT a.id, b.price FROM items a LEFT JOIN items b ON b.id = a.id + 2 ORDER BY 1
    SAVEPOINT uncopied
    UPDATE items SET price = id, note = 'n' WHERE label <> 'a'
    ALTER TABLE items DROP old, ALTER label TYPE text, DROP CONSTRAINT items_name_key
    INSERT INTO items (label, price) VALUES ('a', 2), ('much longer', 3) RETURNING *
    ALTER TABLE items ALTER price TYPE int USING price * 100
    SELECT * FROM items ORDER BY id
    ROLLBACK TO uncopied
    SELECT * FROM items ORDER BY id
    DELETE FROM items WHERE label = 'b' RETURNING *
    COMMIT
    SELECT * FROM items ORDER BY id
    !INSERT INTO items (label, price) VALUES ('a', 1)
    !INSERT INTO items (label) VALUES ('z')
    ${catalog('items')}`));

test('changes that no write follows are made by one ALTER, and the old rows get the first default', async () => {
  await compare(`
    CREATE TABLE plain (a int, b text NOT NULL, c jsonb)
    INSERT INTO plain VALUES (1, 'x', '1'), (2, 'y', NULL)
    BEGIN
    ALTER TABLE plain ADD first int NOT NULL DEFAULT 7, ADD later text
    ALTER TABLE plain ALTER first DROP DEFAULT, ALTER later SET DEFAULT 'é😀', ALTER b DROP NOT NULL, ADD PRIMARY KEY (a)
    ALTER TABLE plain RENAME b TO swap
    ALTER TABLE plain RENAME c TO b
    ALTER TABLE plain RENAME swap TO c
    CREATE UNIQUE INDEX ON plain (lower(c)) WHERE a > 0
    COMMENT ON TABLE plain IS 'Plain'
    COMMENT ON COLUMN plain.a IS 'It''s 😀'
    ALTER TABLE plain RENAME TO simple
    COMMIT
    INSERT INTO simple (a, first) VALUES (3, 1)
    !INSERT INTO simple (a, c, first) VALUES (4, 'X', 1)
    SELECT * FROM simple ORDER BY a
    ${catalog('simple')}`);
  assert.deepEqual(await pendingTables(), []);
});

test('ROLLBACK undoes every kind of change', async () => {
  await compare(`
    CREATE TABLE undone (id int PRIMARY KEY, s text)
    INSERT INTO undone VALUES (1, '1')
    BEGIN
    ALTER TABLE undone ALTER s TYPE int USING s::int
    ALTER TABLE undone ADD CHECK (s > 0)
    CREATE VIEW undone_view AS SELECT s FROM undone
    ALTER TABLE undone RENAME TO redone
    INSERT INTO redone VALUES (2, 2)
    SELECT * FROM undone_view ORDER BY 1
    ROLLBACK
    !TABLE undone_view
    TABLE undone
    ${catalog('undone')}`);
  await eventually(async () => assert.deepEqual(await pendingTables(), []));
});

test('two tables swap their names', () =>
  compare(`
    CREATE TABLE one AS SELECT 1 AS n; CREATE TABLE two AS SELECT 'two' AS s
    ALTER TABLE one RENAME TO third; ALTER TABLE two RENAME TO one; ALTER TABLE third RENAME TO two; INSERT INTO one VALUES ('more')
    SELECT * FROM one, two ORDER BY 1`));

test("plain rules also bind the store's other clients, and outlive a rewrite", async () => {
  await compare(`
    CREATE TABLE owners (id serial PRIMARY KEY, email text UNIQUE, age int CHECK (age >= 0), more text)
    CREATE TABLE pets (id int PRIMARY KEY, owner int REFERENCES owners)
    INSERT INTO owners (email) VALUES ('a'); INSERT INTO pets VALUES (1, 1)
    ALTER TABLE owners ALTER more TYPE int USING 1
    !INSERT INTO pets VALUES (2, 9)
    !DELETE FROM owners
    !UPDATE owners SET age = -1
    WITH pet AS (INSERT INTO pets VALUES (3, 30)) INSERT INTO owners (id) VALUES (30)`);
  await assert.rejects(run("INSERT INTO owners (email) VALUES ('a')"), /Duplicate entry/);
  await assert.rejects(run('INSERT INTO pets VALUES (2, 9)'), /foreign key/);
  if (MYSQL === 'mariadb') await assert.rejects(run('INSERT INTO owners (age) VALUES (-1)'), /CONSTRAINT/);
  await run("INSERT INTO owners (email) VALUES ('numbered by the store')");
  await compare('ALTER TABLE pets DROP CONSTRAINT pets_owner_fkey; INSERT INTO pets VALUES (2, 9)');
  await run('INSERT INTO pets VALUES (4, 9)');
});

test('another replica finds schemas, enums, sequences and views', async (t) => {
  const long = `a_schema_${'x'.repeat(40)}.a_table_${'y'.repeat(40)}`;
  await query(`CREATE SCHEMA ${long.split('.')[0]}; CREATE TYPE mood AS ENUM ('sad', 'fine'); CREATE SEQUENCE tickets START 5;
    CREATE TABLE ${long} (id int DEFAULT nextval('tickets'), mood mood); INSERT INTO ${long} (mood) VALUES ('fine'), ('sad');
    CREATE VIEW moods AS SELECT * FROM ${long} ORDER BY mood`);
  const replica = await startPgspan({ my: { url: source.url } });
  t.after(() => replica.close());
  assert.deepEqual(await replica.rows('TABLE moods'), [
    ['6', 'sad'],
    ['5', 'fine'],
  ]);
  await failsWith('42P01', replica.query('TABLE my.pgspan_catalog'));
});

test("a table is not replaced by a copy that lacks another client's write", async () => {
  await query('CREATE TABLE busy AS SELECT 1 AS n');
  for (const change of [
    'ALTER TABLE busy ADD m int; INSERT INTO busy VALUES (0, 0)',
    'ALTER TABLE busy ALTER n TYPE text',
  ]) {
    await query(`BEGIN; ${change}`);
    await run('UPDATE busy SET n = n + 1');
    await failsWith('40001', query('COMMIT'));
  }
  assert.deepEqual(await rows('TABLE busy'), [['3']]);
});

test('a key that another client breaks before COMMIT leaves the table as it was', async () => {
  await query('CREATE TABLE contested AS SELECT 1 AS n');
  const outcomes = [
    ['SELECT 1', { code: '23505', detail: 'Nothing was committed.' }],
    [
      'INSERT INTO contested VALUES (2)',
      { code: '58000', detail: /Applied: the rows.*\nRefused: the changes of "contested"/ },
    ],
  ];
  for (const [more, error] of outcomes) {
    await query(`BEGIN; ALTER TABLE contested ADD UNIQUE (n); ${more}`);
    await run('INSERT INTO contested VALUES (1)');
    await assert.rejects(query('COMMIT'), error);
    await run('DELETE FROM contested WHERE n = 1 LIMIT 1');
  }
  assert.deepEqual(await rows('INSERT INTO contested VALUES (2); SELECT sum(n) FROM contested'), [['5']]);
  assert.deepEqual(await pendingTables(), []);
});

test('rows are locked in the store', async (t) => {
  const other = await pgspan.connect();
  t.after(() => other.close());
  await query('CREATE TABLE jobs (id int PRIMARY KEY); INSERT INTO jobs VALUES (1), (2), (3)');
  await query('BEGIN; SELECT * FROM jobs WHERE id = 1 FOR UPDATE; SELECT * FROM jobs WHERE id = 2 FOR SHARE');
  t.after(() => query('ROLLBACK'));
  await assert.rejects(run('SELECT * FROM jobs WHERE id = 1 FOR UPDATE NOWAIT'), /lock/i);
  await failsWith(
    '55P03',
    other.query('SELECT * FROM jobs FOR UPDATE NOWAIT'),
    /could not obtain lock on row in relation "jobs"/,
  );
  assert.deepEqual(await other.rows('SELECT * FROM jobs ORDER BY id FOR UPDATE SKIP LOCKED'), [['3']]);
  assert.deepEqual(await other.rows('SELECT * FROM jobs ORDER BY id FOR SHARE SKIP LOCKED'), [['2'], ['3']]);
  await failsWith('57014', other.query('SET LOCAL statement_timeout = 300; SELECT * FROM jobs FOR UPDATE'));
});
