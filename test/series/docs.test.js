import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { after, test } from 'node:test';
import { startPgspan } from '../support/pgspan.js';
import { runPsql } from '../support/psql.js';

const page = readFileSync(new URL('../../docs/time-series.md', import.meta.url), 'utf8');
const examples = [...page.matchAll(/```sql\n([^`]+)```\n```text\n([^`]+)```/g)];

const pgspan = await startPgspan({ home: new URL('../../examples/data', import.meta.url).href });
after(() => pgspan.close());

const trimmed = (text) => text.replace(/ +$/gm, '').trim();

test('every query in docs/time-series.md has its output', () => {
  assert.ok(examples.length > 0);
  assert.equal(examples.length, page.split('```sql').length - 1);
});

for (const [, sql, output] of examples) {
  test(sql.split('\n')[0], async () => assert.equal(trimmed(await runPsql(pgspan.url, sql)), trimmed(sql + output)));
}
