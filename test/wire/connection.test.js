import assert from 'node:assert/strict';
import { Duplex } from 'node:stream';
import { after, test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { Executor } from '#pgspan/exec/executor.js';
import { startPglite } from '#pgspan/pglite/engine.js';
import { Sessions } from '#pgspan/session/sessions.js';
import { Connection } from '#pgspan/wire/connection.js';
import { listen } from '#pgspan/wire/listener.js';
import { NumbersSource } from '../session/numbers-source.js';
import { eventually } from '../support/eventually.js';
import { FRONTEND } from './messages.js';
import { CLOSED, rawConnect, rawLogin } from './raw-client.js';

const store = new NumbersSource();
const executor = await Executor.start({ sources: new Map([['store', store]]) }, startPglite);
const listener = await listen({ executor, host: '127.0.0.1', port: 0 });
const urlOf = ({ port }) => `postgres://tester@127.0.0.1:${port}/any_name`;
const url = urlOf(listener);
after(() => listener.close().then(() => executor.close()));

const CANCELED = 'ErrorResponse ERROR 57014 "canceling statement due to user request"';
const released = () => eventually(() => assert.equal(store.open, 0));
const suspend = (table, rows) => [['Parse', '', `TABLE ${table}`], ['Bind', 'p', ''], ['Execute', 'p', rows], ['Sync']];

test('encryption is declined, and the login goes on', async () => {
  const client = await rawConnect(url);
  for (const request of ['GSSENCRequest', 'SSLRequest']) {
    await client.send([request]);
    assert.equal(String(await client.read(1)), 'N');
  }
  const greeting = await client.exchange(['Startup']);
  assert.equal(greeting[0], 'Authentication 0');
  for (const status of ['server_encoding "UTF8"', 'integer_datetimes "on"', 'search_path "public, store"']) {
    assert.ok(greeting.includes(`ParameterStatus ${status}`), status);
  }
  assert.equal(greeting.at(-1), 'ReadyForQuery I');
});

test('a newer protocol is negotiated down to 3.0', async () => {
  const greeting = await (await rawConnect(url)).exchange(['Startup', {}, [3, 2]]);
  assert.deepEqual([greeting[0], greeting.at(-1)], ['NegotiateProtocolVersion 196608', 'ReadyForQuery I']);
});

test('a bad start gets its reason and the end of the connection', async () => {
  const cases = [
    [['Startup', {}, [2, 0]], '0A000'],
    [['Startup', { replication: 'database' }], '0A000'],
    [['Startup', { user: 'pgspan_engine' }], '28000'],
    [['Startup', { options: '-x' }], '42601'],
    [['Startup', { role: 'pgspan_engine' }], '42501'],
    [['Startup', { client_encoding: 'SJIS' }], '0A000'],
    [['Bytes', Buffer.from('GET / HTTP/1.1\r\n').toString('hex')], '08P01'],
  ];
  for (const [message, code] of cases) {
    const replies = await (await rawConnect(url)).exchange(message);
    assert.match(replies.at(-2), new RegExp(`^ErrorResponse FATAL ${code} `));
    assert.equal(replies.at(-1), CLOSED);
  }
});

test('an impossible message length is refused before any body is read', async () => {
  for (const [length, code] of Object.entries({ '00000003': '08P01', '7fffffff': '54000' })) {
    const [error, end] = await (await rawLogin(url)).exchange(['Bytes', `51${length}`]);
    assert.deepEqual([error.split(' ', 3).join(' '), end], [`ErrorResponse FATAL ${code}`, CLOSED]);
  }
});

test('a message larger than the read-ahead arrives whole', async () => {
  const client = await rawLogin(url);
  const bind = ['Bind', '', '', ['é'.repeat(2_000_000)]];
  const replies = await client.exchange(['Parse', '', 'SELECT length($1)'], bind, ['Execute', ''], ['Sync']);
  assert.equal(replies[2], 'DataRow "2000000"');
});

test('a parameter type that does not exist is refused', async () => {
  const [error] = await (await rawLogin(url)).exchange(['Parse', '', 'SELECT $1', [111]], ['Sync']);
  assert.equal(error, 'ErrorResponse ERROR 42704 "type with OID 111 does not exist"');
});

test('a cancel needs the secret, and is forgotten when nothing runs', async () => {
  const client = await rawLogin(url);
  await client.cancel();
  await client.send(['Query', 'TABLE stalled']);
  await client.until('DataRow "10"');
  await client.cancel(client.secret ^ 1);
  assert.equal(store.open, 1);
  await client.cancel();
  assert.deepEqual(await client.until(), [CANCELED, 'ReadyForQuery I']);
  await released();
  assert.ok((await client.exchange(['Query', 'SELECT 1'])).includes('DataRow "1"'));
});

test('a portal that was suspended can be cancelled when it goes on', async () => {
  const client = await rawLogin(url);
  await client.exchange(['Query', 'BEGIN']);
  await client.exchange(...suspend('stalled', 5));
  await client.send(['Execute', 'p'], ['Sync']);
  await client.until('DataRow "10"');
  await client.cancel();
  assert.deepEqual(await client.until(), [CANCELED, 'ReadyForQuery E']);
  await released();
});

const ENDINGS = {
  Close: (client) => client.exchange(['Close', 'P', 'p'], ['Sync']),
  COMMIT: (client) => client.exchange(['Query', 'COMMIT']),
  ROLLBACK: (client) => client.exchange(['Query', 'ROLLBACK']),
  'an error': (client) => client.exchange(['Query', 'SELEC']),
  Terminate: (client) => client.send(['Terminate']),
  'a lost connection': (client) => client.socket.resetAndDestroy(),
};
for (const [name, end] of Object.entries(ENDINGS)) {
  test(`${name} releases a suspended portal`, async () => {
    const client = await rawLogin(url);
    await client.exchange(['Query', 'BEGIN']);
    assert.equal((await client.exchange(...suspend('endless', 5))).at(-2), 'PortalSuspended');
    assert.equal(store.open, 1);
    await end(client);
    await released();
  });
}

test('a client that leaves in mid-query releases the store', async () => {
  const client = await rawLogin(url);
  await client.send(['Query', 'TABLE stalled']);
  await client.until('DataRow "10"');
  client.socket.destroy();
  await released();
});

for (const sql of ['TABLE endless', 'COPY endless TO STDOUT']) {
  test(`a client that does not read holds back ${sql}, and can still cancel`, async () => {
    const client = await rawLogin(url);
    await client.send(['Query', sql]);
    await eventually(async () => {
      const before = store.batches;
      await sleep(200);
      assert.deepEqual([store.open, store.batches], [1, before]);
    });
    await client.cancel();
    await released();
    client.socket.destroy();
  });
}

test('any stream can carry a connection, and a pipeline of statements gets one write', async () => {
  const writes = [];
  const write = (chunk, _encoding, done) => done(null, writes.push(chunk));
  const stream = new Duplex({ read() {}, write });
  const { Startup, Parse, Bind, Execute, Sync, Terminate } = FRONTEND;
  const query = [Parse('', 'SHOW timezone'), Bind('', ''), Execute('')];
  stream.push(Buffer.concat([Startup({ user: 'tester' }), ...query, ...query, Sync(), Terminate()]));
  await new Connection(stream, new Sessions({ executor })).serve();
  assert.equal(writes.length, 2);
  assert.match(String(writes[1]), /UTC.*SHOW.*UTC.*SHOW.*Z/s);
});

test('closing the listener tells idle and busy clients why', async () => {
  const other = await listen({ executor, host: '127.0.0.1', port: 0 });
  const [idle, busy] = await Promise.all([rawLogin(urlOf(other)), rawLogin(urlOf(other))]);
  await busy.send(['Query', 'TABLE stalled']);
  await busy.until('DataRow "10"');
  await other.close();
  const farewell = ['ErrorResponse FATAL 57P01 "terminating connection due to administrator command"', CLOSED];
  assert.deepEqual([await idle.until(), await busy.until()], [farewell, farewell]);
  await released();
});
