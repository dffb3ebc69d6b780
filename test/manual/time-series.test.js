import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { examplesIn } from '../support/manual.js';
import { startPgspan } from '../support/pgspan.js';
import { runPsql } from '../support/psql.js';

const examples = examplesIn('docs/time-series.md').filter(({ language }) => language === 'sql');

const pgspan = await startPgspan({ home: new URL('../../examples/data', import.meta.url).href });
after(() => pgspan.close());

const trimmed = (text) => text.replace(/ +$/gm, '').trim();

test('every query in docs/time-series.md has its output', () => {
  assert.ok(examples.length > 0);
  assert.ok(examples.every(({ output }) => output));
});

for (const { code: sql, output } of examples) {
  test(sql.split('\n')[0], async () => assert.equal(trimmed(await runPsql(pgspan.url, sql)), trimmed(sql + output)));
}
