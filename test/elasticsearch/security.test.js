import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { pbkdf2Sync, randomBytes } from 'node:crypto';
import { after, test } from 'node:test';
import { Agent, request } from 'undici';
import { call, literal, newColumn } from '#pgspan/planner/expression.js';
import { startStore } from '../stores/index.js';
import { openSource, rowsOf } from './source.js';

const PASSWORD = 'p@ss:/ word';
const pem = execFileSync(
  'openssl',
  'req -x509 -newkey rsa:2048 -nodes -keyout - -days 2 -subj /CN=test -addext subjectAltName=IP:127.0.0.1'.split(' '),
  { encoding: 'utf8', stdio: 'pipe' },
);
const [key, ca] = pem.split(/(?=-----BEGIN CERTIFICATE)/);

const salt = randomBytes(32);
const digest = pbkdf2Sync(PASSWORD, salt, 10_000, 32, 'sha512');
const hash = ['{PBKDF2}10000', salt.toString('base64'), digest.toString('base64')].join('$');
const store = await startStore('elasticsearch', {
  settings: {
    'xpack.security.enabled': true,
    'xpack.security.autoconfiguration.enabled': false,
    'xpack.security.http.ssl.enabled': true,
    'xpack.security.http.ssl.key': 'server.key',
    'xpack.security.http.ssl.certificate': 'server.crt',
  },
  files: {
    'server.key': key,
    'server.crt': ca,
    users: `admin:${hash}\nreader:${hash}\n`,
    users_roles: 'superuser:admin\nreads:reader\n',
    'roles.yml': 'reads: { indices: [{ names: [shown], privileges: [read, view_index_metadata] }] }\n',
  },
});
const dispatcher = new Agent({ connect: { ca } });
after(() => Promise.all([dispatcher.close(), store.stop()]));

async function asAdmin(path, json) {
  const headers = { authorization: `Basic ${btoa(`admin:${PASSWORD}`)}`, 'content-type': 'application/json' };
  const { statusCode, body } = await request(`https://127.0.0.1:${store.port}${path}`, {
    method: 'POST',
    headers,
    body: JSON.stringify(json),
    dispatcher,
  });
  const reply = await body.json();
  assert.ok(statusCode < 300, JSON.stringify(reply));
  return reply;
}

await asAdmin('/shown/_doc?refresh', { n: 1 });
await asAdmin('/private/_doc?refresh', { n: 2 });
const url = `elasticsearch+https://127.0.0.1:${store.port}`;
const READER = { url, username: 'reader', password: PASSWORD, tls: { ca } };

test('a user with no cluster privilege reads its own indices', async (t) => {
  for (const entry of [
    READER,
    { url: url.replace('//', `//reader:${encodeURIComponent(PASSWORD)}@`), tls: { verify: false } },
  ]) {
    const es = openSource(t, entry);
    const [table, ...others] = await es.tables();
    assert.deepEqual([table.name, others], ['shown', []]);
    assert.deepEqual(await es.scan(table, ['n']), [['1']]);
    const { translator } = es.source;
    const n = newColumn('n', 'int8', table.columns[1]);
    const { query } = translator.filter(translator.scan(table), call('=', n, literal('int8', '1')));
    assert.deepEqual(await rowsOf(es.source.read(query, [n], es.context())), [['1']]);
  }
});

test('wrong credentials, a missing grant and an unknown authority are told apart, with no secret shown', async (t) => {
  const failsWith = (code) => (error) =>
    error.code === code && !/wrong|p@ss/.test(error.message + JSON.stringify(error));
  for (const entry of [
    { url, tls: { ca } },
    { ...READER, password: 'wrong' },
    { url, apiKey: 'id:wrong', tls: { ca } },
  ]) {
    await assert.rejects(openSource(t, entry).tables(), failsWith('28000'));
  }
  const { source, context } = openSource(t, READER);
  await assert.rejects(rowsOf(source.nativeQuery('GET /private/_search', context())), failsWith('42501'));
  await assert.rejects(
    openSource(t, { ...READER, tls: undefined }).tables(),
    (error) => error.code === '08001' && /tls\.ca/.test(error.fields.hint),
  );
});
