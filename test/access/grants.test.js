import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { createVerifier } from '#pgspan/access/verifier.js';
import { startServer } from '#pgspan/server.js';
import { connect } from '../support/client.js';
import { createDatabase } from '../support/oracle.js';
import { runPsql } from '../support/psql.js';

const [hr, shop] = [await createDatabase('hr'), await createDatabase('shop')];
await hr.query(`
  CREATE TABLE salaries (id int PRIMARY KEY, secret_pay int); INSERT INTO salaries VALUES (1, 100);
  CREATE TABLE notes AS SELECT 'of hr' AS note;
  CREATE TABLE staff (id int PRIMARY KEY, name text); INSERT INTO staff VALUES (1, 'Ana');
  CREATE TABLE log_1 (id int PRIMARY KEY)`);
await shop.query(`CREATE TABLE orders (id int PRIMARY KEY); CREATE TABLE notes AS SELECT 'of the shop' AS note`);

const verifier = createVerifier('pw');
const options = {
  port: 0,
  engine: { maxWorkers: 2 },
  sources: { hr: { url: hr.url, writable: true }, shop: { url: shop.url, writable: true }, vault: 'file:/nonexistent' },
  views: {
    names: 'SELECT name FROM hr.staff',
    payroll: 'SELECT secret_pay FROM hr.salaries',
    nested: 'SELECT * FROM payroll',
    native: `SELECT * FROM native_query('hr', 'SELECT secret_pay FROM salaries')`,
    first_notes: 'SELECT note FROM notes',
    'board.names': 'SELECT name FROM hr.staff',
  },
  users: {
    admin: { verifier, write: ['*'] },
    clerk: { verifier, read: ['hr.staff', 'shop', 'public'], write: ['hr.log_*'] },
    guest: { verifier },
  },
};
const server = await startServer(options);
const urlOf = (user) => `postgres://${user}:pw@127.0.0.1:${server.port}/pgspan`;
const [admin, clerk, guest] = await Promise.all(['admin', 'clerk', 'guest'].map((user) => connect(urlOf(user))));
after(async () => {
  await server.close();
  await Promise.all([hr.close(), shop.close()]);
});

test('a user reads the tables and views that are granted', async () => {
  assert.deepEqual(await clerk.rows('SELECT name FROM staff JOIN names USING (name)'), [['Ana']]);
  assert.deepEqual(await admin.rows('TABLE nested'), [['100']]);
});

const HIDDEN = [
  'SELECT * FROM salaries',
  'SELECT 1 FROM staff WHERE id IN (SELECT id FROM hr.salaries)',
  'WITH s AS (TABLE hr.salaries) SELECT count(*) FROM s',
  'SELECT * FROM staff, LATERAL (SELECT * FROM hr.salaries s WHERE s.id = staff.id) x',
  'EXPLAIN SELECT * FROM hr.salaries',
  'EXPLAIN ANALYZE TABLE payroll',
  'COPY hr.salaries TO STDOUT',
  'COPY (TABLE payroll) TO STDOUT',
  'DECLARE c CURSOR WITH HOLD FOR TABLE hr.salaries',
  'PREPARE p AS TABLE hr.salaries',
  'TABLE nested',
  'TABLE native',
  'TABLE board.names',
  "SELECT 'hr.salaries'::regclass",
  'INSERT INTO hr.log_1 SELECT secret_pay FROM hr.salaries WHERE false',
  'CREATE TABLE hr.log_copy AS TABLE hr.salaries',
  'UPDATE hr.salaries SET secret_pay = 0 WHERE false',
];

test('what is not granted does not exist, by any path', async () => {
  // The same text first succeeds for another user, so that nothing cached for them may serve.
  for (const sql of HIDDEN) await admin.query(`BEGIN; ${sql}; ROLLBACK`);
  for (const sql of HIDDEN) await assert.rejects(clerk.query(sql), { code: '42P01', message: /does not exist$/ }, sql);
  await assert.rejects(clerk.query('SELECT NULL::hr.salaries'), { code: '42704' });
});

test('the catalog shows only what is granted', async () => {
  const tables = `SELECT string_agg(table_schema || '.' || table_name, ' ' ORDER BY table_schema, table_name)
    FROM information_schema.tables WHERE table_schema NOT IN ('pg_catalog', 'information_schema')`;
  const traces = `SELECT (SELECT count(*) FROM pg_class WHERE relname ~ 'salaries') + (SELECT count(*) FROM pg_type WHERE typname ~ 'salaries')
    + (SELECT count(*) FROM pg_attribute WHERE attname = 'secret_pay') + (SELECT count(*) FROM pg_views WHERE definition ~ 'salaries')
    + (SELECT count(*) FROM pg_namespace WHERE nspname IN ('vault', 'board')) > 0`;
  assert.deepEqual([await admin.rows(traces), await clerk.rows(traces)], [[['t']], [['f']]]);
  assert.deepEqual(await clerk.rows(tables), [['hr.log_1 hr.staff public.names shop.notes shop.orders']]);
  assert.deepEqual(await guest.rows(tables), [[null]]);
  assert.deepEqual(await clerk.rows('SHOW search_path'), [['public, hr, shop']]);
});

test('a hidden table never makes a view read its namesake', async () => {
  assert.deepEqual(await admin.rows('TABLE first_notes'), [['of hr']]);
  await assert.rejects(clerk.query('TABLE first_notes'), { code: '42P01' });
});

test('why a source is down is told only to those who may read it', async () => {
  await assert.rejects(admin.query('TABLE vault.keys'), /nonexistent/);
  await assert.rejects(clerk.query('TABLE vault.keys'), { message: 'relation "vault.keys" does not exist' });
});

test('native_query needs the whole source', async () => {
  assert.equal((await clerk.rows(`SELECT * FROM native_query('shop', 'TABLE notes')`)).length, 1);
  const call = `native_query('hr', 'TABLE staff')`;
  for (const sql of [
    `SELECT * FROM ${call}`,
    `EXPLAIN SELECT * FROM ${call}`,
    `SELECT * FROM native_query('h' || 'r', 'TABLE staff')`,
    `SELECT 1 FROM staff WHERE EXISTS (SELECT FROM ${call})`,
    `INSERT INTO hr.log_1 SELECT 9 FROM ${call}`,
  ]) {
    await assert.rejects(clerk.query(sql), { code: '42501' }, sql);
  }
});

test('a write needs its own grant', async () => {
  for (const sql of [
    "INSERT INTO staff VALUES (2, 'Bo')",
    "UPDATE staff SET name = 'Bo'",
    'DELETE FROM staff',
    'TRUNCATE staff',
    'TRUNCATE log_1, staff',
    'DROP TABLE staff',
    'ALTER TABLE staff ADD COLUMN age int',
    'COPY staff FROM STDIN',
    'CREATE TABLE hr.other (id int)',
    'CREATE TABLE hr.salaries (id int)',
    'CREATE TABLE shop.log_2 AS SELECT 1 AS id',
  ]) {
    await assert.rejects(clerk.query(sql), { code: '42501' }, sql);
  }
  assert.deepEqual(await hr.rows('TABLE staff'), [['1', 'Ana']]);
  await clerk.query('CREATE TABLE hr.log_2 (id int); INSERT INTO log_2 SELECT id FROM staff');
  assert.deepEqual(await hr.rows('TABLE log_2'), [['1']]);
  assert.match(await runPsql(urlOf('clerk'), 'COPY log_2 FROM STDIN;\n7\n\\.\nSELECT sum(id) FROM log_2;'), /^ +8$/m);
});

test("another user's query is hidden, and their session cannot be signalled", async () => {
  const [[pid]] = await admin.rows("SELECT pg_backend_pid() /* admin's own */");
  assert.deepEqual(await clerk.rows(`SELECT query FROM pg_stat_activity WHERE pid = ${pid}`), [
    ['<insufficient privilege>'],
  ]);
  for (const verb of ['cancel', 'terminate']) {
    await assert.rejects(clerk.query(`SELECT pg_${verb}_backend(${pid})`), { code: '42501' });
  }
});

test('users who query at once each keep to their own tables', async () => {
  const sees = async (user) => (await user.rows("SELECT to_regclass('hr.salaries') IS NOT NULL"))[0][0];
  const often = async (user, expected) => {
    for (let i = 0; i < 4; i++) assert.equal(await sees(user), expected);
  };
  await Promise.all([often(admin, 't'), often(clerk, 'f'), often(guest, 'f')]);
});

test('a grant that a reload takes away is gone from cached and prepared statements too', async () => {
  const reads = [
    'TABLE staff',
    'TABLE names',
    'EXECUTE reads',
    { text: 'SELECT * FROM staff WHERE id = $1', values: [1] },
    { name: 'named', text: 'SELECT * FROM staff WHERE id = $1', values: [1] },
  ];
  const native = { name: 'native', text: `SELECT * FROM native_query('shop', 'TABLE notes')` };
  await clerk.query('PREPARE reads AS TABLE staff; PREPARE writes AS DELETE FROM log_1');
  await admin.query('PREPARE writes AS DELETE FROM log_1');
  for (const query of [...reads, native]) assert.equal((await clerk.client.query(query)).rowCount, 1);
  for (const user of [clerk, admin]) await user.query('EXECUTE writes');

  const users = { admin: { verifier, read: ['*'] }, clerk: { verifier, read: ['hr.log_1', 'shop.orders', 'public'] } };
  await server.reload({ ...options, users });
  for (const query of reads) await assert.rejects(clerk.client.query(query), { code: '42P01' }, JSON.stringify(query));
  await assert.rejects(clerk.client.query(native), { code: '42501' });
  for (const user of [clerk, admin]) await assert.rejects(user.query('EXECUTE writes'), { code: '42501' });
});
