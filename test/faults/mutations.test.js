import assert from 'node:assert/strict';
import { test } from 'node:test';
import { mutationCampaign } from './mutations.js';

test('mutated messages neither crash nor hang the server', async () => {
  const { codes, faults } = await mutationCampaign(1500, 1);
  assert.deepEqual(faults, []);
  // They must reach the framing, the parser, the engine and the session, or the test proves little.
  for (const code of ['08P01', '54000', '42601', '22P03', '34000']) assert.ok(codes[code] > 0, code);
});
