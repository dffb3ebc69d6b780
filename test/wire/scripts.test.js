import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { after, describe, test } from 'node:test';
import { createDatabase } from '../support/oracle.js';
import { startPgspan } from '../support/pgspan.js';
import { parseScript, play, printCase } from './script.js';

const directory = new URL('scripts/', import.meta.url);
const [postgres, pgspan] = await Promise.all([createDatabase('wire'), startPgspan({})]);
after(() => Promise.all([postgres.close(), pgspan.close()]));

for (const file of readdirSync(directory)) {
  describe(file, () => {
    for (const each of parseScript(readFileSync(new URL(file, directory), 'utf8'))) {
      test(each.title, { timeout: 60_000 }, async () => {
        const expected = printCase(each);
        assert.equal(printCase(await play(each, postgres.url)), expected, 'PostgreSQL disagrees with the script');
        assert.equal(printCase(await play(each, pgspan.url)), expected);
        assert.equal(printCase(await play(each, pgspan.url, { bytewise: true })), expected);
      });
    }
  });
}
