import assert from 'node:assert/strict';
import { dayName, emptyFields, logDocument, logFields, logRows } from '../../../test/elasticsearch/deployment.js';
import { startStore } from '../../../test/stores/index.js';
import { heading, median, report } from '../race.js';
import { withServer } from '../server.js';

const STARTS = 3;
const ROWS_EACH = 20;
const AT_ONCE = 50;
const TARGET_MS = 10_000;

async function send(url, method, path, body) {
  const response = await fetch(`http://${new URL(url).host}${path}`, {
    method,
    headers: { 'content-type': 'application/json' },
    body: typeof body === 'object' ? JSON.stringify(body) : body,
  });
  const reply = await response.json();
  assert.ok(response.ok && !reply.errors, JSON.stringify(reply).slice(0, 500));
}

async function createIndex(url, name, day, fields) {
  const settings = { number_of_replicas: 0, 'index.mapping.total_fields.limit': 20_000 };
  await send(url, 'PUT', `/${name}`, { settings, mappings: { properties: { ...fields, ...logFields(day) } } });
  const lines = logRows(day, ROWS_EACH).map((row) => `{"index":{}}\n${JSON.stringify(logDocument(day, row))}\n`);
  await send(url, 'POST', `/${name}/_bulk?refresh=true`, lines.join(''));
}

/** Half are days of one family, and half are tenants' own, each a table in the catalog. */
async function growTo(url, from, to) {
  const create = (n) =>
    createIndex(url, n % 2 ? `tenant_${n}_events` : `logs-${dayName(n / 2)}`, Math.floor(n / 2), {});
  // A steady stream of new indices would keep the store from starting their shards.
  for (let first = from; first < to; first += AT_ONCE)
    await Promise.all(Array.from({ length: AT_ONCE }, (_, n) => create(first + n)));
}

/** From the start of a new process to the answer, and its memory then. */
async function firstAnswer(url, label, sql, rows) {
  const starts = [];
  for (let n = 0; n < STARTS; n++) {
    const start = performance.now();
    const measure = async (server) => {
      assert.equal((await (await server.connect()).rows(sql)).length, rows, sql);
      return { ms: performance.now() - start, mb: server.residentMb() };
    };
    starts.push(await withServer({ url }, measure));
  }
  const [ms, mb] = ['ms', 'mb'].map((figure) => median(starts.map((start) => start[figure])));
  report(`${label}, with ${Math.round(mb)} MB`, [ms, TARGET_MS], (ours) => ours < TARGET_MS);
}

/** It needs a store with nothing else in it, and so starts its own. */
export async function runAlone() {
  const store = await startStore('elasticsearch', {
    heap: '4g',
    tuning: 'throughput',
    settings: {
      'cluster.max_shards_per_node': 3000,
      'cluster.routing.allocation.node_initial_primaries_recoveries': AT_ONCE,
    },
  });
  const { url } = store;
  const levels = (table) => `SELECT "log.level", count(*) FROM "${table}" GROUP BY 1`;
  try {
    heading('A new process, from its start to the first answer', 'pgspan', 'target');
    // The first start on a machine saves the engine's image.
    await withServer({ url }, async () => {});
    for (const count of [1000, 10_000]) {
      await createIndex(url, 'wide', 90, emptyFields(count - Object.keys(logFields(90)).length));
      await firstAnswer(url, `${count} fields`, levels('wide'), 3);
      await firstAnswer(url, `${count} fields, SELECT *`, 'SELECT * FROM wide LIMIT 5', 5);
      await send(url, 'DELETE', '/wide');
    }
    for (const [from, to] of [
      [0, 200],
      [200, 2000],
    ]) {
      console.error(`creating ${to} indices`);
      await growTo(url, from, to);
      await firstAnswer(url, `${to} indices, one of them`, levels('tenant_1_events'), 3);
      await firstAnswer(url, `${to} indices, the family of half`, levels('logs-*'), 3);
      const columns = "SELECT DISTINCT table_name FROM information_schema.columns WHERE table_schema = 'store'";
      await firstAnswer(url, `${to} indices, all columns listed`, columns, to / 2 + 1);
    }
  } finally {
    await store.stop();
  }
}
