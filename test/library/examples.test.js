import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { promisify } from 'node:util';
import { ROOT } from '../../scripts/build.js';
import { examplesIn } from '../support/manual.js';
import { httpUrl, storeUrl, uniqueName } from '../support/stores.js';

/** What a program prints. It must end by itself, so a server that was closed holds nothing. */
async function run(program, ...args) {
  const env = { ...process.env, NODE_TEST_CONTEXT: undefined, FORCE_COLOR: undefined };
  return (await promisify(execFile)(program, args, { cwd: ROOT, env, timeout: 180_000 })).stdout;
}
const node = (...args) => run(process.execPath, ...args);

test('the examples agree with the type declarations', () => run(join(ROOT, 'node_modules/.bin/tsc'), '-p', 'examples'));

test('a custom source, in under 80 lines', async () => {
  assert.ok(readFileSync(join(ROOT, 'examples/custom-source.js'), 'utf8').split('\n').length < 80);
  assert.equal(
    await node('examples/custom-source.js'),
    "[ { source: 'math', text: 'count from 10 to 40' } ]\n[ { n: 12, square: '144' }, { n: 38, square: '1444' } ]\n",
  );
});

test('Kysely creates, reads, updates and deletes on Elasticsearch', async () => {
  const index = uniqueName('books');
  const output = await node('examples/kysely.js', storeUrl('elasticsearch'), index);
  assert.match(output.replace(/\s/g, ''), /"range":\{"year":\{"gte?":"?180[01]/);
  assert.ok(output.endsWith("[ { title: 'Emma', copies: 2 }, { title: 'Middlemarch', copies: 4 } ]\n"), output);
  assert.equal((await fetch(`${httpUrl('elasticsearch')}/${index}`, { method: 'HEAD' })).status, 404);
});

const programs = examplesIn('docs/library.md').filter(({ language }) => language === 'js');

test('each program in docs/library.md prints what the page shows', async () => {
  assert.ok(programs.length > 0);
  for (const { code, output } of programs) assert.equal(await node('--input-type=module', '--eval', code), output);
});
