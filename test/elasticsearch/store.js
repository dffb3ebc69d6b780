import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { httpUrl, storeUrl, uniqueName } from '../support/stores.js';

/** Changes the list of views, types, sequences and schemas that all tests on the server share. Gives the new list. */
export async function updateObjects(name, change) {
  const url = `${httpUrl(name)}/pgspan_sequences/_doc/objects`;
  for (;;) {
    const { found, _source, _seq_no, _primary_term } = await (await fetch(url)).json();
    const objects = change(_source?.objects ?? []);
    if (isDeepStrictEqual(objects, _source?.objects ?? [])) return objects;
    const condition = found ? `if_seq_no=${_seq_no}&if_primary_term=${_primary_term}` : 'op_type=create';
    const body = JSON.stringify({ version: 2, revision: randomUUID(), objects });
    const headers = { 'content-type': 'application/json' };
    const response = await fetch(`${url}?${condition}`, { method: 'PUT', headers, body });
    if (response.ok) return objects;
    assert.equal(response.status, 409, await response.text());
  }
}

export const isUnder = (prefix, object) => (object.schema ?? object.name).startsWith(prefix);

export const dropObjects = (name, prefix) => updateObjects(name, (all) => all.filter((each) => !isUnder(prefix, each)));

/**
 * A test's own corner of a search server. Names that start with `t_`, in paths, bodies, options and SQL, get a prefix
 * that no other test has. Whatever was made under it is dropped when the test ends.
 */
export function openStore(t, name) {
  const prefix = uniqueName('es');
  const localise = (text) => text.replace(/\bt_/g, `${prefix}_`);
  const asText = (body) => (typeof body === 'string' ? body : JSON.stringify(body));

  async function send(method, path, body) {
    const headers = { 'content-type': 'application/json' };
    const response = await fetch(httpUrl(name) + localise(path), {
      method,
      headers,
      body: body && localise(asText(body)),
    });
    return { ok: response.ok, reply: await response.json() };
  }

  async function request(method, path, body) {
    const { ok, reply } = await send(method, path, body);
    assert.ok(
      ok && !reply.errors,
      `${path}: ${JSON.stringify(reply.items?.find(({ create }) => create.error) ?? reply)}`,
    );
    return reply;
  }

  const lastIds = new Map();
  /** Documents are objects or JSON text. They get the ids 1, 2, 3 and so on. */
  function add(index, documents) {
    const first = (lastIds.get(index) ?? 0) + 1;
    lastIds.set(index, first + documents.length - 1);
    const lines = documents.map((document, n) => `{"create":{"_id":"${first + n}"}}\n${asText(document)}\n`);
    return request('POST', `/${index}/_bulk?refresh=true`, lines.join(''));
  }

  t.after(async () => {
    await dropObjects(name, `${prefix}_`);
    await send('DELETE', '/_data_stream/t_*');
    await send('DELETE', '/_index_template/t_*');
    const indices = Object.keys(await request('GET', '/t_*,.t_*/_settings/index.uuid?expand_wildcards=all'));
    if (indices.length > 0) await request('DELETE', `/${indices}`);
  });

  return {
    localise,
    send,
    request,
    add,
    /** `fields` maps each name to a type, or to its whole mapping. */
    async create(index, fields, documents = [], rest = {}) {
      const mapped = Object.entries(fields).map(([field, type]) => [field, typeof type === 'string' ? { type } : type]);
      await request('PUT', `/${index}`, { mappings: { properties: Object.fromEntries(mapped) }, ...rest });
      if (documents.length > 0) await add(index, documents);
    },
    /** An entry for `sources` that shows only this test's tables. */
    source: (options = {}) =>
      JSON.parse(localise(JSON.stringify({ url: storeUrl(name), indices: ['t_*'], ...options }))),
  };
}
