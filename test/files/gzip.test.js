import assert from 'node:assert/strict';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';
import { directoryWith } from './directory.js';

const RESULT = ['n int8|city text', '1|Zürich', '2|Bern'];
const CSV = 'n;city\n1;Zürich\n2;Bern';
const OBJECTS = ['{"n":1,"city":"Zürich"}', '{"n":2,"city":"Bern"}'];
const LONG = `n\n${Array.from({ length: 100_000 }, (_, n) => n).join('\n')}\n`;
const stored = (text) => gzipSync(text, { level: 0 });

const ARCHIVES = [
  ['a.csv.gz', 'one member', gzipSync(CSV)],
  ['a.TSV.GZ', 'UTF-16', gzipSync(Buffer.from(`\ufeff${CSV.replaceAll(';', '\t')}`, 'utf16le'))],
  ['a.jsonl.gz', 'a member for each line', Buffer.concat(OBJECTS.map((object) => gzipSync(`${object}\n`)))],
  ['a.json.gz', 'an array', gzipSync(`[${OBJECTS}]`)],
  ['a.csv.gz', 'a member for each byte', Buffer.concat([...Buffer.from(CSV)].map((byte) => gzipSync(Buffer.of(byte))))],
  ['a.csv.gz', 'zeros after its end', Buffer.concat([gzipSync(CSV), Buffer.alloc(200_000)])],
];

for (const [name, what, archive] of ARCHIVES) {
  test(`${name} with ${what} is a table`, async (t) => {
    assert.deepEqual(await directoryWith(t, { [name]: archive }).show(), RESULT);
  });
}

test('a member may end exactly where a read does', async (t) => {
  const sizes = Array.from({ length: 80 }, (_, less) => 65_536 - less);
  const size = sizes.find((size) => stored(LONG.slice(0, size)).length === 65_536);
  assert.ok(size);
  const archive = Buffer.concat([stored(LONG.slice(0, size)), gzipSync(LONG.slice(size))]);
  assert.equal((await directoryWith(t, { 'a.csv.gz': archive }).show()).length, 100_001);
});

function damaged(archive, at) {
  const copy = Buffer.from(archive);
  copy[at] ^= 0x80;
  return copy;
}

const FAULTS = [
  ['cut in the middle', gzipSync(LONG).subarray(0, 100_000), /is cut short/],
  ['cut in its checksum', gzipSync(CSV).subarray(0, -3), /is cut short/],
  ['cut in a later member', Buffer.concat([gzipSync(CSV), Buffer.of(0x1f)]), /is cut short/],
  ['empty', '', /is cut short/],
  ['damaged so that its text is not valid', damaged(stored(LONG), 1000), /is corrupt/],
  ['damaged in its checksum', damaged(gzipSync(CSV), gzipSync(CSV).length - 6), /is corrupt/],
  ['followed by text', Buffer.concat([gzipSync(CSV), Buffer.from('3;Genf\n')]), /is corrupt/],
  ['broken by a zero', Buffer.concat([gzipSync(CSV), Buffer.alloc(1), gzipSync('\n3;Genf')]), /is corrupt/],
  ['broken by many zeros', Buffer.concat([gzipSync(CSV), Buffer.alloc(200_000), gzipSync('\n3;Genf')]), /is corrupt/],
  ['not compressed', CSV, /is not a gzip archive/],
];

for (const [what, archive, message] of FAULTS) {
  test(`an archive that is ${what} gives no row`, async (t) => {
    const directory = directoryWith(t, { 'a.csv.gz': archive });
    const [table] = await directory.discover();
    await assert.rejects(directory.batches(table).next(), { code: '22P04', message });
  });
}

test('an archive is read lazily', async (t) => {
  const directory = directoryWith(t, { 'a.csv.gz': gzipSync(LONG) });
  const batches = directory.batches((await directory.discover())[0]);
  assert.ok((await batches.next()).value.length < 50_000);
  await batches.return();
});

test('archives and .json files leave a plain file its name', async (t) => {
  const names = ['a.csv', 'a.csv.gz', 'a.json', 'b.csv.gz', 'b.jsonl.gz', 'c.json', 'd.tsv.gz', 'e.gz', 'f.tar.gz'];
  const tables = await directoryWith(t, Object.fromEntries(names.map((name) => [name, '']))).discover();
  assert.deepEqual(
    tables.map(({ name }) => name),
    ['a', 'a.csv.gz', 'a.json', 'b.csv.gz', 'b.jsonl.gz', 'c', 'd'],
  );
});
