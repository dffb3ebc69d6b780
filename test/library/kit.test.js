import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { after, test } from 'node:test';
import { calendarOf, comparatorFor, parseSpelled, spellingOf, startOfBucket } from 'pgspan';
import { dataset } from '../conformance/dataset.js';
import { stage } from '../conformance/stage.js';
import { example } from '../conformance/stores/example.js';

const staged = await stage({ example }, dataset());
after(staged.close);

test('the example source on the kit is under 150 lines', () => {
  const text = readFileSync(new URL('../../examples/document-source.js', import.meta.url), 'utf8');
  assert.ok(text.split('\n').length < 150);
});

for (const sql of [
  "SELECT id FROM events WHERE NOT (status >= 400 OR host IN ('web-1', 'café')) AND level IS DISTINCT FROM 'info'",
  'SELECT id FROM events WHERE (ok OR retries < 0) IS NOT TRUE',
  'SELECT host, ok, count(*), count(label), sum(status), avg(retries), min(person) FROM events GROUP BY 1, 2',
  'SELECT count(*), sum(status), max(status) FROM events WHERE status > 999',
]) {
  test(`the example source answers all of: ${sql}`, async () => {
    const { rows } = await staged.compare(sql);
    const { Pushdown, fetched } = await staged.pgspan.explain(sql);
    assert.deepEqual([Pushdown, fetched], ['full', rows.length]);
  });
}

test('the example source asks no more shards than a limit needs', async () => {
  const { Pushdown, fetched, requests } = await staged.pgspan.explain('SELECT hits FROM ticks LIMIT 5 OFFSET 150');
  assert.deepEqual([Pushdown, fetched, requests], ['full', 5, 2]);
});

test("the kit's buckets are PostgreSQL's, far in the future too", async () => {
  const micros = (time) => `(extract(epoch FROM ${time}) * 1000000)::int8`;
  for (const zone of ['UTC', 'Europe/Berlin', 'America/Havana', 'Australia/Lord_Howe']) {
    assert.equal(calendarOf(zone).name, zone);
    for (const unit of ['day', 'week', 'month', 'quarter', 'year']) {
      const rows = await staged.oracle.rows(
        `SELECT ${micros('t')}, ${micros('date_trunc($1, t, $2)')}
         FROM unnest('{1965-01-01, 2024-01-01, 2500-01-01}'::timestamptz[]) start,
           generate_series(start, start + '1 year', '17 hours') t`,
        [unit, zone],
      );
      for (const [time, start] of rows) assert.equal(startOfBucket({ unit, zone }, BigInt(time)), BigInt(start));
    }
  }
});

test("the kit keeps a number's digits, and orders text by code point", () => {
  assert.deepEqual(parseSpelled('[9007199254740993, 1.50, 2]').map(spellingOf), ['9007199254740993', '1.50', '2']);
  assert.deepEqual(['😀', '\uffee', 'a', 'B'].sort(comparatorFor('text')), ['B', 'a', '\uffee', '😀']);
});
