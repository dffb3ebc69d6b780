import assert from 'node:assert/strict';
import { test } from 'node:test';
import { STORES } from '../conformance/stores/index.js';
import { runCampaign, summary } from './campaign.js';

const COUNT = 400;
const SEED = 1;

for (const store of STORES) {
  test(`${COUNT} generated queries on ${store.name} answer as PostgreSQL does`, async (t) => {
    const tally = await runCampaign(store, COUNT, SEED);
    t.diagnostic(summary(tally));
    assert.ok(tally.failures.length === 0, tally.failures.join('\n\n'));
    assert.ok(tally.withRows > COUNT * 0.7, 'most queries should have rows');
    if (store.kind !== 'files') {
      assert.ok(tally.pushdown.full + tally.pushdown.finished > COUNT * 0.1, 'many queries should be pushed');
    }
  });
}
