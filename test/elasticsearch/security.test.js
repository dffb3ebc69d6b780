import assert from 'node:assert/strict';
import { pbkdf2Sync, randomBytes } from 'node:crypto';
import { after, test } from 'node:test';
import { Agent, request } from 'undici';
import { call, literal, newColumn } from '#pgspan/planner/expression.js';
import { startStore } from '../stores/index.js';
import { selfSigned } from '../support/certificate.js';
import { documentedRoles } from '../support/privileges.js';
import { loadShop, roleTests } from './roles.js';
import { openSource, rowsOf } from './source.js';

const PASSWORD = 'p@ss:/ word';
const { key, cert: ca } = selfSigned();

const salt = randomBytes(32);
const digest = pbkdf2Sync(PASSWORD, salt, 10_000, 32, 'sha512');
const hash = ['{PBKDF2}10000', salt.toString('base64'), digest.toString('base64')].join('$');
const [reading, writing] = documentedRoles('elasticsearch.md').map((text) => JSON.parse(text));
const onShop = (privileges, more) => ({ indices: [{ names: ['shop-*'], privileges, ...more }] });
const ROWS = ['read', 'view_index_metadata', 'write'];
const roles = {
  reads: { indices: [{ names: ['shown'], privileges: ['read', 'view_index_metadata'] }] },
  reading,
  writing,
  describing: onShop(['view_index_metadata']),
  rowsOnly: onShop(ROWS),
  hidingFields: onShop(ROWS, { field_security: { grant: ['*'], except: ['secret'] } }),
  hidingDocuments: onShop(ROWS, { query: { range: { n: { lt: 5 } } } }),
};
/** Each role but the first has a user of its own name. */
const users = Object.keys(roles).slice(1);

const store = await startStore('elasticsearch', {
  settings: {
    'xpack.security.enabled': true,
    // Field-level security needs it.
    'xpack.license.self_generated.type': 'trial',
    'xpack.security.autoconfiguration.enabled': false,
    'xpack.security.http.ssl.enabled': true,
    'xpack.security.http.ssl.key': 'server.key',
    'xpack.security.http.ssl.certificate': 'server.crt',
  },
  files: {
    'server.key': key,
    'server.crt': ca,
    users: ['admin', 'reader', ...users].map((user) => `${user}:${hash}\n`).join(''),
    users_roles: ['superuser:admin', 'reads:reader', ...users.map((user) => `${user}:${user}`)].join('\n'),
    'roles.yml': Object.entries(roles)
      .map(([name, role]) => `${name}: ${JSON.stringify(role)}\n`)
      .join(''),
  },
});
const dispatcher = new Agent({ connect: { ca } });
after(() => Promise.all([dispatcher.close(), store.stop()]));

async function asAdmin(method, path, json) {
  const headers = { authorization: `Basic ${btoa(`admin:${PASSWORD}`)}`, 'content-type': 'application/json' };
  const { statusCode, body } = await request(`https://127.0.0.1:${store.port}${path}`, {
    method,
    headers,
    body: typeof json === 'object' ? JSON.stringify(json) : json,
    dispatcher,
  });
  const reply = await body.json();
  assert.ok(statusCode < 300, JSON.stringify(reply));
  return reply;
}

await asAdmin('POST', '/shown/_doc?refresh', { n: 1 });
await loadShop(asAdmin);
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

const { using, stored } = roleTests({
  test,
  asAdmin,
  as: (username) => ({ ...READER, username, indices: ['shop-*'] }),
  roles: { ...Object.fromEntries(users.map((name) => [name, name])), hiding: ['hidingFields'] },
  lacks: { reading: ['read'], writing: ['create_index', 'manage', 'read', 'write'] },
});

test('a role that hides only whole documents updates those that it sees', async (t) => {
  const { query } = await using(t, 'hidingDocuments', { writable: true });
  assert.equal((await query(`UPDATE "shop-orders" SET secret = 'new' WHERE n > 3`)).count, 1);
  assert.deepEqual(await stored(4), { n: 4, secret: 'new', geo: { city: 'Oslo' }, items: [{ sku: 'a' }] });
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
