import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { openComparison } from '../comparison.js';
import { SERVERS } from '../place.js';
import { runCampaign, summary } from './campaign.js';

const SCRIPTS = 24;

describe('generated scripts give the rows, errors and catalog that PostgreSQL gives', { concurrency: 2 }, () => {
  for (const [at, server] of SERVERS.entries()) {
    test(server, async (t) => {
      const comparison = await openComparison(server);
      t.after(comparison.close);
      const tally = await runCampaign(comparison, SCRIPTS, 1 + 100 * at);
      t.diagnostic(summary(tally));
      assert.equal(tally.differences.length, 0, tally.differences.join('\n\n'));
      assert.ok(tally.agreed > SCRIPTS / 2);
    });
  }
});
