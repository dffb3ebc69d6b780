import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { createDatabase } from '../support/oracle.js';
import { startPgspan } from '../support/pgspan.js';
import { POSTGRES, uniqueName } from '../support/stores.js';
import { catalogOf } from './catalog.js';

const OWN_SCHEMA = 'CREATE SCHEMA shop; SET search_path = shop';

/** `setup` runs in the store, whose schema `shop` is the source of that name. */
async function open(t, setup = '') {
  const store = await createDatabase('schema', POSTGRES);
  await store.query(`${OWN_SCHEMA}; ${setup}`);
  const servers = [];
  t.after(async () => {
    await Promise.all(servers.map((server) => server.close()));
    await store.close();
  });
  const serve = async (writable, url = store.url) => {
    servers.push(await startPgspan({ shop: { url, schema: 'shop', writable } }));
    await servers.at(-1).query('SET search_path = shop');
    return servers.at(-1);
  };
  const namesNotNull = Number((await store.rows('SHOW server_version_num'))[0][0]) >= 180_000;
  return { store, serve, shown: (server) => catalogOf(server, namesNotNull) };
}

function outcomeOf(server, sql) {
  return server.query(sql).then(
    ({ command, rows }) => ({ command, rows }),
    ({ code, constraint, table, schema }) => (code.startsWith('23') ? { code, constraint, table, schema } : { code }),
  );
}

test('the store and pgspan follow PostgreSQL through changes of schema', async (t) => {
  const [{ store, serve, shown }, oracle] = await Promise.all([open(t), createDatabase('oracle')]);
  t.after(() => oracle.close());
  await oracle.query(OWN_SCHEMA);
  const pgspan = await serve(true);
  const lines = readFileSync(new URL('schema-changes.sql', import.meta.url), 'utf8').split('\n');
  for (const sql of lines.filter((line) => line && !line.startsWith('--'))) {
    await t.test(sql, async () => {
      const [outcome, wanted] = await Promise.all([outcomeOf(pgspan, sql), outcomeOf(oracle, sql)]);
      assert.deepEqual(outcome, wanted);
      const expected = await shown(oracle);
      assert.deepEqual({ store: await shown(store) }, { store: expected });
      assert.deepEqual({ pgspan: await shown(pgspan) }, { pgspan: expected });
    });
  }
});

test("a read-only source shows the store's own catalog", async (t) => {
  const { store, serve, shown } = await open(
    t,
    `CREATE SEQUENCE tickets AS int START 7 CACHE 3;
    CREATE TABLE "The USING x" (
      id int8 GENERATED ALWAYS AS IDENTITY (START 10) PRIMARY KEY, no serial, ticket int DEFAULT nextval('tickets'),
      email varchar(40) CONSTRAINT needed NOT NULL DEFAULT 'a.b' CHECK (email LIKE '%.%'), at timestamptz DEFAULT now(),
      UNIQUE (no, email) DEFERRABLE INITIALLY DEFERRED);
    CREATE UNIQUE INDEX "a USING b" ON "The USING x" (lower(email) text_pattern_ops DESC) INCLUDE (at) WHERE no > 1.5;
    CREATE TABLE lines (parent int8 REFERENCES "The USING x" MATCH FULL ON UPDATE RESTRICT ON DELETE SET NULL, doc jsonb);
    CREATE INDEX ON lines USING gin (doc);
    ALTER TABLE lines ADD CHECK (parent > 0) NOT VALID;
    COMMENT ON INDEX lines_doc_idx IS 'For search'; COMMENT ON SEQUENCE tickets IS 'Never reused'`,
  );
  assert.deepEqual(await shown(await serve(false)), await shown(store));
  assert.deepEqual(await store.rows("SELECT to_regclass('pgspan_catalog')"), [[null]]);
});

test('what the engine cannot show stays in the store through a change of its table', async (t) => {
  const { store, serve } = await open(
    t,
    `CREATE FUNCTION odd(int) RETURNS bool IMMUTABLE LANGUAGE sql AS 'SELECT $1 % 2 = 1';
    CREATE TYPE mood AS ENUM ('low');
    CREATE TABLE t (n int CHECK (odd(n)), twice int GENERATED ALWAYS AS (n * 2) STORED, m mood DEFAULT 'low',
      flag bool DEFAULT odd(1), spare int);
    CREATE VIEW v AS SELECT spare FROM t`,
  );
  const { query, rows } = await serve(true);
  const columns = `SELECT column_name, data_type, column_default FROM information_schema.columns
    WHERE table_name = 't' AND column_name IN ('twice', 'm') ORDER BY 1`;
  assert.deepEqual(await rows(columns), [
    ['m', 'text', "'low'::text"],
    ['twice', 'integer', null],
  ]);
  await query('ALTER TABLE t RENAME n TO k; ALTER TABLE t RENAME flag TO f; ALTER TABLE t ALTER m SET NOT NULL');
  assert.deepEqual(await rows('INSERT INTO t (k) VALUES (3) RETURNING twice, m, f'), [['6', 'low', 't']]);
  await assert.rejects(query('INSERT INTO t (k) VALUES (2)'), { code: '23514', constraint: 't_n_check' });
  await assert.rejects(query('ALTER TABLE t DROP spare CASCADE'), { code: '2BP01' });
  await query('ALTER TABLE t ALTER f DROP DEFAULT, DROP CONSTRAINT IF EXISTS t_n_check');
  assert.deepEqual(await store.rows('INSERT INTO t (k) VALUES (2) RETURNING f'), [[null]]);
});

test('only schemas that pgspan made are shown, and another server sees them with their views', async (t) => {
  const { store, serve } = await open(t, 'CREATE SCHEMA secret; CREATE TABLE secret.t (n int)');
  const { query } = await serve(true);
  await assert.rejects(query('CREATE SCHEMA secret'), { code: '42P06' });
  await assert.rejects(query('TABLE secret.t'), { code: '42P01' });
  await assert.rejects(query('CREATE TABLE pgspan_catalog (n int)'), { code: '42939' });
  await query(`CREATE SCHEMA side; CREATE TABLE side.t AS SELECT 1 AS n; CREATE VIEW side.v AS TABLE side.t;
    CREATE MATERIALIZED VIEW m AS TABLE side.v`);
  assert.deepEqual(await store.rows("SELECT to_regclass('side.v'), (TABLE side.t), (TABLE m)"), [[null, '1', '1']]);
  const reader = await serve(false);
  assert.deepEqual(await reader.rows('TABLE side.v UNION ALL TABLE m'), [['1'], ['1']]);
  await assert.rejects(reader.query('TABLE pgspan_catalog'), { code: '42P01' });
});

test("a schema named public is not the store's", async (t) => {
  const { store, serve } = await open(t, 'CREATE TABLE public.t (other int)');
  const { query, rows } = await serve(true);
  await query(`CREATE SCHEMA IF NOT EXISTS public; CREATE TYPE public.mood AS ENUM ('low');
    CREATE TABLE public.t (id serial PRIMARY KEY); CREATE TABLE u (m public.mood DEFAULT 'low')`);
  assert.deepEqual(await rows('INSERT INTO public.t DEFAULT VALUES RETURNING *'), [['1']]);
  await assert.rejects(query('INSERT INTO public.t VALUES (1)'), { code: '23505', schema: 'public', table: 't' });
  assert.deepEqual(await rows('INSERT INTO u DEFAULT VALUES RETURNING *'), [['low']]);
  assert.deepEqual([await store.rows('TABLE pgspan_shop_public.t'), await store.rows('TABLE public.t')], [[['1']], []]);
});

test('a role that may only write rows needs neither the catalog table nor the sequence of an identity', async (t) => {
  const role = uniqueName('role');
  const { store, serve } = await open(
    t,
    `CREATE TABLE t (id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY, n int UNIQUE); CREATE ROLE ${role} LOGIN;
    GRANT USAGE ON SCHEMA shop TO ${role}; GRANT SELECT, INSERT, UPDATE, DELETE, TRUNCATE ON t TO ${role}`,
  );
  try {
    const { query, rows } = await serve(true, store.url.replace('postgres@', `${role}@`));
    const write = async () => {
      await query('TRUNCATE t; INSERT INTO t (n) VALUES (1), (2); UPDATE t SET n = 3 WHERE n = 2');
      await query('INSERT INTO t (n) VALUES (1), (4) ON CONFLICT DO NOTHING; DELETE FROM t WHERE n = 1');
      assert.deepEqual(await rows('SELECT n FROM t ORDER BY n FOR UPDATE'), [['3'], ['4']]);
    };
    await write();
    await (await serve(true)).query('CREATE VIEW v AS SELECT 1');
    await write();
  } finally {
    await store.query(`DROP OWNED BY ${role}; DROP ROLE ${role}`);
  }
});

test('open changes of schema hold up neither each other nor a query of another table', async (t) => {
  const { serve } = await open(
    t,
    ['a', 'b', 'c'].map((name) => `CREATE TABLE ${name} (n int CHECK (n > 0)); CREATE INDEX ON ${name} (n);`).join(''),
  );
  const reader = await serve(true);
  const [first, second] = await Promise.all([reader.connect(), reader.connect()]);
  t.after(() => Promise.all([first.close(), second.close()]));
  await first.query('BEGIN; ALTER TABLE shop.a ADD x int');
  await second.query('BEGIN; ALTER TABLE shop.b ADD x int');
  await first.query('ALTER TABLE shop.a RENAME x TO y');
  await reader.query('ALTER TABLE c ADD z int');
  assert.deepEqual(await reader.rows("SELECT count(*) FROM pg_indexes WHERE schemaname = 'shop'"), [['3']]);
  await Promise.all([first.query('COMMIT'), second.query('COMMIT')]);
  assert.deepEqual(await reader.rows('SELECT y, x, z FROM a, b, c'), []);
});
