import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { after, test } from 'node:test';
import { ROOT } from '../../scripts/build.js';
import { serve } from './process.js';

/** Each `sql` block of the README, with the `text` block after it. */
const readme = readFileSync(join(ROOT, 'README.md'), 'utf8');
const samples = [...readme.matchAll(/```sql\n([^`]+)```\s+```text\n([^`]+)\n```/g)];

const server = await serve(['--demo']);
after(() => server.stop());

test('every query in the README has its output', () => {
  assert.ok(samples.length > 0);
  assert.equal(samples.length, readme.split('```sql').length - 1);
});

for (const [, sql, output] of samples) {
  test(`README: ${sql.split('\n')[0]}`, () => assert.equal(server.psql(sql), output));
}

test('the demo shows its progress, and Ctrl-C stops its stores', async () => {
  assert.match(server.output.stderr, /elasticsearch: ready with 20000 requests/);
  const stores = [...server.output.stdout.matchAll(/:\/\/(127\.0\.0\.1:\d+)/g)].map(
    ([, host]) => `http://${host}/ping`,
  );
  assert.equal(stores.length, 2);
  for (const url of stores) await (await fetch(url)).text();
  assert.equal(await server.stop('SIGINT'), 0);
  for (const url of stores) await assert.rejects(fetch(url));
});
