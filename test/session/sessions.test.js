import assert from 'node:assert/strict';
import { once } from 'node:events';
import { after, test } from 'node:test';
import { connect } from '../support/client.js';
import { eventually } from '../support/eventually.js';
import { startPgspan } from '../support/pgspan.js';
import { NumbersSource } from './numbers-source.js';

/** What real PostgreSQL cannot vouch for: sessions that share an engine, and what pgspan refuses. */

const store = new NumbersSource();
const pgspan = await startPgspan({ store }, { engine: { spillBytes: 4 << 20 } });
after(() => pgspan.close());

const released = () => eventually(() => assert.equal(store.open, 0));
const started = () => eventually(() => assert.equal(store.open, 1));

async function open(t, user = 'tester') {
  const session = await connect(pgspan.url.replace('tester', user));
  t.after(() => session.close());
  return { ...session, pid: session.client.processID };
}

test('version() and the identity functions speak for this session', async (t) => {
  const session = await open(t, 'ada');
  const [[version, ...rest]] = await session.rows(
    'SELECT version(), current_user, current_database(), pg_backend_pid(), inet_server_port(), host(inet_client_addr())',
  );
  assert.match(version, /^PostgreSQL \d+\.\d+ \(pgspan\) on /);
  assert.deepEqual(rest, ['ada', 'pgspan', String(session.pid), String(pgspan.port), '127.0.0.1']);
  assert.deepEqual(await session.rows('SELECT pg_backend_pid() FROM ten WHERE n = 1'), [[String(session.pid)]]);
});

test('a result column names its table, whose key, comments and size are in the catalog', async () => {
  const { fields } = await pgspan.client.query('SELECT label, n FROM ten');
  assert.deepEqual(
    fields.map((field) => field.columnID),
    [2, 1],
  );
  const facts = await pgspan.rows(
    `SELECT c.oid::regclass, reltuples, col_description(c.oid, 1), pg_get_constraintdef(k.oid)
     FROM pg_class c JOIN pg_constraint k ON conrelid = c.oid AND contype = 'p' WHERE c.oid = $1`,
    [fields[0].tableID],
  );
  assert.deepEqual(facts, [['ten', '10', 'counter', 'PRIMARY KEY (n)']]);
});

test('a probe for the columns reads nothing from the store', async () => {
  const probes = [
    'TABLE ten LIMIT 0',
    'SELECT * FROM ten WHERE 1 = 0',
    'SELECT * FROM (SELECT n FROM ten GROUP BY n) q WHERE false',
  ];
  const before = store.batches;
  for (const sql of probes) assert.deepEqual([await pgspan.rows(sql), store.batches], [[], before], sql);
});

test('SHOW ALL agrees with SHOW', async (t) => {
  const session = await open(t);
  await session.query("SET statement_timeout = '5min'; SET DateStyle = sql; SET application_name = 'x'");
  const all = await session.rows('SHOW ALL');
  assert.ok(all.length > 300);
  const shown = await session.client.query({ text: all.map(([name]) => `SHOW "${name}"`).join(';'), rowMode: 'array' });
  assert.deepEqual(
    shown.map(({ fields, rows }) => [fields[0].name, rows[0][0]]),
    all.map((row) => row.slice(0, 2)),
  );
});

test('pgspan.pushdown is a Boolean', async (t) => {
  const session = await open(t);
  assert.deepEqual(await session.rows('SHOW pgspan.pushdown'), [['on']]);
  assert.deepEqual(await session.rows("SET pgspan.pushdown = 0; SELECT current_setting('pgspan.pushdown')"), [['off']]);
  assert.deepEqual(await session.rows('RESET pgspan.pushdown; SHOW pgspan.pushdown'), [['on']]);
});

test('nothing of one session shows in another', async (t) => {
  const [one, other] = [await open(t), await open(t)];
  await one.query(`SET TimeZone = 'Asia/Tokyo'; SET app.a = 'secret'; SELECT set_config('app.b', 'secret', false);
    PREPARE p AS SELECT 1; DECLARE c CURSOR WITH HOLD FOR SELECT 1`);
  const probe = `SELECT current_setting('TimeZone'), current_setting('app.a', true), current_setting('app.b', true),
    current_setting('pgspan.session', true), (SELECT count(*) FROM pg_prepared_statements), (SELECT count(*) FROM pg_cursors)`;
  assert.deepEqual(await one.rows(probe), [['Asia/Tokyo', 'secret', 'secret', null, '1', '1']]);
  assert.deepEqual(await other.rows(probe), [['UTC', null, null, null, '0', '0']]);
});

test('pg_stat_activity lists the sessions, and hides the queries of other users', async (t) => {
  const [viewer, own, foreign] = [await open(t), await open(t), await open(t, 'ada')];
  await own.query("BEGIN; SET application_name = 'own'");
  await foreign.query("SELECT 'private'");
  const sql = 'SELECT usename, application_name, state, query FROM pg_stat_activity WHERE pid = $1';
  const rowsOf = ({ pid }) => viewer.rows(sql, [pid]);
  assert.deepEqual(await rowsOf(viewer), [['tester', '', 'active', sql]]);
  assert.deepEqual(await rowsOf(own), [
    ['tester', 'own', 'idle in transaction', "BEGIN; SET application_name = 'own'"],
  ]);
  assert.deepEqual(await rowsOf(foreign), [['ada', '', null, '<insufficient privilege>']]);
  await own.close();
  await eventually(async () => assert.deepEqual(await rowsOf(own), []));
});

test('pg_cancel_backend and pg_terminate_backend reach sessions of the same user', async (t) => {
  const [admin, busy, foreign] = [await open(t), await open(t), await open(t, 'ada')];
  const canceled = assert.rejects(busy.query('TABLE stalled'), { code: '57014' });
  await started();
  await assert.rejects(foreign.query('SELECT pg_cancel_backend($1)', [busy.pid]), { code: '42501' });
  assert.deepEqual(await admin.rows('SELECT pg_cancel_backend($1), pg_cancel_backend(1)', [busy.pid]), [['t', 'f']]);
  await canceled;
  await released();

  const terminated = assert.rejects(busy.query('TABLE stalled'), { code: '57P01' });
  await started();
  await admin.query('SELECT pg_terminate_backend($1)', [busy.pid]);
  await terminated;
  await released();
});

test('statement_timeout ends a wait for a store, a FETCH, a commit that holds a cursor, and a computation', async (t) => {
  const session = await open(t);
  await session.query("SET statement_timeout = '1h'");
  const statements = [
    ['', 'TABLE stalled'],
    ['DECLARE c CURSOR FOR TABLE stalled', 'FETCH ALL c'],
    ['DECLARE c CURSOR WITH HOLD FOR TABLE stalled', 'COMMIT'],
    ['', 'SELECT count(*) FROM generate_series(1, 1e5) a, generate_series(1, 1e5) b WHERE a + b > 0'],
  ];
  for (const [setup, sql] of statements) {
    await session.query(`BEGIN; ${setup}; SET LOCAL statement_timeout = 200`);
    await assert.rejects(session.query(sql), { code: '57014', message: /statement timeout/ });
    await released();
    await session.query('ROLLBACK');
  }
  assert.deepEqual(await session.rows('SELECT count(*) FROM ten'), [['10']]);
});

test('a session that idles too long is ended, and its cursors are released', async (t) => {
  const cases = {
    '25P03': 'SET idle_in_transaction_session_timeout = 50; BEGIN; DECLARE c CURSOR FOR TABLE endless; FETCH c',
    '57P05': 'SET idle_session_timeout = 50',
  };
  for (const [code, sql] of Object.entries(cases)) {
    const session = await open(t);
    const [[error]] = await Promise.all([once(session.client, 'error'), session.query(sql)]);
    assert.equal(error.code, code);
    await released();
  }
});

test('a held cursor lets go of the store at commit', async (t) => {
  const session = await open(t);
  await session.query('BEGIN; DECLARE c CURSOR WITH HOLD FOR TABLE ten; FETCH c; COMMIT');
  await released();
  assert.deepEqual(await session.rows('FETCH c'), [['2', 'row 2']]);
});

test('the rows that a cursor keeps are bounded', async (t) => {
  const session = await open(t);
  await assert.rejects(session.query('DECLARE c CURSOR WITH HOLD FOR TABLE endless'), { code: '53400' });
  await released();
  await assert.rejects(session.query('FETCH c'), { code: '34000' });
});

const REFUSALS = {
  25006: [
    'INSERT INTO ten VALUES (1)',
    'UPDATE ten SET n = 1',
    'WITH gone AS (DELETE FROM ten RETURNING n) SELECT * FROM gone',
    'SELECT 1 INTO copy UNION SELECT 2',
    'TRUNCATE ten',
    'COPY ten FROM STDIN',
    'COPY (DELETE FROM ten RETURNING n) TO STDOUT',
    'PREPARE p AS DELETE FROM ten',
    'CREATE TABLE t (a int)',
    'CREATE VIEW v AS SELECT 1',
    'CREATE SCHEMA s',
    'CREATE INDEX ON ten (n)',
    'DROP TABLE ten',
  ],
  '25P01': ['LOCK ten'],
  '0A000': [
    'LISTEN news',
    'DO $$ BEGIN END $$',
    'VACUUM',
    "PREPARE TRANSACTION 'a'",
    "SET TRANSACTION SNAPSHOT 'a'",
    'SELECT pg_advisory_lock(1)',
    'SELECT pg_try_advisory_xact_lock(1, 2)',
    "SELECT pg_notify('a', 'b')",
    'SELECT setseed(0.5)',
    'SET seed = 0.5',
    'SET standard_conforming_strings = off',
    'SET exit_on_error = on',
    'SET transform_null_equals = on',
    "SET transaction_timeout = '1s'",
    "SELECT set_config('client_encoding', 'SJIS', false)",
    'SELECT U&"pg_backend\\005Fpid"()',
  ],
  42501: [
    'SET ROLE pgspan_engine',
    'SET SESSION AUTHORIZATION pgspan_engine',
    "SELECT set_config('ROLE', 'pgspan_engine', true)",
    "SELECT pgspan_set_config('role', 'none', true)",
    'SET temp_file_limit = -1',
    "COPY ten TO 'ten.txt'",
  ],
  42704: ['SET pgspan.pushdwon = off', "SELECT set_config('pgspan.session', '{}', true)"],
  22023: ['SET pgspan.pushdown = maybe'],
};

test('what is not offered is refused, and the session goes on', async (t) => {
  const session = await open(t);
  for (const [code, statements] of Object.entries(REFUSALS)) {
    for (const sql of statements) await assert.rejects(session.query(sql), { code }, sql);
  }
  await assert.rejects(session.query('LISTEN news'), { hint: /notifications/ });
  assert.deepEqual(await session.rows('SELECT current_user, count(*) FROM ten'), [['tester', '10']]);
});
