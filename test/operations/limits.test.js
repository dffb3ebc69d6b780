import assert from 'node:assert/strict';
import { once } from 'node:events';
import { after, test } from 'node:test';
import { startServer } from '#pgspan/server.js';
import { NumbersSource } from '../session/numbers-source.js';
import { connect } from '../support/client.js';
import { eventually } from '../support/eventually.js';
import { storeUrl, uniqueName } from '../support/stores.js';
import { CLOSED, rawConnect, rawLogin } from '../wire/raw-client.js';

const index = uniqueName('limits');
const options = {
  port: 0,
  sources: { store: new NumbersSource(), search: { url: storeUrl('elasticsearch'), indices: [index], writable: true } },
  engine: { maxWorkers: 2, memoryBytes: 256 << 20, workMemoryBytes: 1 << 20, spillBytes: 4 << 20 },
};
const server = await startServer(options);
const url = `postgres://tester@127.0.0.1:${server.port}/pgspan`;
const bystander = await connect(url);
after(server.close);

/** A test under these limits, after which a session that was open all along must still work. */
function limited(title, limits, body) {
  test(title, async () => {
    const client = await connect(url);
    await server.reload({ ...options, limits });
    await body(client).finally(() => Promise.all([server.reload(options), client.close()]));
    assert.deepEqual(await bystander.rows('SELECT sum(n) FROM ten'), [['55']]);
  });
}

limited('connections', { maxConnections: 2 }, async (client) => {
  await assert.rejects(connect(url), { code: '53300' });
  await client.close();
  await (await eventually(() => connect(url))).close();
});

limited('rows fetched, which a session can lower and not raise', { maxRowsFetched: 2500 }, async (client) => {
  const refusal = (most) => ({
    code: '53400',
    message: new RegExp(`more than ${most} rows`),
    detail: /not pushed: n < 0: this kind of source does not filter/,
  });
  await assert.rejects(client.query('SELECT n FROM endless WHERE n < 0'), refusal(2500));
  await client.query('SET pgspan.max_rows_fetched = 1000000');
  await assert.rejects(client.query('SELECT n FROM endless WHERE n < 0'), refusal(2500));
  await client.query('SET pgspan.max_rows_fetched = 10');
  assert.equal((await client.rows('TABLE ten')).length, 10);
  await assert.rejects(client.query('SELECT n FROM ten WHERE n < 0 UNION ALL SELECT n FROM ten'), refusal(10));
  for (const value of ['-1', "'many'"]) {
    await assert.rejects(client.query(`SET pgspan.max_rows_fetched = ${value}`), { code: '22023' });
  }
});

limited('a statement that fetches for long says why, once', {}, async (client) => {
  const notices = [];
  client.client.on('notice', (notice) => notices.push(notice));
  const ended = assert.rejects(client.query('SELECT n FROM endless WHERE n < 0'));
  await once(client.client, 'notice');
  const { batches } = options.sources.store;
  await eventually(() => assert.ok(options.sources.store.batches > batches + 10));
  client.client.connection.stream.destroy();
  await ended;
  assert.deepEqual(
    notices.map(({ severity, detail }) => [severity, detail]),
    [['NOTICE', 'not pushed: n < 0: this kind of source does not filter']],
  );
});

limited("client_min_messages keeps back pgspan's own messages", {}, async (client) => {
  const severities = [];
  client.client.on('notice', ({ severity }) => severities.push(severity));
  const heardAt = async (level) => {
    for (const sql of [`SET client_min_messages = ${level}`, `DROP TABLE IF EXISTS search.${index}_none`, 'COMMIT'])
      await client.query(sql);
    return severities.splice(0);
  };
  assert.deepEqual(await heardAt('log'), ['NOTICE', 'WARNING']);
  assert.deepEqual(await heardAt('warning'), ['WARNING']);
  assert.deepEqual(await heardAt('error'), []);
});

limited('clients that never log in make way for those that do', { maxConnections: 50 }, async () => {
  const silent = [];
  for (let i = 0; i < 101; i++) silent.push(await rawConnect(url));
  assert.match(await silent[0].receive(), /FATAL 53300/);
  await (await connect(url)).close();
  for (const { socket } of silent) socket.destroy();
});

limited('time to log in', { loginTimeoutMs: 50 }, async () => {
  const client = await rawConnect(url);
  assert.deepEqual(await client.until(), [
    'ErrorResponse FATAL 57014 "canceling authentication due to timeout"',
    CLOSED,
  ]);
});

limited('the size of a message', { maxMessageBytes: 2000 }, async () => {
  const client = await rawLogin(url);
  assert.equal((await client.exchange(['Query', `SELECT '${'x'.repeat(1900)}'`])).at(-1), 'ReadyForQuery I');
  assert.match((await client.exchange(['Query', `SELECT '${'x'.repeat(2000)}'`])).join(), /FATAL 54000.*Closed/);
});

const sum = (terms) => `SELECT ${'n+'.repeat(terms)}0 FROM ten LIMIT 1`;

limited('the depth of a statement, not its width', { maxStatementDepth: 100 }, async (client) => {
  assert.deepEqual(await client.rows(sum(80)), [['80']]);
  await assert.rejects(client.query(sum(120)), { code: '54001' });
  assert.deepEqual(await client.rows(`SELECT 1 IN (${'0,'.repeat(500)}1)`), [['t']]);
});

limited('depth that outruns the stack before the limit', {}, async (client) => {
  for (const terms of [9000, 200_000]) await assert.rejects(client.query(sum(terms)), { code: '54001' });
});

limited('prepared statements, of which the unnamed one is none', { maxPreparedStatements: 2 }, async (client) => {
  const parse = (name) => client.client.query({ name, text: 'SELECT 1' });
  assert.deepEqual(await client.rows('SELECT $1::int', [1]), [['1']]);
  await parse('a');
  await client.query('PREPARE b AS SELECT 2');
  const refusal = { code: '53400', hint: /limits.maxPreparedStatements/ };
  await assert.rejects(parse('c'), refusal);
  await assert.rejects(client.query('PREPARE c AS SELECT 3'), refusal);
  assert.deepEqual(await client.rows('SELECT $1::int', [1]), [['1']]);
  assert.deepEqual(await client.rows('DEALLOCATE b; PREPARE c AS SELECT 3; EXECUTE c'), [['3']]);
});

limited('cursors', { maxCursors: 2 }, async (client) => {
  const declare = (name) => client.query(`DECLARE ${name} CURSOR WITH HOLD FOR SELECT n FROM ten`);
  await declare('a');
  await declare('b');
  await assert.rejects(declare('c'), { code: '53400', hint: /limits.maxCursors/ });
  await client.query('CLOSE a');
  await declare('c');
  assert.deepEqual(await client.rows('FETCH b'), [['1']]);
});

limited('the bytes of prepared statements', { maxPreparedBytes: 25_000 }, async (client) => {
  const text = `SELECT length('${'x'.repeat(10_000)}')`;
  await client.client.query({ name: 'a', text });
  await client.query(`PREPARE b AS ${text}`);
  const refusal = { code: '53400', hint: /limits.maxPreparedBytes/ };
  await assert.rejects(client.client.query({ name: 'c', text }), refusal);
  await assert.rejects(client.query(`PREPARE c AS ${text}`), refusal);
  assert.deepEqual(await client.rows(`${text}, $1::int`, [1]), [['10000', '1']]);
  await client.query('DEALLOCATE b');
  await client.query(`PREPARE c AS ${text}`);
  assert.deepEqual(await client.rows('EXECUTE c'), [['10000']]);
});

limited('the bytes of cursors, in their texts and in their rows', { maxCursorBytes: 6_000_000 }, async (client) => {
  const refusal = { code: '53400', hint: /limits.maxCursorBytes/ };
  for (const query of [`SELECT 1 /* ${'x'.repeat(90_000)} */, 2`, 'SELECT repeat(label, 10000) FROM ten']) {
    const declare = (name) => client.query(`DECLARE ${name} CURSOR WITH HOLD FOR ${query}`);
    await declare('first');
    await assert.rejects(async () => {
      for (let i = 0; i < 100; i++) await declare(`c${i}`);
    }, refusal);
    assert.equal((await client.rows('FETCH first')).length, 1);
    await client.query('CLOSE ALL');
  }
});

limited('savepoints that are not released', { maxSavepoints: 2 }, async (client) => {
  await client.query(`BEGIN; ${'SAVEPOINT s; RELEASE s;'.repeat(5)} SAVEPOINT a; SAVEPOINT b`);
  await assert.rejects(client.query('SAVEPOINT c'), { code: '53400', hint: /limits.maxSavepoints/ });
  await client.query('ROLLBACK TO a; SAVEPOINT c; COMMIT');
});

limited('the time of a statement, which a session cannot raise', { statementTimeoutMs: 1000 }, async (client) => {
  await eventually(() => client.query("SET statement_timeout = '1h'"));
  await assert.rejects(client.query('TABLE stalled'), { code: '57014', message: /statement timeout/ });
});

limited('an idle transaction', { idleInTransactionTimeoutMs: 50 }, async ({ client }) => {
  const [[error]] = await Promise.all([once(client, 'error'), client.query('BEGIN')]);
  assert.equal(error.code, '25P03');
});

limited('an idle session', { idleSessionTimeoutMs: 50 }, async ({ client }) => {
  const [[error]] = await Promise.all([once(client, 'error'), client.query('SELECT 1')]);
  assert.equal(error.code, '57P05');
});

limited('the memory of a query', {}, async (client) => {
  await assert.rejects(client.query('SELECT length(string_agg(repeat(label, 1000), NULL)) FROM endless'), {
    code: '53200',
  });
});

limited('what a query spills, and what a cursor keeps', {}, async (client) => {
  await assert.rejects(client.query('SELECT repeat(label, 20) FROM endless ORDER BY 1'), { code: '53400' });
  await assert.rejects(client.query('DECLARE c CURSOR WITH HOLD FOR TABLE endless'), { code: '53400' });
});

limited('pending writes', { maxPendingRows: 5 }, async () => {
  const client = await connect(url);
  await client.query(
    `BEGIN; CREATE TABLE search.${index} (n int PRIMARY KEY); INSERT INTO ${index} (n) SELECT n FROM ten`,
  );
  await assert.rejects(client.query(`INSERT INTO ${index} (n) VALUES (11)`), { code: '53400' });
  await client.close();
});

test('the time to drain', async () => {
  await server.reload({ ...options, limits: { drainTimeoutMs: 50 } });
  await bystander.query('BEGIN');
  const [[error]] = await Promise.all([once(bystander.client, 'error'), server.drain()]);
  assert.equal(error.code, '57P01');
});
