import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { createSource } from '#pgspan/pushdown/registry.js';
import { BIG_ROWS, checkTls, openSource, testConnections } from '../relational/behaviour.js';
import { testRoles } from '../relational/roles.js';
import { compareText, statementFor, WORDS } from '../relational/text.js';
import { startStore } from '../stores/index.js';
import { selfSigned } from '../support/certificate.js';
import { connect } from '../support/client.js';
import { comparer } from '../support/compare.js';
import { startOracle } from '../support/oracle.js';
import { startPgbouncer } from '../support/pgbouncer.js';
import { startPgspan } from '../support/pgspan.js';
import { POSTGRES, storeUrl, uniqueName } from '../support/stores.js';

// The database sorts as a dictionary does, and has defaults that would print values in other ways.
const admin = await connect(storeUrl(POSTGRES));
const database = uniqueName('source');
await admin.query(`CREATE DATABASE ${database} TEMPLATE template0 LOCALE_PROVIDER icu ICU_LOCALE 'en' LOCALE 'C'`);
const url = new URL(`/${database}`, admin.url).href;
const store = await connect(url);
for (const setting of [
  "TimeZone = 'Asia/Tokyo'",
  "DateStyle = 'SQL, DMY'",
  'extra_float_digits = -3',
  'bytea_output = escape',
]) {
  await admin.query(`ALTER DATABASE ${database} SET ${setting}`);
}

const labels = [...new Set(WORDS)].filter((word) => word !== null).map((word) => store.client.escapeLiteral(word));
const KINDS = {
  plain: 'text',
  bytewise: 'text COLLATE "C"',
  swedish: 'varchar(20) COLLATE "sv-x-icu"',
  loose: 'text COLLATE loose',
  folded: 'citext',
  listed: 'word',
};
const kinds = Object.keys(KINDS);
const SERIES = `CREATE TABLE series AS SELECT n, timestamptz '1969-12-30 00:00+00' + n * interval '7 hours 0.25 seconds' AS at
  FROM generate_series(1, 40) n`;
await store.query(`
  CREATE EXTENSION citext;
  CREATE COLLATION loose (provider = icu, locale = 'und-u-ks-level1', deterministic = false);
  CREATE TYPE word AS ENUM (${labels});
  CREATE TABLE words (id int PRIMARY KEY, ${Object.entries(KINDS).map((kind) => kind.join(' '))});
  ${kinds.map((kind) => `CREATE INDEX by_${kind} ON words (${kind});`).join('')}
  CREATE DOMAIN money_amount AS numeric(10, 2);
  CREATE TABLE "Odd ""types""" (
    a int, b varchar(8) NOT NULL, amount money_amount, amounts money_amount[], words word[], span int4range, place point,
    at timestamptz(3), day date, ratio float8, bytes bytea, doc json, padded char(3), PRIMARY KEY (b, a));
  COMMENT ON TABLE "Odd ""types""" IS 'One of each';
  COMMENT ON COLUMN "Odd ""types""".a IS 'First';
  INSERT INTO "Odd ""types""" VALUES (
    1, 'x', 1.5, '{2}', '{a,B}', '[1,3]', '(1,2)', '2024-02-03 04:05:06.7+00', 'infinity', 0.1::float8 + 0.2, 'a', '{"a":  1}', 'p');
  CREATE TABLE parted (n int) PARTITION BY LIST (n);
  CREATE TABLE parted_1 PARTITION OF parted FOR VALUES IN (1);
  CREATE SCHEMA other;
  CREATE VIEW other.one AS SELECT 1 AS n;
  ${SERIES};
  CREATE TABLE big AS SELECT id, repeat('x', 300) AS filler FROM generate_series(1, ${BIG_ROWS}) id;
  ANALYZE big;
  ALTER TABLE big SET (parallel_workers = 0);
  CREATE VIEW slow AS SELECT pg_sleep(60)::text AS nap;
  CREATE FUNCTION wipe() RETURNS int LANGUAGE sql AS 'DELETE FROM big RETURNING 1'`);
await store.query(
  `INSERT INTO words SELECT n, ${kinds.map((kind) => (kind === 'listed' ? 'w::word' : 'w'))} FROM unnest($1::text[]) WITH ORDINALITY u (w, n)`,
  [WORDS],
);

/** Stands in for version 12, which cannot run here: the tables are real, and the version that they report is not. */
function asVersion12() {
  const source = createSource({ name: 'old', url, writable: false, options: {} });
  const aged = (table) => ({ ...table, server: { ...table.server, version: 120_020 } });
  return { ...source, discover: async (signal) => (await source.discover(signal)).map(aged) };
}

const oracle = await startOracle();
const pgspan = await startPgspan({ store: { url, maxConnections: 2 }, old: asVersion12() });
const compare = comparer(pgspan, oracle);
after(async () => {
  await Promise.all([pgspan.close(), oracle.close(), store.close()]);
  await admin.query(`DROP DATABASE ${database} WITH (FORCE)`);
  await admin.close();
});

test('text compares by code point under every collation', (t) => {
  const columns = Object.fromEntries(kinds.map((kind) => [kind, kind === 'swedish' ? 'varchar' : 'text']));
  return compareText(t, 'postgres', columns, pgspan, oracle);
});

test('an equality, a list and a join on a text column use its index', async () => {
  await store.query('SET enable_seqscan = off; SET enable_hashjoin = off; SET enable_mergejoin = off');
  for (const kind of kinds) {
    const queries = [`SELECT id FROM words WHERE ${kind} = 'a'`, `SELECT id FROM words WHERE ${kind} IN ('a', 'é')`];
    if (kind !== 'listed') queries.push(`SELECT y.id FROM words x JOIN words y USING (${kind}) WHERE x.id = 1`);
    for (const sql of queries) {
      const plan = (await store.rows(`EXPLAIN ${await statementFor(pgspan, sql)}`)).join('\n');
      assert.match(plan, new RegExp(`by_${kind}.*\\n\\s+Index Cond`), sql);
    }
  }
});

test('columns show their types, keys and comments', async () => {
  const table = `'store."Odd ""types"""'::regclass`;
  const columns = await pgspan.rows(`
    SELECT concat_ws(' | ', attname, format_type(atttypid, atttypmod), nullif(attnotnull, false), col_description(attrelid, attnum),
      (SELECT remark FROM pgspan_remarks WHERE (table_schema, table_name, column_name) = ('store', 'Odd "types"', attname)))
    FROM pg_attribute WHERE attrelid = ${table} AND attnum > 0 ORDER BY attnum`);
  assert.deepEqual(columns.flat(), [
    'a | integer | t | First',
    'b | character varying(8) | t',
    'amount | numeric(10,2) | money_amount',
    'amounts | numeric[] | money_amount[]',
    'words | text[] | word[]',
    'span | text | int4range',
    'place | text | point',
    'at | timestamp(3) with time zone',
    'day | date',
    'ratio | double precision',
    'bytes | bytea',
    'doc | json',
    'padded | character(3)',
  ]);
  assert.deepEqual(
    await pgspan.rows(
      `SELECT obj_description(conrelid), pg_get_constraintdef(oid) FROM pg_constraint WHERE conrelid = ${table} AND contype = 'p'`,
    ),
    [['One of each', 'PRIMARY KEY (b, a)']],
  );
});

test("values do not depend on the store's defaults", async () => {
  assert.deepEqual(await pgspan.rows(`SELECT * FROM "Odd ""types""" WHERE span = '[1,4)' AND 'B' = ANY (words)`), [
    [
      '1',
      'x',
      '1.50',
      '{2.00}',
      '{a,B}',
      '[1,4)',
      '(1,2)',
      '2024-02-03 04:05:06.7+00',
      'infinity',
      '0.30000000000000004',
      '\\x61',
      '{"a":  1}',
      'p  ',
    ],
  ]);
});

test('a source shows one schema, without partitions', async (t) => {
  const names = async (options) => (await openSource(t, url, options)).tables.map(({ name }) => name);
  assert.deepEqual(
    (await names()).filter((name) => name.startsWith('parted')),
    ['parted'],
  );
  assert.deepEqual(await names({ schema: 'other' }), ['one']);
  await assert.rejects(names({ schema: 'missing' }), { code: '3F000' });
});

test('ONLY is refused on a table with partitions', async () => {
  await assert.rejects(pgspan.query('SELECT * FROM ONLY parted'), { code: '0A000', message: /ONLY/ });
});

test('version 12 is sent nothing that came later, and still groups by time', async () => {
  await oracle.query(`CREATE SCHEMA old; ${SERIES.replace('series', 'old.series')}`);
  for (const key of ["date_bin('90 minutes', at, '2001-01-01 00:10')", 'extract(dow FROM at)', 'at::date']) {
    const sql = `SELECT ${key}, sum(n) FROM old.series GROUP BY 1`;
    await compare(sql, [], { zone: 'America/New_York' });
    const statement = await statementFor(pgspan, sql);
    assert.match(statement, /GROUP BY/);
    assert.doesNotMatch(statement, /date_bin|extract/);
  }
});

test('a NOT NULL that the rows need not obey is not trusted', async () => {
  await store.query(`
    CREATE TABLE unproved AS SELECT NULL::int AS n;
    CREATE TABLE elder (n int NOT NULL); CREATE TABLE younger () INHERITS (elder)`);
  // The first came with version 18, which ended the second.
  const isOld = Number((await store.rows('SHOW server_version_num'))[0][0]) < 180_000;
  if (isOld) await store.query('ALTER TABLE younger ALTER n DROP NOT NULL; INSERT INTO younger VALUES (NULL)');
  else await store.query('ALTER TABLE unproved ADD NOT NULL n NOT VALID');
  const table = isOld ? 'elder' : 'unproved';
  assert.deepEqual(await pgspan.rows(`SELECT n FROM old.series WHERE n NOT IN (SELECT n FROM store.${table})`), []);
});

test('a table with no columns has rows', async (t) => {
  await store.query('CREATE TABLE bare (); INSERT INTO bare SELECT FROM generate_series(1, 2)');
  const writer = await startPgspan({ store: { url, writable: true } });
  t.after(() => writer.close());
  assert.deepEqual(await writer.rows('TABLE bare'), [[], []]);
  await writer.query('INSERT INTO bare DEFAULT VALUES');
  assert.deepEqual(await writer.rows('SELECT count(*) FROM bare'), [['3']]);
  assert.equal((await writer.query('DELETE FROM bare')).count, 3);
});

test("libpq's variables in the environment do not reach the store", async (t) => {
  const variables = { PGOPTIONS: '-c work_mem=123kB', PGCLIENT_ENCODING: 'LATIN1', PGSSLNEGOTIATION: 'direct' };
  Object.assign(process.env, variables);
  t.after(() => Object.keys(variables).map((name) => delete process.env[name]));
  const { native } = await openSource(t, url);
  assert.deepEqual(await native("SELECT current_setting('work_mem') <> '123kB' AS own, length('é')"), [
    { own: true, length: 1 },
  ]);
});

test('behind PgBouncer, no setting outlives a statement and none is lost', async (t) => {
  await store.query(`
    CREATE TABLE public.twin AS SELECT 'public' AS place; CREATE TABLE other.twin (place text, at timestamptz)`);
  const pooled = await startPgbouncer(t, url);
  const neighbour = await connect(pooled);
  const bounced = await startPgspan({ store: { url: pooled, schema: 'other', writable: true } });
  const settings = () => neighbour.rows('SELECT name, setting FROM pg_settings ORDER BY 1');
  try {
    const before = await settings();
    for (const sql of [
      "INSERT INTO twin VALUES ('other', '2024-02-03 04:05:06+00')",
      'BEGIN; DELETE FROM twin; ROLLBACK',
      'TABLE twin',
    ]) {
      await bounced.query(sql);
      assert.deepEqual([await neighbour.rows('TABLE twin'), await settings()], [[['public']], before], sql);
    }
    await neighbour.query('RESET ALL; SET extra_float_digits = -5');
    assert.deepEqual(await bounced.rows('SELECT at, length(place) / 3::float8 FROM twin'), [
      ['2024-02-03 04:05:06+00', '1.6666666666666667'],
    ]);
  } finally {
    await Promise.all([neighbour.close(), bounced.close()]);
  }
});

test('the documented roles are enough, and check names what another lacks', async (t) => {
  const role = uniqueName('role');
  await store.query(`CREATE ROLE ${role} LOGIN; CREATE SCHEMA shop; CREATE TABLE shop.orders (id serial, doc jsonb)`);
  t.after(() => store.query(`DROP SCHEMA shop CASCADE; DROP OWNED BY ${role}; DROP ROLE ${role}`));
  await store.query(`GRANT USAGE ON SCHEMA shop TO ${role}`);
  await testRoles({
    page: 'postgres.md',
    source: { url: url.replace('postgres@', `${role}@`), schema: 'shop' },
    grant: (sql) => store.query(sql.replaceAll('pgspan', role)),
    lacks: { reading: ['SELECT'], writing: ['INSERT', 'UPDATE', 'DELETE', 'TRUNCATE', 'CREATE'] },
  });
});

testConnections({
  url,
  pgspan,
  run: store.query,
  sleepers: async () =>
    (await store.rows("SELECT FROM pg_stat_activity WHERE wait_event = 'PgSleep' AND datname = current_database()"))
      .length,
});

test('TLS and passwords', async (t) => {
  const { key, cert: certificate } = selfSigned();
  const secure = await startStore(POSTGRES, {
    settings: { ssl: 'on', ssl_cert_file: 'cert.pem', ssl_key_file: 'key.pem', hba_file: 'hba.conf' },
    files: {
      'cert.pem': certificate,
      'key.pem': key,
      'hba.conf': 'host all postgres all trust\nhost all all all scram-sha-256\n',
    },
  });
  t.after(secure.stop);
  const owner = await connect(secure.url);
  await owner.query(`CREATE USER reader PASSWORD 'p@ss/word'; CREATE TABLE staff (id int PRIMARY KEY, name text);
    CREATE TABLE hidden (n int); GRANT SELECT (name) ON staff TO reader`);
  await owner.close();
  const asReader = secure.url.replace('postgres@', 'reader:p%40ss%2Fword@');
  await checkTls(t, asReader, certificate, 'SELECT ssl AS yes FROM pg_stat_ssl WHERE pid = pg_backend_pid()');
  const { tables } = await openSource(t, asReader);
  assert.deepEqual(
    tables.map(({ name, columns, primaryKey }) => [name, columns.length, primaryKey]),
    [['staff', 1, undefined]],
  );
});
