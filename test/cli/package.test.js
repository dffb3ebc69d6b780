import assert from 'node:assert/strict';
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { ROOT } from '../../scripts/build.js';
import { serve } from './process.js';

test('the published files and the production dependencies are enough to serve the samples', async (t) => {
  const directory = mkdtempSync(join(tmpdir(), 'pgspan-package-'));
  t.after(() => rmSync(directory, { recursive: true }));
  // `npm pack` is not used, as it would rebuild dist/ under the other tests.
  const { files, dependencies, bin } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  for (const name of ['package.json', ...files]) cpSync(join(ROOT, name), join(directory, name), { recursive: true });
  for (const name of Object.keys(dependencies)) {
    const link = join(directory, 'node_modules', name);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(join(ROOT, 'node_modules', name), link);
  }

  const server = await serve([], { program: join(directory, bin.pgspan), cwd: tmpdir() });
  t.after(() => server.stop());
  assert.match(server.psql('SELECT count(*) FROM samples.hosts'), /^ +6$/m);
});
