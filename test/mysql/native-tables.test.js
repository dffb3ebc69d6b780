import assert from 'node:assert/strict';
import { test } from 'node:test';
import { startPgspan } from '../support/pgspan.js';
import { MYSQL, uniqueName } from '../support/stores.js';
import { failsWith } from '../writes/stage.js';
import { catalogOf, startMysql } from './stage.js';

/** Tables that were made in the store, as a user's would be. */

const { pgspan, source, run, prepare } = await startMysql();
const { query, rows } = pgspan;

async function described(table, session = pgspan) {
  const lines = [];
  for (const sql of catalogOf(table)) {
    lines.push(...(await session.rows(sql)).map((row) => row.filter((value) => value && value !== 'f').join(' | ')));
  }
  return lines;
}

const textOf = async (table) => (await run(`SHOW CREATE TABLE ${table}`))[0][1];

await prepare(`
  CREATE TABLE authors (
    id int AUTO_INCREMENT PRIMARY KEY, email varchar(40) UNIQUE COMMENT 'Where to write', name varchar(20) NOT NULL DEFAULT 'O''Hara',
    age int DEFAULT -1 CHECK (age BETWEEN -1 AND 150), active boolean DEFAULT true, seen datetime DEFAULT CURRENT_TIMESTAMP,
    token char(36) DEFAULT (uuid()), KEY by_name (name, age), CONSTRAINT odd CHECK (age DIV 2 <> 21)) COMMENT 'People';
  CREATE TABLE books (
    id int PRIMARY KEY, author int, name varchar(20), body text, KEY by_name (name), KEY (author), FULLTEXT (body),
    CONSTRAINT titled CHECK (char_length(name) > 0 OR name IN ('a', 'b')),
    FOREIGN KEY (author) REFERENCES authors (id) ON UPDATE CASCADE)`);

const AUTHORS = [
  'id | integer | t | d',
  'email | character varying(40) | Where to write',
  "name | character varying(20) | t | 'O''Hara'::character varying",
  "age | integer | '-1'::integer",
  'active | boolean | true',
  "seen | timestamp without time zone | (CURRENT_TIMESTAMP(0) AT TIME ZONE 'UTC'::text)",
  'token | character varying(36)',
  "authors_age_check | CHECK (((age >= '-1'::integer) AND (age <= 150)))",
  'authors_email_key | UNIQUE (email)',
  'authors_pkey | PRIMARY KEY (id)',
  'CREATE INDEX authors_by_name ON my.authors USING btree (name, age)',
  'CREATE UNIQUE INDEX authors_email_key ON my.authors USING btree (email)',
  'CREATE UNIQUE INDEX authors_pkey ON my.authors USING btree (id)',
  'People',
];
const FOREIGN_KEY = 'books_author_fkey | FOREIGN KEY (author) REFERENCES authors(id) ON UPDATE CASCADE';

test("the catalog shows the store's defaults, keys, checks, indexes and comments", async () => {
  assert.deepEqual(await described('authors'), AUTHORS);
  assert.deepEqual((await described('books')).slice(4, -1), [
    FOREIGN_KEY,
    'books_pkey | PRIMARY KEY (id)',
    "titled | CHECK (((char_length((name)::text) > 0) OR ((name)::text = ANY ((ARRAY['a'::character varying, 'b'::character varying])::text[]))))",
    'CREATE INDEX books_author_idx ON my.books USING btree (author)',
    'CREATE INDEX books_by_name ON my.books USING btree (name)',
    'CREATE UNIQUE INDEX books_pkey ON my.books USING btree (id)',
  ]);
});

test("the store's errors name the constraints as the catalog does", async () => {
  await query("INSERT INTO authors (id, email) VALUES (1, 'a'); INSERT INTO books (id, author) VALUES (1, 1)");
  const violations = [
    [
      "INSERT INTO authors (email) VALUES ('b'), ('a')",
      '23505',
      'authors',
      'authors_email_key',
      'Key (email)=(a) already exists.',
    ],
    ['INSERT INTO authors (id) VALUES (1)', '23505', 'authors', 'authors_pkey', 'Key (id)=(1) already exists.'],
    ['UPDATE authors SET age = 200', '23514', 'authors', 'authors_age_check'],
    ['UPDATE authors SET age = 42', '23514', 'authors', 'odd'],
    ['INSERT INTO books (id, author) VALUES (2, 99)', '23503', 'books', 'books_author_fkey'],
    ['DELETE FROM authors', '23503', 'books', 'books_author_fkey'],
  ];
  for (const [sql, code, table, constraint, detail] of violations) {
    const message = new RegExp(`violates .* constraint "${constraint}"`);
    await assert.rejects(query(sql), { code, table, constraint, message, ...(detail && { detail }) }, sql);
  }
});

async function asUser(t, privileges, writable) {
  const user = uniqueName('role');
  const database = new URL(source.url).pathname.slice(1);
  await run(`CREATE USER ${user}@localhost; GRANT ${privileges} ON ${database}.* TO ${user}@localhost`);
  const session = await startPgspan({ my: { url: source.url.replace('root@', `${user}@`), writable } });
  t.after(() => session.close().then(() => run(`DROP USER ${user}@localhost`)));
  return session;
}

test('a user who may only read sees the same', async (t) => {
  const reader = await asUser(t, 'SELECT', false);
  assert.deepEqual(await described('authors', reader), AUTHORS);
  assert.ok((await described('books', reader)).includes(FOREIGN_KEY));
});

test('a user who may not create tables writes and locks rows', async (t) => {
  await run('DROP TABLE IF EXISTS pgspan_catalog');
  const writer = await asUser(t, 'SELECT, INSERT, UPDATE, DELETE', true);
  await writer.query(
    "BEGIN; INSERT INTO authors (email) VALUES ('c') ON CONFLICT DO NOTHING; UPDATE authors SET age = 3",
  );
  assert.deepEqual(await writer.rows("SELECT age FROM authors WHERE email = 'c' FOR UPDATE"), [['3']]);
  await writer.query("DELETE FROM authors WHERE email = 'c'; TRUNCATE books; COMMIT");
  assert.deepEqual(await run("SHOW TABLES LIKE 'pgspan%'"), []);
});

test('an altered table keeps all that pgspan cannot see, with or without a copy', async () => {
  for (const [table, write] of [
    ['altered', 'SELECT 1'],
    ['copied', "INSERT INTO copied (label, extra) VALUES ('b', 2)"],
  ]) {
    await prepare(`
      CREATE TABLE ${table} (
        id mediumint unsigned AUTO_INCREMENT PRIMARY KEY, name varchar(9) CHARACTER SET latin1 NOT NULL DEFAULT 'x, (y' COMMENT 'It''s',
        touched timestamp NULL ON UPDATE CURRENT_TIMESTAMP, twice int AS (7 * 2) STORED, body text, gone int UNIQUE, FULLTEXT words (body)
      ) AUTO_INCREMENT = 40;
      INSERT INTO ${table} (id, name) VALUES (1, 'a')`);
    await query(`BEGIN; ALTER TABLE ${table} RENAME name TO label; ALTER TABLE ${table} ALTER label DROP NOT NULL,
      ALTER label TYPE varchar(30), DROP gone, ADD extra int NOT NULL DEFAULT 1; ${write}; COMMIT`);
    const text = await textOf(table);
    assert.match(text, /`label` varchar\(30\) CHARACTER SET latin1 .*DEFAULT 'x, \(y'/);
    for (const part of [/mediumint/, /ON UPDATE current_timestamp/i, /GENERATED ALWAYS/, /FULLTEXT KEY `words`/])
      assert.match(text, part);
    assert.doesNotMatch(text, /gone/);
    assert.deepEqual(await rows(`SELECT col_description('${table}'::regclass, 2)`), [["It's"]]);
    const stored = [['1', 'a', '14', '1'], ...(table === 'copied' ? [['40', 'b', '14', '2']] : [])];
    assert.deepEqual(await run(`SELECT id, label, twice, extra FROM ${table} ORDER BY id`), stored);
  }
});

test('a table that a copy would damage is altered in the store, and never copied', async () => {
  await prepare(`
    CREATE TABLE triggered (id int PRIMARY KEY); CREATE TRIGGER doubling BEFORE INSERT ON triggered FOR EACH ROW SET NEW.id = NEW.id * 2;
    CREATE TABLE parted (id int PRIMARY KEY) PARTITION BY HASH (id) PARTITIONS 2;
    CREATE TABLE referred (id int PRIMARY KEY); CREATE TABLE referring (id int PRIMARY KEY, FOREIGN KEY (id) REFERENCES referred (id))`);
  const lost = { triggered: /triggers/, parted: /partitions/, referred: /foreign keys/, referring: /foreign keys/ };
  for (const [table, what] of Object.entries(lost)) {
    await query(`INSERT INTO ${table} VALUES (0)`);
    await failsWith('0A000', query(`ALTER TABLE ${table} ADD n int; INSERT INTO ${table} VALUES (1, 1)`), what);
    await failsWith('0A000', query(`ALTER TABLE ${table} ADD n float8 DEFAULT random()`), what);
    assert.deepEqual(await rows(`ALTER TABLE ${table} ADD n int DEFAULT 3; TABLE ${table}`), [['0', '3']]);
    await query(`CREATE UNIQUE INDEX ON ${table} (id, n); INSERT INTO ${table} VALUES (1, 1)`);
  }
  assert.deepEqual(await run('SELECT id FROM triggered ORDER BY id'), [['0'], ['2']]);
  await failsWith('23503', query('INSERT INTO referring VALUES (9)'));
  await failsWith('0A000', query('ALTER TABLE referring DROP CONSTRAINT referring_id_fkey; DELETE FROM referred'));
  await query('ALTER TABLE referring RENAME TO child; ALTER TABLE referred RENAME id TO key');
  await assert.rejects(query('INSERT INTO child VALUES (9)'), { constraint: 'referring_id_fkey' });
  await query('DROP TABLE referred CASCADE');
  await query('INSERT INTO child VALUES (9)');
});

test('triggers are not lost to a user who has no privilege on them', async (t) => {
  const migrator = await asUser(t, 'SELECT, INSERT, UPDATE, DELETE, CREATE, ALTER, DROP', true);
  await failsWith('0A000', migrator.query('ALTER TABLE triggered ALTER n TYPE text'), /triggers/);
});

test("the store's rules are renamed and dropped under the names that are shown", async () => {
  await prepare(
    `CREATE TABLE ruled (id int PRIMARY KEY, a int UNIQUE CHECK (a > 0), b int, KEY (b), CONSTRAINT small CHECK (b < 9))`,
  );
  await query('INSERT INTO ruled VALUES (1, 1, 1); ALTER TABLE ruled RENAME CONSTRAINT ruled_a_key TO sole');
  await query('ALTER TABLE ruled RENAME TO renamed');
  // MySQL does not rename a column that a check uses.
  if (MYSQL === 'mariadb') await query('ALTER TABLE renamed RENAME a TO positive');
  await assert.rejects(query('INSERT INTO renamed VALUES (2, 0, 1)'), { constraint: 'ruled_a_check' });
  await assert.rejects(query('INSERT INTO renamed VALUES (2, 1, 1)'), { constraint: 'sole' });
  await assert.rejects(query('INSERT INTO renamed VALUES (1, 2, 1)'), { constraint: 'ruled_pkey' });
  await query(
    'ALTER TABLE renamed DROP CONSTRAINT sole, DROP CONSTRAINT ruled_a_check, DROP CONSTRAINT small; DROP INDEX ruled_b_idx',
  );
  assert.doesNotMatch(await textOf('renamed'), /UNIQUE|CHECK|KEY `/);
  await query('INSERT INTO renamed VALUES (2, 1, 10), (3, -1, 1)');
});

test('AUTO_INCREMENT restarts, but not below its highest value', async () => {
  await prepare('CREATE TABLE counted (id int AUTO_INCREMENT PRIMARY KEY); INSERT INTO counted VALUES (5)');
  await failsWith('0A000', query('ALTER TABLE counted ALTER id RESTART WITH 3'));
  await failsWith('0A000', query('ALTER TABLE counted ALTER id SET INCREMENT BY 2'));
  await failsWith('0A000', query("SELECT nextval('counted_id_seq')"));
  await query('ALTER TABLE counted ALTER id RESTART WITH 70');
  assert.deepEqual(await rows('INSERT INTO counted DEFAULT VALUES RETURNING id'), [['70']]);
  assert.deepEqual(await rows('TRUNCATE counted RESTART IDENTITY; INSERT INTO counted DEFAULT VALUES RETURNING id'), [
    ['1'],
  ]);
  await query('ALTER TABLE counted ALTER id TYPE bigint');
  assert.deepEqual(await rows('INSERT INTO counted DEFAULT VALUES RETURNING id'), [['2']]);
});

test('what others do to a created table shows, and a copy of it has no part in its declaration', async () => {
  await query("CREATE TABLE shared (id serial PRIMARY KEY, a text CHECK (a <> ''), b int UNIQUE)");
  const [[, , unique]] = await run("SHOW INDEX FROM shared WHERE Column_name = 'b'");
  await prepare(`CREATE TABLE twin LIKE shared; ALTER TABLE shared DROP a, DROP KEY ${unique}, ADD c int DEFAULT 4`);
  assert.deepEqual(await rows('INSERT INTO shared (b) VALUES (1) RETURNING *'), [['1', '1', '4']]);
  await assert.rejects(query('INSERT INTO shared (b) VALUES (1)'), { constraint: 'shared_b_key' });
  assert.deepEqual((await described('twin')).slice(3, 5), ['twin_b_key | UNIQUE (b)', 'twin_pkey | PRIMARY KEY (id)']);
  await query('ALTER TABLE twin ADD d int; DROP TABLE twin');
  assert.ok((await described('shared')).includes('shared_b_key | UNIQUE (b)'));
});

test('a table whose declaration is lost is only read, and one of a later format not at all', async () => {
  await query('CREATE TABLE orphan AS SELECT 1.50::numeric AS n; CREATE TABLE later (n int)');
  await prepare(`DELETE FROM pgspan_catalog WHERE value LIKE '%"orphan"%';
    UPDATE pgspan_catalog SET value = JSON_SET(value, '$.version', 3) WHERE value LIKE '%"later"%'`);
  assert.deepEqual(await rows('TABLE orphan'), [['1.50']]);
  await failsWith('42501', query('INSERT INTO orphan VALUES (1)'), /declaration/);
  await failsWith('0A000', query('TABLE later'), /format 3/);
});
