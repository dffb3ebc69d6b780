import assert from 'node:assert/strict';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { after, test } from 'node:test';
import { influxdb } from '../conformance/stores/influxdb.js';
import { searchRequest } from '../conformance/stores/search.js';
import { eventually } from '../support/eventually.js';
import { startPgspan } from '../support/pgspan.js';
import { interactivePsql, runPsql } from '../support/psql.js';
import { SEARCH_STORES, storeUrl } from '../support/stores.js';

const [SEARCH] = SEARCH_STORES;
const here = (name) => join(import.meta.dirname, name);

// The expected output names the index, so its name is fixed.
const dropIndex = () => searchRequest(SEARCH, 'DELETE', '/psql_requests?ignore_unavailable=true');
await dropIndex();
const properties = { host: { type: 'keyword' }, status: { type: 'integer' }, time: { type: 'date' } };
await searchRequest(SEARCH, 'PUT', '/psql_requests', JSON.stringify({ mappings: { properties } }));
const documents = [
  { host: 'web-1', status: 200, time: '2024-05-01T10:00:00Z' },
  { host: 'web-1', status: 500, time: '2024-05-01T10:05:00.250Z' },
  { host: 'web-2', status: 404, time: '2024-05-01T11:00:00Z', client: { name: 'Zoë' } },
];
const bulk = documents.map((document, i) => `{"index":{"_id":"r${i + 1}"}}\n${JSON.stringify(document)}\n`);
await searchRequest(SEARCH, 'POST', '/psql_requests/_bulk?refresh=true', bulk.join(''));

const rows = [
  { time: '2024-05-01T10:00:00.000Z', host: 'web-1', usage: '12.5' },
  { time: '2024-05-01T10:01:00.000Z', host: 'web-1', usage: '37.5' },
  { time: '2024-05-01T10:00:00.000Z', host: 'web-2', usage: '80' },
];
const metrics = await influxdb('influxdb').load([
  { name: 'cpu', columns: { time: 'timestamptz', host: 'text', usage: 'float8' }, rows },
]);

const pgspan = await startPgspan({
  files: `file:${here('data')}`,
  metrics: metrics.source,
  search: { url: storeUrl(SEARCH), indices: ['psql_requests'] },
});
after(async () => {
  await pgspan.close();
  await Promise.all([metrics.drop(), dropIndex()]);
});

/** Without trailing spaces, and without the details of a search request, which the source's own tests check. */
function normalised(output) {
  return output.replace(/ +$/gm, '').replace(/(POST \S+\/_search)\S*(\n +)\{.+\}$/gm, '$1$2{…}');
}

for (const script of readdirSync(here('.')).filter((name) => name.endsWith('.sql'))) {
  test(`psql runs ${script}`, async () => {
    const output = normalised(await runPsql(pgspan.url, readFileSync(here(script), 'utf8')));
    const expected = here(script.replace(/sql$/, 'out'));
    if (process.env.PGSPAN_TEST_UPDATE) writeFileSync(expected, output);
    assert.equal(output, readFileSync(expected, 'utf8'));
  });
}

const COMPLETIONS = [
  ['a source', 'SELECT * FROM metri', 'SELECT * FROM metrics.'],
  ['a table of a source', 'SELECT * FROM metrics.c', 'SELECT * FROM metrics.cpu'],
  ['a table on the search path', 'TABLE psql_req', 'TABLE psql_requests'],
  ['a column', 'SELECT * FROM files.hosts WHERE reg', 'SELECT * FROM files.hosts WHERE region'],
  ['a table to describe', '\\d search.psql_r', '\\d search.psql_requests'],
];

for (const [what, typed, completed] of COMPLETIONS) {
  test(`Tab in psql completes ${what}`, async (t) => {
    const psql = interactivePsql(pgspan.url);
    t.after(psql.kill);
    await eventually(() => assert.match(psql.output, /pgspan=[>#] /));
    psql.type(`${typed}\t`);
    await eventually(() => assert.ok(psql.output.includes(completed), psql.output));
  });
}
