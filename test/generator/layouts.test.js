import assert from 'node:assert/strict';
import { test } from 'node:test';
import { LAYOUTS } from '../conformance/stores/search-layouts.js';
import { SEARCH_STORES } from '../support/stores.js';
import { runCampaign, summary } from './campaign.js';

const COUNT = 150;

for (const [seed, name] of SEARCH_STORES.entries()) {
  for (const layout of ['drift', 'nested', 'objects']) {
    test(`${COUNT} generated queries on ${name}, laid out as "${layout}", answer as PostgreSQL does`, async (t) => {
      const tally = await runCampaign(LAYOUTS[layout](name), COUNT, seed + 1);
      t.diagnostic(summary(tally));
      assert.ok(tally.failures.length === 0, tally.failures.join('\n\n'));
      assert.ok(tally.withRows > COUNT * 0.6, 'most queries should have rows');
      assert.ok(tally.pushdown.full + tally.pushdown.finished > COUNT * 0.05, 'some queries should be pushed');
    });
  }
}
