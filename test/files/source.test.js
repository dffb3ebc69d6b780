import assert from 'node:assert/strict';
import { mkdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { StaleSchemaError } from '#pgspan/pushdown/source.js';
import { directoryWith } from './directory.js';

const LONG = `n\n${'1\n'.repeat(100_000)}`;

/** [the cells of a CSV column, its type, its values if they differ] */
const CSV_COLUMNS = [
  ['9007199254740993 -9223372036854775808', 'int8'],
  ['1 9223372036854775808', 'numeric'],
  ['1 0.123456789012345678901234567890', 'numeric'],
  ['1.5e3 -0.0 .5 inf', 'numeric', '1500 0.0 0.5 Infinity'],
  ['10 007', 'text'],
  ['+41446681800', 'text'],
  ['192.168.100.200', 'text'],
  ['1.2.10', 'text'],
  ['Nan Inf', 'text'],
  ['TRUE false', 'bool', 't f'],
  ['2024-02-29 2023-02-29', 'text'],
  ['2024-02-29 2024-03-01T07:05', 'timestamp', '2024-02-29_00:00:00 2024-03-01_07:05:00'],
  ['2024-03-01T00:30:00.250+01:00', 'timestamptz', '2024-02-29_23:30:00.25+00'],
];

for (const [cells, type, values = cells] of CSV_COLUMNS) {
  test(`a CSV column of ${cells} is ${type}`, async (t) => {
    const expected = values.split(' ').map((value) => value.replace('_', ' '));
    const directory = directoryWith(t, { 'a.csv': `v\n${cells.replaceAll(' ', '\n')}` });
    assert.deepEqual(await directory.show(), [`v ${type}`, ...expected]);
  });
}

test('CSV text is kept as written, and a quoted empty cell is not NULL', async (t) => {
  const directory = directoryWith(t, { 'a.csv': 'a,a,n\n"", x ,""\n,"""\r\n", 7\n5" disk,y,8' });
  assert.deepEqual(await directory.show(), ['a text|a_2 text|n int8', '| x |NULL', 'NULL|"\r\n|7', '5" disk|y|8']);
});

test('JSON keeps long numbers, and nested or mixed values are jsonb', async (t) => {
  const lines = [
    '{ "id" : 9007199254740993, "doc": {"n": [1.10, "}\\\\"]}, "mixed": 1, "code": "12", "__proto__": true}',
    '{"mixed":"1","id":null,"k\\u00e9y":"a\\"\\\\u0000","at":"2024-01-01T00:00:00Z"}',
    '{}',
  ];
  assert.deepEqual(await directoryWith(t, { 'a.jsonl': lines.join('\n') }).show(), [
    'id int8|doc jsonb|mixed jsonb|code text|__proto__ bool|kéy text|at timestamptz',
    '9007199254740993|{"n": [1.10, "}\\\\"]}|1|12|t|NULL|NULL',
    'NULL|NULL|"1"|NULL|NULL|a"\\u0000|2024-01-01 00:00:00+00',
    'NULL|NULL|NULL|NULL|NULL|NULL|NULL',
  ]);
});

test('the last line of a long file counts toward the type, and the remark says so', async (t) => {
  const [{ columns }] = await directoryWith(t, { 'a.csv': `${LONG}n/a\n` }).discover();
  assert.deepEqual([columns[0].type, columns[0].remark], ['text', 'text, because line 100002 holds "n/a"']);
});

test('declared types are obeyed and checked', async (t) => {
  const declared = (name, content, columns) =>
    directoryWith(t, { [name]: content }, { files: { [name]: { columns } } });
  const csv = declared('a.csv', 'a,b,c,d\n007,1,yes,1e21', { a: 'int2', b: 'text', c: 'bool', d: 'float8' });
  assert.deepEqual(await csv.show(), ['a int2|b text|c bool|d float8', '7|1|t|1e+21']);
  const json = declared('a.jsonl', '{"a":"12"}', { a: 'int4', later: 'date' });
  assert.deepEqual(await json.show(), ['a int4|later date', '12|NULL']);
  await assert.rejects(declared('a.csv', 'a\n1\n40000', { a: 'int2' }).show(), /line 3: "40000" .* not a valid int2/);
  await assert.rejects(declared('a.csv', 'a\n1', { b: 'int2' }).show(), /no column "b"/);
});

test('tables are named after their files, and other entries are ignored', async (t) => {
  const names = ['a.csv', 'b.CSV', 'b.tsv', 'c.2024.ndjson', 'd.txt', '._a.csv', '~$a.csv'];
  const directory = directoryWith(t, Object.fromEntries(names.map((name) => [name, ''])));
  mkdirSync(join(directory.path, 'e.csv'));
  const tables = await directory.discover();
  assert.deepEqual(
    tables.map(({ name }) => name),
    ['a', 'b.CSV', 'b.tsv', 'c.2024'],
  );
});

test('a bad file hides no other file, and a bad column no other column', async (t) => {
  const directory = directoryWith(t, { 'a.jsonl': '{"n":1}\noops', 'b.csv': 'n,day\n1,01/02/2024' });
  const [bad, ambiguous] = await directory.discover();
  assert.equal(bad.columns[0].type, 'int8');
  await assert.rejects(directory.rows(bad, []), /"a.jsonl", line 2/);
  assert.deepEqual(await directory.rows(ambiguous, [ambiguous.columns[0]]), [['1']]);
});

test('a file is inspected again only when it has changed', async (t) => {
  const directory = directoryWith(t, { 'a.csv': 'n\n1', 'b.csv': 'n\n1' });
  const before = await directory.discover();
  directory.write('b.csv', 'n\n1.5');
  const after = await directory.discover();
  assert.equal(after[0].columns, before[0].columns);
  assert.equal(after[1].columns[0].type, 'numeric');
});

test('a file that was changed, corrected or deleted since discovery is stale', async (t) => {
  const directory = directoryWith(t, { 'a.csv': 'n\n1', 'b.jsonl': 'oops', 'c.csv': 'n\n1' });
  const tables = await directory.discover();
  directory.write('a.csv', 'n\n12');
  directory.write('b.jsonl', '{}');
  rmSync(join(directory.path, 'c.csv'));
  for (const table of tables) await assert.rejects(directory.rows(table), StaleSchemaError);
});

test('reading is lazy, and stops when the file is rewritten or the query is cancelled', async (t) => {
  const directory = directoryWith(t, { 'a.csv': LONG });
  const [table] = await directory.discover();
  const query = new AbortController();
  const [changed, cancelled] = [directory.batches(table), directory.batches(table, [], query.signal)];
  assert.ok((await changed.next()).value.length < 50_000);
  await cancelled.next();

  const drain = async (batches) => {
    for await (const _ of batches);
  };
  query.abort(new Error('cancelled'));
  await assert.rejects(drain(cancelled), /^Error: cancelled$/);
  directory.write('a.csv', LONG.replaceAll('1', '2'));
  await assert.rejects(drain(changed), StaleSchemaError);
});

test('a file that is replaced by a rename is read to its old end', async (t) => {
  const directory = directoryWith(t, { 'a.csv': LONG, next: 'n\n2' });
  let count = 0;
  for await (const batch of directory.batches((await directory.discover())[0])) {
    if (count === 0) renameSync(join(directory.path, 'next'), join(directory.path, 'a.csv'));
    count += batch.length;
  }
  assert.equal(count, 100_000);
});
