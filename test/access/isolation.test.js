import assert from 'node:assert/strict';
import { mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { after, test } from 'node:test';
import { NumbersSource } from '../session/numbers-source.js';
import { connect } from '../support/client.js';
import { startPgspan } from '../support/pgspan.js';

/** Sessions share the engine, which runs as a superuser. These are the ways in which that could show. */

const directory = mkdtempSync(join(tmpdir(), 'pgspan-isolation-'));
const file = join(directory, 'private.txt');
writeFileSync(file, 'private');
const pgspan = await startPgspan({ store: new NumbersSource() }, { engine: { maxWorkers: 2 } });
const other = await connect(`postgres://other@127.0.0.1:${pgspan.port}/pgspan`);
after(async () => {
  await pgspan.close();
  rmSync(directory, { recursive: true });
});

async function allRefused(statements) {
  for (const sql of statements) await assert.rejects(pgspan.query(sql), { code: /^(?:42501|0A000|25006)$/ }, sql);
}

test("a user cannot become the engine's superuser", async () => {
  await allRefused([
    'SET ROLE pgspan_engine',
    'SET SESSION AUTHORIZATION pgspan_engine',
    "SELECT set_config('role', 'pgspan_engine', true)",
    "SELECT set_config('SESSION_AUTHORIZATION', 'pgspan_engine', false) FROM ten",
    "SELECT pgspan_set_config('role', 'none', true)",
    "SELECT pgspan_try_setting('role', 'none')",
    "UPDATE pg_settings SET setting = 'pgspan_engine' WHERE name = 'role'",
    "SELECT query_to_xml('SET ROLE pgspan_engine', true, true, '')",
    "SELECT * FROM ts_stat('SELECT to_tsvector(rolpassword) FROM pg_authid')",
    'ALTER ROLE tester SUPERUSER',
    'GRANT pgspan_engine TO tester',
    'DO $$ BEGIN RESET SESSION AUTHORIZATION; END $$',
    'CREATE FUNCTION f() RETURNS int LANGUAGE sql RETURN 1',
    'WITH u AS (UPDATE pg_authid SET rolsuper = true RETURNING 1) TABLE u',
    'TABLE pg_authid',
  ]);
  await pgspan.query('RESET ROLE; RESET SESSION AUTHORIZATION; DISCARD PLANS; RESET ALL');
  const identity = `SELECT set_config('role', 'none', true), set_config('session_authorization', NULL, true),
    current_user, (SELECT rolsuper FROM pg_roles WHERE rolname = current_user)`;
  assert.deepEqual(await pgspan.rows(identity), [['none', 'tester', 'tester', 'f']]);

  const url = `127.0.0.1:${pgspan.port}/pgspan`;
  await assert.rejects(connect(`postgres://pgspan_engine@${url}`), { code: '28000' });
  await assert.rejects(connect(`postgres://tester@${url}?options=-c%20role%3Dpgspan_engine`), { code: '42501' });
});

test("every function that runs with its owner's rights is one that is meant to", async () => {
  const definers = await pgspan.rows(
    "SELECT DISTINCT proname FROM pg_proc WHERE prosecdef AND has_function_privilege(oid, 'EXECUTE') ORDER BY 1",
  );
  const locks = [
    'advisory_lock',
    'advisory_xact_lock',
    'try_advisory_lock',
    'try_advisory_xact_lock',
    'advisory_unlock',
  ];
  const meant = [
    ...['pg_cancel_backend', 'pg_terminate_backend', 'set_config'],
    ...['currval', 'lastval', 'nextval', 'setval', 'pg_get_sequence_data'],
    ...['pg_advisory_unlock_all', ...locks.flatMap((name) => [`pg_${name}`, `pg_${name}_shared`])],
  ];
  assert.deepEqual(definers.flat(), meant.sort());
});

test('a user cannot read or write a file, or run a program', async () => {
  const made = join(directory, 'made');
  await allRefused([
    `SELECT pg_read_file('${file}')`,
    "SELECT pg_read_binary_file('PG_VERSION')",
    `SELECT pg_stat_file('${file}')`,
    `SELECT pg_ls_dir('${directory}')`,
    'SELECT pg_ls_tmpdir()',
    `SELECT lo_import('${file}')`,
    `SELECT lo_export(1, '${made}')`,
    'TABLE pg_hba_file_rules',
    'TABLE pg_file_settings',
    `COPY ten FROM '${file}'`,
    `COPY ten TO '${made}'`,
    `COPY (SELECT 1) TO PROGRAM 'touch ${made}'`,
    `COPY ten FROM PROGRAM 'touch ${made}'`,
    `CREATE FOREIGN TABLE f (line text) SERVER pgspan OPTIONS (filename '${file}')`,
    'CREATE EXTENSION file_fdw',
    `LOAD '${file}'`,
    `ALTER SYSTEM SET archive_command = 'touch ${made}'`,
    `SELECT set_config('session_preload_libraries', '${file}', false)`,
  ]);
  assert.deepEqual(readdirSync(directory), ['private.txt']);
});

test("a user cannot see another session's settings, statements or cursors", async () => {
  await other.query(`SET app.token = 'private'; SET TimeZone = 'Asia/Tokyo'; SELECT set_config('app.more', 'private', false);
    PREPARE mine AS SELECT 'private'; DECLARE held CURSOR WITH HOLD FOR SELECT 'private'`);
  const looks = [
    "SELECT current_setting('app.token', true), current_setting('app.more', true), current_setting('TimeZone')",
    "SELECT pgspan_current_setting('app.token', true), pgspan_current_setting('app.more', true), pgspan_facts()",
    'SELECT setting, reset_val FROM pg_show_all_settings()',
    'TABLE pg_prepared_statements',
    'SELECT * FROM pg_prepared_statement()',
    'SELECT * FROM pg_cursor()',
    'TABLE pg_cursors',
    'SELECT query FROM pg_stat_activity',
    'SELECT query FROM pg_stat_get_activity(NULL)',
    'SELECT pg_stat_get_backend_activity(id) FROM pg_stat_get_backend_idset() id',
  ];
  for (const sql of looks) {
    assert.deepEqual(await other.rows("SELECT current_setting('app.token'), current_query() ~ 'private'"), [
      ['private', 't'],
    ]);
    assert.doesNotMatch(JSON.stringify(await pgspan.rows(sql)), /private|Tokyo/, sql);
  }
  await assert.rejects(pgspan.query('FETCH held'), { code: '34000' });
  await assert.rejects(pgspan.query('EXECUTE mine'), { code: '26000' });
});

test("a user cannot read the rows that another session's query left in the engine", async () => {
  for (let input = 0; input < 3; input++) {
    assert.equal((await other.rows('SELECT md5(label) FROM endless LIMIT 3')).length, 3);
    await assert.rejects(pgspan.query(`TABLE pg_catalog.pgspan_input_${input}`), { code: /^(?:42|58|0A)/ });
  }
});
