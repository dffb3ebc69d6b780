import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { startStore } from '../stores/index.js';
import { documentedRoles, lackedBy } from '../support/privileges.js';
import { uniqueName } from '../support/stores.js';
import { assertReads, loadShop, roleTests } from './roles.js';
import { openSource } from './source.js';

const store = await startStore('opensearch_secured');
after(() => store.stop());
const PASSWORD = 'Long-enough-7-for-the-plugin';

async function asAdmin(method, path, body) {
  const headers = { authorization: `Basic ${btoa('admin:admin')}`, 'content-type': 'application/json' };
  const text = typeof body === 'object' ? JSON.stringify(body) : body;
  const reply = await fetch(`http://127.0.0.1:${store.port}${path}`, { method, headers, body: text });
  const json = await reply.json();
  assert.ok(reply.ok, JSON.stringify(json));
  return json;
}

/** A role is its definition, or the name of a stock one. */
async function as(role) {
  const username = uniqueName('user');
  const name = typeof role === 'string' ? role : username;
  if (name !== role) await asAdmin('PUT', `/_plugins/_security/api/roles/${name}`, role);
  const user = { password: PASSWORD, opendistro_security_roles: [name] };
  await asAdmin('PUT', `/_plugins/_security/api/internalusers/${username}`, user);
  return { url: `opensearch://127.0.0.1:${store.port}`, username, password: PASSWORD, indices: ['shop-*'] };
}

await loadShop(asAdmin);
const [, , reading, writing] = documentedRoles('elasticsearch.md').map((text) => JSON.parse(text));
const onShop = (role, changes) => ({ ...role, index_permissions: [{ ...role.index_permissions[0], ...changes }] });
const rowsOnly = onShop(writing, {
  allowed_actions: ['crud', 'indices:admin/mappings/get', 'indices:monitor/settings/get'],
});

const { using } = roleTests({
  test,
  asAdmin,
  as,
  roles: {
    reading,
    writing,
    rowsOnly,
    describing: onShop(reading, { allowed_actions: ['indices:admin/resolve/index', 'indices:admin/mappings/get'] }),
    hiding: [onShop(rowsOnly, { fls: ['~secret'] }), onShop(rowsOnly, { masked_fields: ['secret'] })],
  },
  lacks: {
    reading: ['indices:data/read/search'],
    writing: [
      'indices:admin/create',
      'indices:admin/delete',
      'indices:admin/mapping/put',
      'indices:data/read/get',
      'indices:data/write/bulk',
    ],
  },
});

test('the stock roles read, though they may not clear a scroll or see a mapping', async (t) => {
  await assertReads(await using(t, 'readall', { indices: ['*'] }), asAdmin);
  await assertReads(await using(t, onShop(reading, { allowed_actions: ['read'] })), asAdmin);
  assert.deepEqual(await lackedBy(await as('readall')), {
    essential: [],
    all: ['indices:admin/mappings/get', 'indices:monitor/settings/get'],
  });
});

test('a wildcard that matches a forbidden index says what to do', async (t) => {
  const source = await as(reading);
  await assert.rejects(
    openSource(t, { ...source, indices: ['*'] }).tables(),
    (error) => error.code === '42501' && error.fields.hint.includes('"indices"'),
  );
  const named = await openSource(t, { ...source, indices: ['shop-orders', 'shop-absent'] }).tables();
  assert.deepEqual(
    named.map(({ name }) => name),
    ['shop-orders', 'shop-orders.items'],
  );
});
