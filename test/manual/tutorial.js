import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { serve } from '../cli/process.js';
import { examplesIn } from '../support/manual.js';
import { httpUrl } from '../support/stores.js';

export const STEPS = examplesIn('docs/tutorial.md');

export const startsSuperset = ({ code }) => code.includes('superset run');

/**
 * Does what a reader of the tutorial does, in a directory of its own. Only the addresses differ: the server takes a free
 * port, and the reader's cluster is the tests' Elasticsearch.
 */
export function tutorialReader(t) {
  const cwd = mkdtempSync(join(tmpdir(), 'pgspan-tutorial-'));
  const env = { ...process.env };
  const cluster = httpUrl('elasticsearch');
  const reader = { cwd, follow };
  t.after(async () => {
    await reader.server?.stop('SIGINT');
    if (env.ES) await fetch(`${cluster}/tickets`, { method: 'DELETE' });
    rmSync(cwd, { recursive: true });
  });

  async function follow({ language, code, output }) {
    const [, flags] = /^npm start -- (.*)\n$/.exec(code) ?? [];
    if (language === 'sql') {
      assert.equal(reader.server.psql(code.trim()), output.trimEnd());
    } else if (flags) {
      if (reader.server) assert.equal(await reader.server.stop('SIGINT'), 0);
      reader.server = await serve(flags.split(' '), { cwd, env });
    } else if (code.startsWith('psql ')) {
      assert.ok(reader.server.output.stdout.includes(code.replace('5433', reader.server.port)));
    } else if (code.startsWith('export ES=')) {
      env.ES = new URL(cluster).host;
    } else {
      await promisify(execFile)('bash', ['-ec', code], { cwd, env });
    }
  }
  return reader;
}
