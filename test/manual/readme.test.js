import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { serve } from '../cli/process.js';
import { examplesIn } from '../support/manual.js';

const samples = examplesIn('README.md').filter(({ language }) => language === 'sql');

const server = await serve(['--demo']);
after(() => server.stop());

test('every query in the README has its output', () => {
  assert.ok(samples.length > 0);
  assert.ok(samples.every(({ output }) => output));
});

for (const { code: sql, output } of samples) {
  test(`README: ${sql.split('\n')[0]}`, () => assert.equal(server.psql(sql), output.trimEnd()));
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
