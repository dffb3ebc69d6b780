import assert from 'node:assert/strict';
import { test } from 'node:test';
import { parseEpochMicros } from '#pgspan/catalog/time.js';
import { createSource } from '#pgspan/pushdown/registry.js';
import { startRelay } from '../support/relay.js';
import { SEARCH_STORES, storeUrl } from '../support/stores.js';
import { openSource } from './source.js';
import { openStore } from './store.js';

/** As JSON. Each format takes some of them, and its reading of those is compared with the index's. */
const DATES = `2024 "2024" -2024 12345 0 -1 -86400000 -1700000000000 999999999 1700000000 1700000000123 "1700000000123"
  1700000000.123 "1700000000.1239" "1700000000123.456789" "-1.5" "2024-02" "2024-02-29" "2024-2-9" "2024-02-29T13"
  "2024-02-29T13:14" "2024-02-29T13:14:15" "2024-02-29T13:14:10Z" "2024-02-29T13:14:10.000Z" "2024-02-29T13:14:15.100Z"
  "2024-02-29T13:14:15,5Z" "2024-02-29T13:14:15.123456789-03:30" "2024-02-29T13:14:15+0530" "2024-02-29T13:14:15+01"
  "2024-02-29T13:14:15Europe/Paris" "1969-12-31T23:59:59.9999Z" "0000-01-01" "0001-01-01T00:00:00Z" "-0044-03-15"
  "2024-W09-4" "2024-060" "20240229" "20240229T131415.123Z" "13:14:15" "29/Feb/2024:13:14:15+0100"`.split(/\s+/);

const FORMATS = [
  ['date'],
  ['date_nanos'],
  ['date', 'epoch_millis'],
  ['date', 'epoch_second'],
  ['date_nanos', 'epoch_second||strict_date_optional_time_nanos'],
  ['date', 'date_optional_time||epoch_second'],
  ['date', 'basic_date||basic_date_time||week_date||ordinal_date||hour_minute_second'],
  ['date', 'dd/MMM/yyyy:HH:mm:ssZ||epoch_millis'],
  ['date', 'yyyy-MM-dd||epoch_second'],
];

test('a mistake in the options names its key', () => {
  const create = (url, options) => () => createSource({ name: 'es', url, writable: false, options });
  assert.throws(create('elasticsearch://localhost', { index: ['a'] }), /unknown key "index".*indices/);
  assert.throws(create('opensearch://localhost', { arrays: { logs: 'tags' } }), /arrays.logs: must be a list/);
  assert.throws(create('elasticsearch://me:pw@localhost', { apiKey: 'abc' }), /apiKey/);
});

for (const name of SEARCH_STORES) {
  test(`${name}: hidden, dotted and closed indices are left out`, async (t) => {
    const store = openStore(t, name);
    await store.create('t_shown', {});
    await store.create('.t_dotted', {});
    await store.create('t_hidden', { n: 'long' }, [], { settings: { hidden: true }, aliases: { t_window: {} } });
    await store.create('t_closed', {});
    await store.request('POST', '/t_closed/_close');
    const prefix = store.localise('t_');
    const names = (await openSource(t, { url: storeUrl(name) }).tables()).map((table) => table.name);
    assert.deepEqual(
      names.filter((each) => each.includes(prefix)),
      [`${prefix}shown`, `${prefix}window`],
    );
  });

  test(`${name}: a repeated discovery is equal, and searches no documents`, async (t) => {
    const store = openStore(t, name);
    const documents = Array.from({ length: 2000 }, (_, n) => ({ n: n === 1999 ? [1, 2] : n }));
    await store.create('t_many', {}, documents);
    const relay = await startRelay(storeUrl(name));
    t.after(relay.close);
    const es = openSource(t, store.source({ url: relay.url }));
    const first = await es.tables();
    assert.equal(first[0].columns[1].type, 'int8[]', 'a list past the sample is found by counting');
    relay.requests.length = 0;
    assert.deepEqual(await es.tables(), first);
    // The names, the settings, the mappings and the journal.
    assert.deepEqual(
      relay.requests.map((request) => request.split(' ')[0]),
      ['GET', 'GET', 'GET', 'GET'],
    );
  });

  test(`${name}: an index that was empty is probed again`, async (t) => {
    const store = openStore(t, name);
    await store.create('t_new', { tags: 'keyword' });
    const es = openSource(t, store.source());
    assert.equal((await es.table('new')).columns[1].type, 'text');
    await store.add('t_new', [{ tags: ['a'] }]);
    assert.equal((await es.table('new')).columns[1].type, 'text[]');
  });

  test(`${name}: a field that _source does not keep comes last, and U+0000 is an error`, async (t) => {
    const store = openStore(t, name);
    await store.request('PUT', '/t_cut', { mappings: { _source: { excludes: ['big'] } } });
    await store.add('t_cut', [{ big: { text: 'x' }, s: 'a\0b' }]);
    const es = openSource(t, store.source());
    const table = await es.table('cut');
    assert.deepEqual(
      table.columns.map((column) => column.name),
      ['_id', 's', 'big.text', '_score'],
    );
    assert.deepEqual(await es.scan(table, ['big.text']), [['x']]);
    await assert.rejects(es.scan(table, ['s']), { code: '22021', message: /"s" in document "1"/ });
  });

  test(`${name}: a date reads as the index holds it, in every format`, async (t) => {
    const store = openStore(t, name);
    await store.create('t_dates', Object.fromEntries(FORMATS.map(([type, format], n) => [`f${n}`, { type, format }])));
    const lines = FORMATS.flatMap((_, n) =>
      DATES.map((date) => `{"index":{"_id":${JSON.stringify(`${n} ${date}`)}}}\n{"f${n}":${date}}\n`),
    );
    await store.send('POST', '/t_dates/_bulk?refresh=true', lines.join(''));
    const es = openSource(t, store.source());
    const table = await es.table('dates');
    for (const [n, [type]] of FORMATS.entries()) {
      const field = `f${n}`;
      const body = {
        size: 100,
        query: { exists: { field } },
        sort: field,
        docvalue_fields: [{ field, format: 'strict_date_optional_time_nanos' }],
      };
      const { hits } = await store.request('POST', '/t_dates/_search', body);
      const micros = ({ sort: [millis], fields }) =>
        type === 'date'
          ? BigInt(millis) * 1000n
          : parseEpochMicros(fields[field][0].replace('T', ' ').replace(/(\.\d{1,6})\d*Z/, '$1'));
      assert.ok(hits.hits.length >= 5);
      const read = (await es.scan(table, ['_id', field])).filter(([, value]) => value !== null);
      assert.deepEqual(
        Object.fromEntries(read.map(([id, value]) => [id, parseEpochMicros(value)])),
        Object.fromEntries(hits.hits.map((hit) => [hit._id, micros(hit)])),
      );
    }
  });
}
