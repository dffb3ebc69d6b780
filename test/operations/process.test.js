import assert from 'node:assert/strict';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { after, test } from 'node:test';
import { run, serve } from '../cli/process.js';
import { connect } from '../support/client.js';
import { eventually } from '../support/eventually.js';
import { createDatabase } from '../support/oracle.js';

/** One process, as an operator runs it, from `pgspan check` to SIGTERM. `hunter2` stands for every secret. */

const directory = mkdtempSync(join(tmpdir(), 'pgspan-operations-'));
mkdirSync(join(directory, 'data'));
writeFileSync(join(directory, 'data/pets.csv'), 'name\nRex\nTom\n');
const shop = await createDatabase('operations');
await shop.query('CREATE TABLE orders (id int PRIMARY KEY)');

const verifier = run(['verifier'], { input: 'hunter2\n' }).stdout.trim();
const CONFIG = {
  sources: { data: 'file:data', shop: { url: shop.url, writable: true } },
  users: { ana: { verifier, write: ['*'] } },
  monitoring: { port: 0 },
};
const path = join(directory, 'pgspan.yaml');
const configure = (changes) => writeFileSync(path, JSON.stringify({ ...CONFIG, ...changes }));
configure();

const server = await serve(['--config', path]);
const urlWith = (password) => `postgres://ana:${password}@127.0.0.1:${server.port}/pgspan?application_name=test`;
const ana = await connect(urlWith('hunter2'));
after(async () => {
  await server.stop('SIGKILL');
  await shop.close();
  rmSync(directory, { recursive: true });
});

const logged = (message) =>
  server.output.stderr
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line))
    .filter(({ msg }) => msg.startsWith(message));
const get = (page) => fetch(new URL(page, /http:\S+/.exec(server.output.stdout)[0]));

async function reload(changes, outcome = 'reloaded') {
  const before = logged(outcome).length;
  configure(changes);
  server.signal('SIGHUP');
  await eventually(() => assert.equal(logged(outcome).length, before + 1));
}

test('check passes a good config, and names each fault of a bad one', () => {
  const good = run(['check', '--config', path]);
  assert.deepEqual([good.status, good.stderr], [0, '']);
  assert.match(good.stdout, /data .* 1 table: pets\n +shop .* 1 table: orders/);

  mkdirSync(join(directory, 'untidy'));
  writeFileSync(join(directory, 'untidy/visits.csv'), 'day\n01/02/2024\n');
  const untidy = { url: 'file:untidy', files: { visits: { dateOrder: 'dmy' }, 'visits.csv': { trim: true } } };
  configure({
    sources: { data: 'file:data', gone: 'file:gone', untidy },
    views: { broken: 'SELECT nmae FROM pets' },
    users: { ana: { verifier, read: ['dta'] } },
  });
  const bad = run(['check', '--config', path]);
  assert.equal(bad.status, 1);
  const faults = [
    /untidy.visits: .*"01\/02\/2024" in column "day" may mean/,
    /users.ana: "dta" names no source/,
    /sources.untidy.files: there is no file "visits";/,
    /source "gone"/,
    /view "broken": column "nmae"/,
  ];
  const lines = bad.stderr.trimEnd().split('\n');
  assert.equal(lines.length, faults.length, bad.stderr);
  for (const [at, fault] of faults.entries()) assert.match(lines[at], fault);
});

test('a password in the place of a verifier, and an open address with no users, are refused', () => {
  configure({ users: { ana: { verifier: 'hunter2' } } });
  const { stderr } = run(['check', '--config', path]);
  assert.match(stderr, /users.ana.verifier: .*pgspan verifier/);
  assert.doesNotMatch(stderr, /hunter2/);
  assert.match(run(['check', '--host', '0.0.0.0']).stderr, /--host: with no "users".* loopback/);
});

test('each query is one line, with no secret', async () => {
  await ana.query("SELECT * FROM pets WHERE name <> 'hunter2'");
  await ana.query('SELECT * FROM pets WHERE name = $1', ['hunter2']);
  await assert.rejects(ana.query('SELECT $1::int', ['hunter2']));
  await assert.rejects(ana.query("ALTER USER ana PASSWORD 'hunter2"));
  await assert.rejects(connect(urlWith('hunter2x')));
  await eventually(() => assert.equal(logged('login refused')[0].code, '28P01'));
  assert.deepEqual(
    logged('query').map(({ user, application, sql, tag, code }) => [user, application, sql, tag ?? code].join(' | ')),
    [
      'ana | test | SELECT * FROM pets WHERE name <> ? | SELECT 2',
      'ana | test | SELECT * FROM pets WHERE name = $1 | SELECT 0',
      'ana | test | SELECT $1::int | 22P02',
      'ana | test | ALTER USER ana PASSWORD ? | 42601',
    ],
  );
  assert.doesNotMatch(server.output.stderr + server.output.stdout, /hunter2|SCRAM/);
});

test('metrics and probes are served', async () => {
  assert.deepEqual(
    await Promise.all(['/healthz', '/readyz', '/'].map(async (page) => (await get(page)).status)),
    [200, 200, 404],
  );
  const lines = (await (await get('/metrics')).text()).split('\n');
  for (const line of [
    'pgspan_queries_total{code="00000"} 2',
    'pgspan_query_duration_seconds_count 4',
    'pgspan_logins_refused_total{code="28P01"} 1',
    'pgspan_sessions{state="idle"} 1',
    'pgspan_source_up{source="shop"} 1',
    'pgspan_source_rows_total{source="data"} 4',
  ]) {
    assert.ok(lines.includes(line), line);
  }
});

test('SIGHUP brings new sources and views, and a transaction outlives its source', async () => {
  await ana.query('BEGIN; INSERT INTO orders VALUES (1)');
  await reload({ sources: { pets: 'file:data' }, views: { total: 'SELECT count(*) FROM pets.pets' } });
  await ana.query('COMMIT');
  assert.deepEqual(await shop.rows('TABLE orders'), [['1']]);
  assert.deepEqual(await ana.rows('TABLE total'), [['2']]);
  await assert.rejects(ana.query('TABLE shop.orders'), { code: '42P01' });
  const others = 'SELECT pid FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()';
  await eventually(async () => assert.deepEqual(await shop.rows(`${others} AND backend_type = 'client backend'`), []));
});

test('a bad config leaves the old one in force', async () => {
  await reload({ limits: { maxConnections: 'many' } }, 'reload refused');
  assert.match(logged('reload refused')[0].error, /limits.maxConnections: must be a number/);
  assert.deepEqual(await ana.rows('TABLE total'), [['2']]);
});

test('SIGTERM ends idle sessions, and waits for transactions until SIGINT', async () => {
  await reload({ limits: { drainTimeoutMs: 600_000 } });
  const [idle, stuck] = [await connect(urlWith('hunter2')), await connect(urlWith('hunter2'))];
  await ana.query('BEGIN; INSERT INTO orders VALUES (2)');
  await stuck.query('BEGIN; INSERT INTO orders VALUES (3)');
  server.signal('SIGTERM');
  await eventually(async () => assert.equal((await get('/readyz')).status, 503));
  assert.equal((await get('/healthz')).status, 200);
  await assert.rejects(connect(urlWith('hunter2')), { code: '57P03' });
  await assert.rejects(idle.query('SELECT 1'));
  await ana.query('COMMIT');
  await assert.rejects(ana.query('SELECT 1'));
  assert.equal(await server.stop('SIGINT'), 0, server.output.stderr);
  assert.deepEqual(await shop.rows('SELECT id FROM orders ORDER BY 1'), [['1'], ['2']]);
});
