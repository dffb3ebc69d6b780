import assert from 'node:assert/strict';
import { createHmac } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text as readText } from 'node:stream/consumers';
import { after, test } from 'node:test';
import { startStore } from '../stores/index.js';
import { eventually } from '../support/eventually.js';
import { startPgspan } from '../support/pgspan.js';
import { documentedRoles, lackedBy } from '../support/privileges.js';
import { startRelay } from '../support/relay.js';
import { createInfluxDatabase, openSource, rowsOf, scanColumns } from './database.js';

const POINTS = 25_000;
const SHARED_SECRET = 'shared secret';
const ADMIN = { authorization: `Basic ${btoa('admin:admin')}` };

const store = await startStore('influxdb', {
  settings: { 'http.auth-enabled': true, 'http.shared-secret': SHARED_SECRET, 'http.max-row-limit': 100 },
});
after(() => store.stop());
const origin = `http://127.0.0.1:${store.port}`;
const createAdmin = "CREATE USER admin WITH PASSWORD 'admin' WITH ALL PRIVILEGES";
await fetch(`${origin}/query`, { method: 'POST', body: new URLSearchParams({ q: createAdmin }) });
const database = await createInfluxDatabase({ server: 'influxdb', serverUrl: store.url, headers: ADMIN });
await database.run("CREATE USER reader WITH PASSWORD 'p@ss:/ word'; CREATE USER stranger WITH PASSWORD 'x'");
await database.run(`GRANT READ ON ${database.name} TO reader`);
await database.write(Array.from({ length: POINTS }, (_, i) => `cpu,host=h${i % 3} n=${i}i,x=0.5 ${i}000`));
const READER = { username: 'reader', password: 'p@ss:/ word' };

function signedToken(secret) {
  const encode = (json) => Buffer.from(JSON.stringify(json)).toString('base64url');
  const body = `${encode({ alg: 'HS256', typ: 'JWT' })}.${encode({ username: 'reader', exp: 2 ** 32 })}`;
  return `${body}.${createHmac('sha256', secret).update(body).digest('base64url')}`;
}

/** Passes each request to the store. `edit(body, statements)` gives the reply's body, which is then sent whole. */
async function startEditor(t, edit) {
  const server = createServer(async (request, response) => {
    if (!request.url.startsWith('/query')) return response.writeHead(404).end();
    const body = new URLSearchParams(await readText(request));
    const reply = await fetch(origin + request.url, { method: 'POST', body, headers: ADMIN });
    response.end(edit(await reply.text(), body.get('q')));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.after(() => server.close().closeAllConnections());
  return { url: `influxdb://127.0.0.1:${server.address().port}/${database.name}` };
}

test('a password in the URL or the options, or a token, reads every point, past max-row-limit', async (t) => {
  const sources = [
    openSource(t, database.url.replace('//', `//reader:${encodeURIComponent(READER.password)}@`)),
    openSource(t, database.url, READER),
    openSource(t, database.url, { token: signedToken(SHARED_SECRET) }),
  ];
  for (const influx of sources) assert.equal((await influx.scan(await influx.table('cpu'))).length, POINTS);
});

test('wrong credentials and missing grants are told apart', async (t) => {
  for (const options of [{}, { ...READER, password: 'wrong' }, { token: signedToken('wrong') }]) {
    await assert.rejects(openSource(t, database.url, options).tables(), { code: '28000' });
  }
  const stranger = openSource(t, database.url, { username: 'stranger', password: 'x' });
  await assert.rejects(stranger.tables(), { code: '42501' });
});

test('a dropped connection is an error, and the next read works', async (t) => {
  const relay = await startRelay(database.url);
  t.after(() => relay.close());
  const influx = openSource(t, relay.url, READER);
  const table = await influx.table('cpu');
  relay.cut({ afterBytes: 400_000 });
  await assert.rejects(influx.scan(table), { code: '08006' });
  await relay.restore();
  assert.equal((await influx.scan(table)).length, POINTS);
});

test('a reply that ends cleanly but early is an error', async (t) => {
  const firstLines = (count) => (body) => `${body.split('\n').slice(0, count).join('\n')}\n`;
  for (const edit of [firstLines(1), firstLines(2), (body) => body.slice(0, -20), () => '<html>']) {
    const { url } = await startEditor(t, (body, statements) => (statements.includes('SELECT') ? edit(body) : body));
    const influx = openSource(t, url);
    await assert.rejects(influx.scan(await influx.table('cpu')), { code: '08006' });
  }
});

test('a cancel, an abandoned read and KILL QUERY each end the query in the store', async (t) => {
  const long = 'x'.repeat(1000);
  for (const part of [0, 1, 2]) {
    await database.write(Array.from({ length: 15_000 }, (_, i) => `logs,part=${part} line="${long}" ${i}`));
  }
  const { source, context, table: find } = openSource(t, database.url, READER);
  const table = await find('logs');
  const running = async () => (await database.run('SHOW QUERIES'))[0].values.find((row) => row[1].includes('logs'));
  const cancelled = new Error('cancelled');
  const endings = [
    (batches) => batches.return(),
    (batches, controller) => {
      controller.abort(cancelled);
      return assert.rejects(rowsOf(batches), cancelled);
    },
    async (batches) => {
      await database.run(`KILL QUERY ${(await running())[0]}`);
      await assert.rejects(rowsOf(batches), { code: '57014' });
    },
  ];
  for (const end of endings) {
    const controller = new AbortController();
    const batches = source.read(source.translator.scan(table), scanColumns(table), context(controller.signal));
    await batches.next();
    assert.ok(await running());
    await end(batches, controller);
    await eventually(async () => assert.equal(await running(), undefined));
  }
});

test('a hosted InfluxDB 3, whose InfluxQL answers differently, is refused', async (t) => {
  const refused = '{"results":[{"statement_id":0,"error":"This feature is not implemented: SHOW FIELD KEY"}]}';
  const { url } = await startEditor(t, (body, statements) => (/CARDINALITY/.test(statements) ? refused : body));
  await assert.rejects(openSource(t, url).tables(), { code: '0A000', message: /InfluxDB 3/ });
});

test('the documented grants are enough, and check names what another user lacks', async (t) => {
  const [reading, writing] = documentedRoles('influxdb.md');
  await database.run("CREATE USER pgspan WITH PASSWORD 'x'");
  const source = { url: database.url, username: 'pgspan', password: 'x' };
  const writable = { ...source, writable: true };
  assert.deepEqual((await lackedBy(source)).essential, ['READ']);
  await database.run(reading.replace('telegraf', database.name));
  assert.deepEqual([(await lackedBy(source)).all, (await lackedBy(writable)).essential], [[], ['WRITE']]);

  await database.run(writing.replace('telegraf', database.name));
  assert.deepEqual(await lackedBy(writable), { essential: [], all: ['ALL'] });
  const { query, rows, close } = await startPgspan({ store: writable });
  t.after(close);
  await query('CREATE TABLE mine AS SELECT to_timestamp(n) AS time, n, n AS m FROM generate_series(1, 2) n');
  await query('UPDATE mine SET m = NULL');
  await query('DELETE FROM mine WHERE n = 1');
  await assert.rejects(query('DROP TABLE mine'), { code: '42501' });
  assert.deepEqual(await rows('SELECT n, m FROM mine'), [['2', null]]);
});
