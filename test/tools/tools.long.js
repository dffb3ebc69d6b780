// PGSPAN_TEST_TOOLS picks tools, and PGSPAN_TEST_ONLY picks stores, among which `control` is PostgreSQL with no pgspan.
import assert from 'node:assert/strict';
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { STORE_NAMES } from '../stores/index.js';
import { MYSQL, ONLY, POSTGRES, SEARCH_STORES } from '../support/stores.js';
import { testTool } from './suite.js';

const TOOLS = readdirSync(import.meta.dirname).filter((name) =>
  existsSync(join(import.meta.dirname, name, 'scenario.js')),
);
const STORES = ['control', ...STORE_NAMES.filter((name) => !name.startsWith('influxdb'))];
const ALSO_ON_MYSQL = ['django', 'flyway'];

for (const tool of process.env.PGSPAN_TEST_TOOLS?.split(',') ?? TOOLS) {
  assert.ok(TOOLS.includes(tool), `unknown tool "${tool}": choose from ${TOOLS.join(', ')}`);
  for (const store of ONLY ?? [SEARCH_STORES[0], POSTGRES, ...(ALSO_ON_MYSQL.includes(tool) ? [MYSQL] : [])]) {
    assert.ok(STORES.includes(store), `unknown store "${store}": choose from ${STORES.join(', ')}`);
    testTool(tool, store);
  }
}
