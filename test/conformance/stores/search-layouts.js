/** Other ways for a search store to hold the dataset's `events`, for the query generator. */
import { storeUrl } from '../../support/stores.js';
import { document, loadIndex, propertiesOf, search, searchRequest } from './search.js';

const PERIODS = 6;

function inIndices(store, loadTable) {
  return {
    ...search(store),
    async load(tables) {
      const indices = (await Promise.all(tables.map(loadTable))).flat();
      const source = { url: storeUrl(store), indices: tables.map(({ name, parent }) => parent?.name ?? name) };
      return { source, drop: () => searchRequest(store, 'DELETE', `/${indices}`) };
    },
  };
}

/** Each table as logs are kept: an alias of an index for each period, one that maps few fields, and an empty one. */
function alias(store) {
  return inIndices(store, async ({ name, columns, rows }) => {
    const byTime = rows.slice(0, -1).sort((a, b) => Date.parse(a.time) - Date.parse(b.time));
    const size = Math.ceil(byTime.length / PERIODS);
    const filled = Object.entries(columns).filter(([column]) => rows.at(-1)[column] !== null);
    const parts = [
      ...Array.from({ length: PERIODS }, (_, n) => ({ columns, rows: byTime.slice(n * size, (n + 1) * size) })),
      { columns: Object.fromEntries(filled), rows: rows.slice(-1) },
    ];
    const indices = [...parts.keys(), 'empty'].map((suffix) => `${name}-${suffix}`);
    for (const [n, part] of parts.entries()) await loadIndex(store, { ...part, name: indices[n] });
    await searchRequest(store, 'PUT', `/${indices.at(-1)}`);
    await searchRequest(store, 'PUT', `/${indices}/_alias/${name}`);
    return indices;
  });
}

const TEXT = { type: 'text', fields: { keyword: { type: 'keyword', ignore_above: 256 } } };
const WILDCARD = { type: 'wildcard', doc_values: true };
const unindexed = (type) => ({ type, index: false });
const isWithin = (value, size) => value === null || Math.abs(value) < size;

/**
 * Mappings that drift. A row goes to one of those that can hold it. `renamed` columns are aliases of other fields. Under a
 * store's name are the properties that only it has.
 */
const DRIFTS = [
  {},
  {
    properties: {
      status: { type: 'short' },
      bytes: { type: 'integer' },
      id: { type: 'short' },
      host: TEXT,
      level: TEXT,
    },
  },
  {
    renamed: ['label', 'person'],
    properties: {
      time: { type: 'date', format: 'yyyy/MM/dd||strict_date_optional_time||epoch_millis' },
      message: { type: 'keyword', ignore_above: 200 },
      path: { type: 'keyword', normalizer: 'lowercase' },
      body: { type: 'keyword' },
    },
  },
  {
    takes: (row) => isWithin(row.ratio, 60_000) && isWithin(row.cost, 1e30) && row.time > '1971' && row.time < '2200',
    properties: {
      ratio: { type: 'half_float' },
      cost: { type: 'float' },
      level: { type: 'text' },
      time: { type: 'date_nanos' },
    },
    opensearch3: { host: WILDCARD, message: WILDCARD, path: WILDCARD },
  },
  {
    properties: {
      host: unindexed('keyword'),
      status: unindexed('integer'),
      cost: unindexed('double'),
      time: unindexed('date'),
      ok: unindexed('boolean'),
      addr: unindexed('ip'),
    },
  },
  { takes: (row) => row.level === null, without: ['level'], properties: { 'level.name': { type: 'keyword' } } },
  {
    takes: (row) => row['geo.city'] === null && row['geo.zone'] === null,
    without: ['geo.city', 'geo.zone'],
    properties: { geo: TEXT },
  },
  {
    takes: (row) => /^[1-9]\d{0,8}$/.test(row.cost) && isWithin(row.big, 2 ** 31),
    properties: { cost: { type: 'long' }, big: { type: 'integer' } },
  },
];

function drift(store) {
  return inIndices(store, async ({ name, columns, rows }) => {
    const homes = rows.map((row, n) => {
      const able = DRIFTS.filter(({ takes }) => takes?.(row) ?? true);
      return able.length > 5 && n % 2 === 0 ? able.at(-1) : able[n % able.length];
    });
    for (const [n, home] of DRIFTS.entries()) {
      const { renamed = [], without = [] } = home;
      const properties = { ...home.properties, ...home[store] };
      const stored = (column) => (renamed.includes(column) ? `${column}_raw` : column);
      const moved = (object) =>
        Object.fromEntries(
          Object.entries(object)
            .filter(([key]) => !without.includes(key))
            .map(([key, value]) => [stored(key), value]),
        );
      const aliases = Object.fromEntries(renamed.map((column) => [column, { type: 'alias', path: stored(column) }]));
      const part = {
        name: `${name}-${n}`,
        columns: moved(columns),
        rows: rows.filter((_, i) => homes[i] === home).map(moved),
      };
      await loadIndex(store, part, { properties: { ...properties, ...aliases } });
    }
    const indices = DRIFTS.map((_, n) => `${name}-${n}`);
    await searchRequest(store, 'PUT', `/${indices}/_alias/${name}`);
    return indices;
  });
}

/**
 * Each row as an object in the list `items` of some document, which also has its first object as the flattened field `head`.
 * There is an index for each of `kinds`, and the later ones drift. The table's `parent` is that of the documents.
 */
function objects(store, ...kinds) {
  const flattened = store.startsWith('open') ? 'flat_object' : 'flattened';
  function shape(given) {
    const { name, columns, rows } = search(store).shape(given);
    const fields = Object.entries(columns).filter(([field]) => field !== '_id');
    const documents = [];
    const placed = [];
    for (let n = 0; placed.length < rows.length; n++) {
      const place = { _id: String(Math.floor(n / kinds.length)), _index: `${name}-${n % kinds.length}` };
      const own = rows.slice(placed.length, placed.length + [2, 1, 0, 4, 1, 3, 0][n % 7]);
      const items = own.map((row, i) => document(fields, row, placed.length + i));
      const list = items.length === 1 && n % 2 ? items[0] : `[${items}]`;
      documents.push({
        ...place,
        n: String(n),
        items: items.length === 0 && n % 2 ? null : list,
        head: items[0] ?? null,
      });
      placed.push(...own.map((row) => ({ ...row, ...place })));
    }
    const parent = {
      name,
      columns: { _id: 'text', _index: 'text', n: 'int8', items: 'jsonb', head: 'jsonb' },
      rows: documents,
    };
    const isNested = kinds.every((kind) => kind === 'nested');
    return {
      name: `${name}.items`,
      columns: { ...columns, _index: 'text' },
      rows: placed,
      parent: { ...parent, json: isNested ? ['items', 'head'] : ['head'] },
    };
  }

  async function loadDocuments({ columns: { _index, ...columns }, parent: { name, rows } }) {
    const indices = kinds.map((_, n) => `${name}-${n}`);
    for (const [n, index] of indices.entries()) {
      const items = { type: kinds[n], properties: { ...propertiesOf(columns), ...DRIFTS[n].properties } };
      const mappings = { properties: { n: { type: 'long' }, head: { type: flattened }, items } };
      const settings = { number_of_shards: 3, number_of_replicas: 0 };
      await searchRequest(store, 'PUT', `/${index}`, JSON.stringify({ settings, mappings, aliases: { [name]: {} } }));
    }
    const lines = rows.map(
      ({ _id, _index, n, items, head }) =>
        `${JSON.stringify({ index: { _id, _index } })}\n{"n":${n},"items":${items},"head":${head}}\n`,
    );
    await searchRequest(store, 'POST', '/_bulk?refresh=true', lines.join(''));
    return indices;
  }
  return { ...inIndices(store, loadDocuments), shape };
}

export const LAYOUTS = {
  alias,
  drift,
  nested: (store) => objects(store, 'nested', 'nested'),
  objects: (store) => objects(store, 'object', 'nested'),
};
