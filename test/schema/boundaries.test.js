import assert from 'node:assert/strict';
import { test } from 'node:test';
import { createVerifier } from '#pgspan/access/verifier.js';
import { startServer } from '#pgspan/server.js';
import { POSTGRES, SEARCH_STORES } from '../support/stores.js';
import { openPlace } from './place.js';
import { openSession } from './session.js';

/** Where a statement meets the edge of a source: other sources, `public`, and what no store may be asked to keep. */

async function serve(t, servers, options = {}) {
  const places = await Promise.all(Object.values(servers).map(openPlace));
  const sources = Object.fromEntries(Object.keys(servers).map((name, n) => [name, places[n].source]));
  const server = await startServer({ port: 0, sources, ...options });
  const prefix = places[0].newPrefix();
  const sessions = [];
  t.after(async () => {
    await Promise.all(sessions.map((session) => session.close()));
    await server.close();
    await Promise.all(places.map((place) => place.close()));
  });
  return async (login = 'tester') => {
    sessions.push(await openSession(`postgres://${login}@127.0.0.1:${server.port}/pgspan`, prefix));
    return sessions.at(-1);
  };
}

test('what would be lost, or would run with the rights of the source, is refused by name', async (t) => {
  const { query, rows } = await (await serve(t, { app: POSTGRES }))();
  await query('CREATE TABLE x_t (id integer, body text)');
  const refused = {
    'CREATE TABLE x_u (a integer, b integer GENERATED ALWAYS AS (a) STORED)': /^CREATE TABLE with a generated column/,
    'CREATE TABLE x_u (a integer CHECK (a > 0) NOT ENFORCED)': /NOT ENFORCED/,
    'CREATE TABLE x_u (a integer) PARTITION BY RANGE (a)': /partitioning/,
    'CREATE VIEW x_v AS TABLE x_t WITH CHECK OPTION': /^CREATE VIEW with options/,
    'ALTER TABLE x_t ENABLE ROW LEVEL SECURITY': /^ALTER TABLE cannot/,
    'ALTER TABLE x_t ADD n integer, ALTER n SET DEFAULT 1': /later default/,
    "ALTER TABLE x_t ALTER body SET DEFAULT current_setting('data_directory')": /^current_setting\(\) cannot be handed/,
    'ALTER TABLE x_t ALTER body SET DEFAULT current_user': /^CURRENT_USER cannot be handed/,
    "ALTER TABLE x_t ALTER id TYPE bigint USING pg_database_size('postgres')": /^pg_database_size\(\) cannot be handed/,
    'ALTER TABLE x_t ADD CHECK (pg_backend_pid() > 0)': /^pg_backend_pid\(\) cannot be handed/,
    'CREATE OR REPLACE FUNCTION x_f() RETURNS integer RETURN 1': /^CREATE OR REPLACE FUNCTION is not/,
    'CREATE TRIGGER x_g AFTER INSERT ON x_t EXECUTE FUNCTION x_f()': /^CREATE TRIGGER is not/,
    "DO 'BEGIN PERFORM 1; END'": /^DO is not/,
    'DROP SCHEMA app CASCADE': /part of the server/,
  };
  for (const [sql, message] of Object.entries(refused))
    await assert.rejects(query(sql), { code: '0A000', message }, sql);
  assert.deepEqual(await rows("SELECT attname FROM pg_attribute WHERE attrelid = 'x_t'::regclass AND attnum > 0"), [
    ['id'],
    ['body'],
  ]);
});

test('public takes what names it, and takes nothing else while a source can', async (t) => {
  const { query, rows } = await (await serve(t, { app: POSTGRES }))();
  await query(
    "CREATE TYPE public.x_mood AS ENUM ('glad'); CREATE TABLE public.x_people (id serial PRIMARY KEY, mood x_mood)",
  );
  await query('CREATE TABLE x_pets (owner integer REFERENCES public.x_people)');
  await assert.rejects(query('INSERT INTO x_pets VALUES (1)'), { code: '23503' });
  await query('SET search_path = public; CREATE TABLE x_toys (id integer)');
  assert.deepEqual(
    await rows("SELECT schemaname, tablename FROM pg_tables WHERE tablename ~ '_(people|pets|toys)$' ORDER BY 2"),
    [
      ['public', 'x_people'],
      ['app', 'x_pets'],
      ['public', 'x_toys'],
    ],
  );
});

test('a view reads across sources, and a rule does not', async (t) => {
  const { query, rows } = await (await serve(t, { logs: SEARCH_STORES[0], app: POSTGRES }))();
  await query('CREATE TABLE app.x_teams (id integer PRIMARY KEY); INSERT INTO app.x_teams VALUES (1), (2)');
  await query('CREATE TABLE logs.x_hits (team integer); INSERT INTO logs.x_hits VALUES (2)');
  await query('CREATE VIEW logs.x_seen AS SELECT id FROM app.x_teams JOIN logs.x_hits ON team = id');
  assert.deepEqual(await rows('TABLE x_seen'), [['2']]);
  await assert.rejects(query('DROP TABLE x_teams'), { code: '2BP01' });
  await assert.rejects(query('ALTER TABLE x_hits ADD FOREIGN KEY (team) REFERENCES x_teams'), {
    code: '0A000',
    message: /another source/,
  });
  await assert.rejects(query('ALTER TABLE x_hits SET SCHEMA app'), { code: '0A000', message: /another source/ });
  await query('DROP VIEW x_seen');
});

test('neither a pattern nor a native query reaches a materialized view that is hidden', async (t) => {
  const verifier = await createVerifier('word');
  const users = { owner: { verifier, write: ['*'] }, reader: { verifier, read: ['logs'] } };
  const open = await serve(t, { logs: SEARCH_STORES[0], app: POSTGRES }, { users });
  const [owner, reader] = [await open('owner:word'), await open('reader:word')];
  await owner.query('CREATE TABLE app.x_pay AS SELECT 4242 AS n');
  await owner.query('CREATE TABLE logs.x_copy_open AS SELECT 1 AS n');
  await owner.query('CREATE MATERIALIZED VIEW logs.x_copy_pay AS TABLE app.x_pay');
  const pattern = 'SELECT n FROM logs."x_copy_*" ORDER BY n';
  assert.deepEqual(await owner.rows(pattern), [['1'], ['4242']]);
  assert.deepEqual(await reader.rows(pattern), [['1']]);
  await assert.rejects(reader.query("SELECT * FROM native_query('logs', 'GET /x_copy_pay/_search')"), {
    code: '42501',
  });
  await owner.query('DROP MATERIALIZED VIEW x_copy_pay');
});
