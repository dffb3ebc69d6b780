import assert from 'node:assert/strict';
import { createHmac } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text as readText } from 'node:stream/consumers';
import { after, test } from 'node:test';
import { call, newColumn } from '#pgspan/planner/expression.js';
import { startStore } from '../stores/index.js';
import { eventually } from '../support/eventually.js';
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
  const authorizations = new Set();
  const server = createServer(async (request, response) => {
    authorizations.add(request.headers.authorization);
    const body = new URLSearchParams(await readText(request));
    const reply = await fetch(origin + request.url, { method: 'POST', body, headers: ADMIN });
    response.end(edit(await reply.text(), body.get('q')));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.after(() => server.close().closeAllConnections());
  return { url: `influxdb://127.0.0.1:${server.address().port}/${database.name}`, authorizations };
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
  const direct = openSource(t, database.url, READER);
  const table = await direct.table('cpu');
  for (const edit of [firstLines(1), firstLines(2), (body) => body.slice(0, -20), () => '<html>']) {
    const { url } = await startEditor(t, edit);
    await assert.rejects(openSource(t, url).scan(table), { code: '08006' });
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

test('a store that answers as InfluxDB 3 does is asked nothing that needs the older engine', async (t) => {
  const { url, authorizations } = await startEditor(t, (body, statements) => {
    if (/CARDINALITY|RETENTION|= false/.test(statements))
      return '{"results":[{"statement_id":0,"error":"unsupported"}]}';
    return body.replace(/^.*"statement_id":\d+\}.*\n/gm, '');
  });
  const influx = openSource(t, url, { token: 'apiv3_abc' });
  const table = await influx.table('cpu');
  assert.equal((await influx.scan(table)).length, POINTS);
  assert.deepEqual([...authorizations], ['Token apiv3_abc']);

  const { translator } = influx.source;
  const [, , n] = scanColumns(table);
  const count = { keys: [], measures: [{ column: newColumn('count', 'int8'), name: 'count', args: [] }] };
  assert.match(translator.filter(translator.scan(table), call('is null', n)).reason, /InfluxDB 3/);
  assert.match(translator.aggregate(translator.scan(table), count).reason, /requiredFields/);

  const declared = await openSource(t, url, { requiredFields: { cpu: ['x'] } }).table('cpu');
  const { query } = translator.aggregate(translator.scan(declared), count);
  const rows = await rowsOf(influx.source.read(query, [count.measures[0].column], influx.context()));
  assert.deepEqual(rows, [[String(POINTS)]]);
});
