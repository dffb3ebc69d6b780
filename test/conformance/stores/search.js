import assert from 'node:assert/strict';
import { httpUrl, storeUrl, uniqueName } from '../../support/stores.js';
import { byName, reshaped } from '../dataset.js';
import { jsonObject, jsonValue } from './json.js';

const FIELD_TYPES = {
  text: { type: 'keyword' },
  int2: { type: 'short' },
  int4: { type: 'integer' },
  int8: { type: 'long' },
  float4: { type: 'float' },
  float8: { type: 'double' },
  bool: { type: 'boolean' },
  inet: { type: 'ip' },
  timestamptz: { type: 'date' },
  jsonb: { type: 'object', enabled: false },
};

const SPECIAL_FIELDS = {
  body: { type: 'text' },
  stamp: { type: 'date_nanos' },
  seen: { type: 'date', format: 'yyyy/MM/dd HH:mm:ss.SSS||strict_date_optional_time||epoch_millis' },
};

/** Left to dynamic mapping, which makes them `text` with a `keyword` sub-field of at most 256 characters. */
const DYNAMIC_FIELDS = ['message', 'path', 'title'];

/** One of the many ways in which documents write the same value, or undefined to leave the field out. */
function untidy(name, type, value, turn) {
  const isArray = type.endsWith('[]');
  if (value === null) return [undefined, 'null', isArray || type === 'jsonb' ? undefined : '[]'][turn % 3];
  if (isArray) return jsonValue(type, value.length === 1 && turn % 2 ? value[0] : value);
  // The servers read a bare -0 as an integer, which has no sign.
  if (type.startsWith('float') && value === '-0') return '-0.0';
  if (/^(int|bool)/.test(type) && turn % 7 === 0) return `"${value}"`;
  if (name === 'seen' && turn % 3 === 0) return `"${value.replaceAll('-', '/').replace('T', ' ').replace('Z', '')}"`;
  if (type === 'timestamptz' && name !== 'stamp') {
    const milliseconds = Date.parse(value);
    if (turn % 4 === 1 && milliseconds > 1e12) return String(milliseconds);
    if (turn % 4 === 2) return `"${new Date(milliseconds + 19_800_000).toISOString().replace('Z', '+05:30')}"`;
  }
  return jsonValue(type, value);
}

export function document(fields, row, position) {
  const members = fields
    .map(([name, type], f) => [name, untidy(name, type, row[name], position + f)])
    .filter(([, json]) => json !== undefined);
  const inner = members.filter(([name]) => name.startsWith('geo.'));
  if (position % 2 === 0 || inner.length === 0) return jsonObject(members);
  const geo = jsonObject(inner.map(([name, json]) => [name.slice('geo.'.length), json]));
  return jsonObject([...members.filter((member) => !inner.includes(member)), ['geo', geo]]);
}

export async function searchRequest(store, method, path, body) {
  const response = await fetch(httpUrl(store) + path, {
    method,
    body,
    headers: { 'content-type': 'application/json' },
  });
  const reply = await response.json();
  assert.ok(response.ok && !reply.errors, JSON.stringify(reply.items?.find(({ index }) => index.error) ?? reply));
  return reply;
}

export function propertiesOf(columns) {
  const mapped = Object.entries(columns).filter(([field]) => field !== '_id' && !DYNAMIC_FIELDS.includes(field));
  return Object.fromEntries(
    mapped.map(([field, type]) => [field, SPECIAL_FIELDS[field] ?? FIELD_TYPES[type.replace('[]', '')]]),
  );
}

/** `more` is merged into the mapping. */
export async function loadIndex(store, { name, columns, rows }, more = {}) {
  const fields = Object.entries(columns).filter(([field]) => field !== '_id');
  // A search starts five shards at once, and tells the later ones what it has found so far.
  const settings = { number_of_shards: rows.length > 50 ? 7 : 1, number_of_replicas: 0 };
  const mappings = { ...more, properties: { ...propertiesOf(columns), ...more.properties } };
  await searchRequest(store, 'PUT', `/${name}`, JSON.stringify({ settings, mappings }));
  if (rows.length === 0) return;
  const bulk = (some) => {
    const lines = some.map((row, i) => `{"index":{"_id":"${row._id}"}}\n${document(fields, row, i)}\n`);
    return searchRequest(store, 'POST', `/${name}/_bulk?refresh=true`, lines.join(''));
  };
  // Every ninth document has another's values at first, which leaves two segments and some deleted documents.
  const isRewritten = (_, i) => i % 9 === 0;
  await bulk(rows.map((row, i) => (isRewritten(row, i) ? { ...rows.at(i - 1), _id: row._id } : row)));
  await bulk(rows.filter(isRewritten));
}

/** Elasticsearch or OpenSearch. Tests share one server, so each index gets a name of its own. */
export function search(store) {
  return {
    name: store,
    kind: 'search',
    lacks: { price: 'no decimal type', due: 'no type for a day' },

    shape: (table) => ({
      ...reshaped(table, {
        columns: (all) => [['_id', 'text'], ...all.sort(byName)],
        row: (row, i) => ({ ...row, _id: `doc-${i + 1}` }),
      }),
      name: uniqueName(table.name),
    }),

    async load(tables) {
      await Promise.all(tables.map((table) => loadIndex(store, table)));
      const indices = tables.map(({ name }) => name);
      return { source: { url: storeUrl(store), indices }, drop: () => searchRequest(store, 'DELETE', `/${indices}`) };
    },
  };
}
