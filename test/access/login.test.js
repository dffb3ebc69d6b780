import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import pg from 'pg';
import { createVerifier } from '#pgspan/access/verifier.js';
import { startServer } from '#pgspan/server.js';
import { NumbersSource } from '../session/numbers-source.js';
import { selfSigned } from '../support/certificate.js';
import { connect } from '../support/client.js';
import { eventually } from '../support/eventually.js';
import { runPsql } from '../support/psql.js';
import { storeUrl, uniqueName } from '../support/stores.js';
import { CLOSED, rawConnect } from '../wire/raw-client.js';

/** SASLprep changes the first two, and refuses the last, which is then taken as it is. */
const PASSWORDS = { ana: 'correct horse', ligature: 'ﬁve\u00a0Ⅸ', accent: 'e\u0301te\u0301', bell: 'ring\u0007' };
const users = Object.fromEntries(
  Object.entries(PASSWORDS).map(([name, password]) => [name, { verifier: createVerifier(password), read: ['*'] }]),
);
const tls = selfSigned('first');
const options = { sources: { store: new NumbersSource() }, port: 0, users, tls: { ...tls, required: false } };
const server = await startServer(options);
after(server.close);

const urlOf = (user, password, parameters = '') =>
  `postgres://${user}:${encodeURIComponent(password)}@127.0.0.1:${server.port}/pgspan${parameters}`;
const whoAmI = (url) => runPsql(url, '\\pset tuples_only\nSELECT current_user;');
const hex = (text) => Buffer.from(text).toString('hex');
const saslInitial = (mechanism, data) => [
  'Raw',
  'p',
  hex(`${mechanism}\0\0\0\0${String.fromCharCode(data.length)}${data}`),
];

async function reloaded(t, changes) {
  await server.reload({ ...options, ...changes });
  t.after(() => server.reload(options));
}

async function secureClient(t, ca) {
  const client = new pg.Client({
    host: '127.0.0.1',
    port: server.port,
    user: 'ana',
    password: PASSWORDS.ana,
    ssl: { ca },
  });
  client.on('error', () => {});
  await client.connect();
  t.after(() => client.end());
  return client;
}

/** Starts a login by hand, and gives the server's answer to the first message of SCRAM. */
async function firstAnswer(user, message) {
  const client = await rawConnect(urlOf(user, ''));
  await client.send(['Startup']);
  assert.equal(await client.receive(), 'Authentication 10');
  await client.send(message);
  const header = await client.read(5);
  const body = await client.read(header.readInt32BE(1) - 4);
  client.socket.destroy();
  return body.toString();
}

test('psql logs in with each password, in the clear and bound to TLS', async () => {
  for (const [user, password] of Object.entries(PASSWORDS)) {
    assert.match(await whoAmI(urlOf(user, password, '?sslmode=disable')), new RegExp(`^ ${user}$`, 'm'));
  }
  for (const binding of ['require', 'disable']) {
    assert.match(await whoAmI(urlOf('ana', PASSWORDS.ana, `?sslmode=require&channel_binding=${binding}`)), /^ ana$/m);
  }
});

test('a wrong password and an unknown user fail alike', async () => {
  for (const user of ['ana', 'nobody', 'constructor', 'pgspan_engine']) {
    const message = `password authentication failed for user "${user}"`;
    await assert.rejects(connect(urlOf(user, 'wrong')), { code: '28P01', message });
  }
  await assert.rejects(connect(urlOf('ana', users.ana.verifier)), { code: '28P01' });
  const saltOf = async (user) =>
    /,s=(.{24}),i=4096$/.exec(await firstAnswer(user, saslInitial('SCRAM-SHA-256', 'n,,n=,r=abc')))[1];
  assert.equal(await saltOf('nobody'), await saltOf('nobody'));
  assert.notEqual(await saltOf('nobody'), await saltOf('no_one'));
});

test('a verifier that PostgreSQL made is accepted', async (t) => {
  const [postgres, role] = [await connect(storeUrl('postgres')), uniqueName('role')];
  t.after(postgres.close);
  await postgres.query(`BEGIN; SET password_encryption = 'scram-sha-256'; CREATE ROLE ${role} PASSWORD 'moved'`);
  const [[verifier]] = await postgres.rows('SELECT rolpassword FROM pg_authid WHERE rolname = $1', [role]);
  await reloaded(t, { users: { moved: { verifier } } });
  assert.match(await whoAmI(urlOf('moved', 'moved')), /^ moved$/m);
});

test('nothing but a valid SASL message may follow the startup packet', async () => {
  const refusals = [
    [['Query', 'SELECT 1'], '08P01'],
    [saslInitial('PLAIN', 'n,,n=,r=abc'), '08P01'],
    [saslInitial('SCRAM-SHA-256-PLUS', 'p=tls-server-end-point,,n=,r=abc'), '08P01'],
    [saslInitial('SCRAM-SHA-256', 'n,a=other,n=,r=abc'), '08P01'],
    [['Bytes', '7000100000'], '54000'],
  ];
  for (const [message, code] of refusals)
    assert.match(await firstAnswer('ana', message), new RegExp(`FATAL\0C${code}`));
});

test('TLS can be required', async (t) => {
  await reloaded(t, { tls });
  await assert.rejects(connect(urlOf('ana', PASSWORDS.ana)), { code: '28000', message: /requires TLS/ });
  const client = await secureClient(t, tls.cert);
  assert.equal((await client.query('SELECT * FROM generate_series(1, 50000)')).rowCount, 50_000);
});

test('bytes sent in the clear behind an SSLRequest are refused, and a failed handshake ends the connection', async () => {
  const eager = await rawConnect(urlOf('ana', ''));
  assert.deepEqual(await eager.exchange(['SSLRequest'], ['Startup']), [
    'ErrorResponse FATAL 08P01 "received unencrypted data after SSL request"',
    CLOSED,
  ]);
  const plain = await rawConnect(urlOf('ana', ''));
  await plain.send(['SSLRequest']);
  assert.equal(String(await plain.read(1)), 'S');
  await plain.send(['Startup']);
  assert.equal(await plain.read(1000), undefined);
});

test('a client that vanishes from a TLS connection releases the store', async (t) => {
  const client = await secureClient(t, tls.cert);
  client.query('TABLE stalled').catch(() => {});
  await eventually(() => assert.equal(options.sources.store.open, 1));
  client.connection.stream.destroy();
  await eventually(() => assert.equal(options.sources.store.open, 0));
});

test('a reload changes the certificate and ends only the sessions of users who are gone', async (t) => {
  const [staying, leaving] = [await secureClient(t, tls.cert), await connect(urlOf('bell', PASSWORDS.bell))];
  const renewed = selfSigned('second');
  await assert.rejects(server.reload({ ...options, tls: { ...tls, key: renewed.key } }), /tls: cert and key must be/);
  await secureClient(t, tls.cert);

  await reloaded(t, { tls: renewed, users: { ana: users.ana } });
  await secureClient(t, renewed.cert);
  await assert.rejects(secureClient(t, tls.cert), /self.signed/);
  assert.equal((await staying.query('TABLE ten')).rowCount, 10);
  await assert.rejects(leaving.query('TABLE ten'), /terminat|not queryable/);
});

test('a session that gave no password ends when passwords come to be asked', async (t) => {
  await reloaded(t, { users: undefined });
  const unproven = await connect(urlOf('ana', 'wrong'));
  await server.reload(options);
  await assert.rejects(unproven.query('TABLE ten'), /terminat|not queryable/);
});
