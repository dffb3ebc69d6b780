import { join } from 'node:path';
import { test } from 'node:test';
import { INFLUXDB, SEARCH_STORES } from '../support/stores.js';
import { readCases, runCases } from './cases.js';
import { dataset } from './dataset.js';
import { stage } from './stage.js';
import { files } from './stores/files.js';
import { influxdb } from './stores/influxdb.js';
import { search } from './stores/search.js';

test('queries over several stores answer as PostgreSQL does', async (t) => {
  const staged = await stage({ es: search(SEARCH_STORES[0]), influx: influxdb(INFLUXDB), files }, dataset());
  t.after(staged.close);
  await runCases(staged, 'search', readCases(join(import.meta.dirname, 'cross-store.sql')));
});
