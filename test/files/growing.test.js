import assert from 'node:assert/strict';
import { appendFileSync, renameSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { StaleSchemaError } from '#pgspan/pushdown/source.js';
import { startPgspan } from '../support/pgspan.js';
import { directoryWith } from './directory.js';

const lines = (from, to) => Array.from({ length: to - from }, (_, at) => `${from + at},${from + at}\n`).join('');
const LONG = `a,b\n${lines(0, 30_000)}`;

/** A directory with one file. The clock stands still unless the test moves it. */
function logWith(t, name, content, options) {
  const directory = directoryWith(t, { [name]: content }, options);
  const path = join(directory.path, name);
  let now = Date.now();
  t.mock.method(Date, 'now', () => now);
  function append(text) {
    appendFileSync(path, text);
    directory.age(name, 2);
  }
  function wait(seconds) {
    now += seconds * 1000;
  }
  return { ...directory, file: path, append, wait };
}

async function count(batches) {
  let rows = 0;
  for await (const batch of batches) rows += batch.length;
  return rows;
}

/** [the file's name, its first lines, those that are appended, the rows of each] */
const LOGS = [
  [
    'a.csv',
    'n,say\n1,a\n',
    ['22,"é,""€"""\n', '333,"two\nlines"\n', '4444,😀\n'],
    ['22|é,"€"', '333|two\nlines', '4444|😀'],
  ],
  ['a.tsv', 'n\tsay\n1\ta\t\n', ['22\tbb\t\n', '333\tcc\t\n'], ['22|bb', '333|cc']],
  ['a.jsonl', '{"n":1,"say":"a"}\n', ['{"n":22,"say":"}é\\""}', '\n{"say":"€","n":333}'], ['22|}é"', '333|€']],
];

for (const [name, start, records, rows] of LOGS) {
  test(`${name} gives whole rows after each byte that is appended`, async (t) => {
    const log = logWith(t, name, start);
    const expected = await log.show();
    for (const [at, record] of records.entries()) {
      for (const byte of Buffer.from(record)) {
        assert.deepEqual(await log.show(), expected);
        log.append(Buffer.of(byte));
      }
      expected.push(rows[at]);
    }
    assert.deepEqual(await log.show(), expected);
  });
}

test('a read ends with the rows that it began with, and the next has the new ones', async (t) => {
  const log = logWith(t, 'a.csv', LONG);
  const [table] = await log.discover();
  const { signal } = new AbortController();
  const batches = log.batches(table, [], signal);
  const first = (await batches.next()).value.length;
  log.append('7,7\n8,');
  assert.equal(first + (await count(batches)), 30_000);
  assert.equal(await count(log.batches(table, [], signal)), 30_000);
  assert.equal(await count(log.batches(table)), 30_001);
});

test('a long log that is inspected piece by piece is the same table as when it is read at once', async (t) => {
  const pieces = [`Report,\n,\n${LONG}`, '1,1', '2.5\r', '\n', 'n/a,"3', '"\n\n', lines(5, 9000)];
  const log = logWith(t, 'a.csv', '');
  for (const piece of pieces) {
    log.append(piece);
    await log.discover();
  }
  const whole = directoryWith(t, { 'a.csv': pieces.join('') });
  const notes = async (directory) => (await directory.discover())[0].columns.map(({ note }) => note?.detail);
  assert.deepEqual([await log.show(), await notes(log)], [await whole.show(), await notes(whole)]);
  assert.match((await notes(log))[0], /line 30005 holds "n\/a"/);
});

test('new keys become columns, and a query whose column has changed its type is stale', async (t) => {
  const log = logWith(t, 'a.jsonl', '{"a":1,"b":1}\n'.repeat(10_000));
  const [table] = await log.discover();
  log.append('{"c":true,"b":1.5,"a":2}\n');
  assert.deepEqual((await log.rows(table, [table.columns[0]])).at(-1), ['2']);
  await assert.rejects(log.rows(table), StaleSchemaError);
  const shown = await log.show();
  assert.deepEqual([shown[0], shown.at(-1)], ['a int8|b numeric|c bool', '2|1.5|t']);
});

test('a last line that could be whole is left out with a warning, and is a row once the log rests', async (t) => {
  const log = logWith(t, 'a.csv', 'a,b\n1,1\n');
  await log.discover();
  log.append('2,2');
  assert.deepEqual((await log.show()).slice(1), ['1|1']);
  assert.match(log.warnings.join(), /line 3: this row is left out.*"growing"/);
  log.wait(10);
  assert.deepEqual((await log.show()).slice(1), ['1|1', '2|2']);
});

test('a buffered writer may rest for longer', async (t) => {
  const log = logWith(t, 'a.csv', 'a,b\n1,x\n');
  await log.discover();
  log.append('2,'.padEnd(4096 - 8, 'y'));
  log.wait(60);
  assert.deepEqual((await log.show()).slice(1), ['1|x']);
});

for (const [name, content] of [
  ['a.csv', 'a,b\n1,1\n2'],
  ['a.csv', 'a,b\n1,1\n2,"x'],
  ['a.jsonl', '{"a":1,"b":1}\n{"a":2,'],
]) {
  test(`${JSON.stringify(content)} is a log at first, and a cut file if it stays so`, async (t) => {
    const log = logWith(t, name, '');
    log.append(content);
    assert.deepEqual(await log.show(), ['a int8|b int8', '1|1']);
    assert.match(log.warnings.join(), /this row is left out/);
    log.wait(600);
    await assert.rejects(log.show(), ({ code, fields }) => code === '22P04' && /"growing: true"/.test(fields.hint));
  });
}

test('a stray quote does not hide the rest of a busy log', async (t) => {
  const log = logWith(t, 'a.csv', 'a,b\n1,x\n');
  await log.discover();
  log.append('2,"y\n3,z\n');
  await log.discover();
  log.wait(10);
  log.append('4,z\n');
  await assert.rejects(log.show(), /line 3: a quoted cell does not end/);
});

test('a bad line in a log is its own error', async (t) => {
  const log = logWith(t, 'a.jsonl', '{"a":1}\n');
  const [table] = await log.discover();
  log.append('{"a":\n{"a":2}\n');
  await assert.rejects(log.rows(table), { code: '22P04', message: /line 2: it is not valid JSON/ });
});

test('a file that was just saved keeps its last row, and so does one to which a row is added by hand', async (t) => {
  const directory = directoryWith(t, {});
  directory.write('a.csv', 'a,b\n1,1');
  assert.deepEqual((await directory.show()).slice(1), ['1|1']);
  directory.write('a.csv', 'a,b\n1,1\n2,2');
  assert.deepEqual([(await directory.show()).slice(1), directory.warnings], [['1|1', '2|2'], []]);
});

test('the option settles whether the last line counts', async (t) => {
  const log = directoryWith(t, { 'a.csv': 'a,b\n1,1\n2,2' }, { growing: true });
  assert.deepEqual([await log.show(), log.warnings], [['a int8|b int8', '1|1'], []]);
  const finished = directoryWith(t, {}, { growing: false });
  finished.write('a.csv', 'a,b\n1,1\n2');
  await assert.rejects(finished.show(), /line 3: it has 1 cell/);
});

const CHANGES = {
  truncated: ({ file }) => truncateSync(file, 200_000),
  'emptied and refilled past its old size': ({ write }) => write('a.csv', `a,b\n${lines(1, 40_000)}`),
  'edited near its end and appended to': ({ write }) => write('a.csv', `${LONG.replace('29000,', '92000,')}1,1\n`),
};

for (const [how, change] of Object.entries(CHANGES)) {
  test(`a read of a log that is ${how} fails`, async (t) => {
    const log = logWith(t, 'a.csv', LONG);
    const batches = log.batches((await log.discover())[0]);
    await batches.next();
    change(log);
    await assert.rejects(count(batches), { code: '40001' });
  });
}

test('a rotated log is read to its end, and its successor comes with a warning while it is young', async (t) => {
  const log = logWith(t, 'a.csv', LONG);
  const batches = log.batches((await log.discover())[0]);
  const first = (await batches.next()).value.length;
  renameSync(log.file, `${log.file}.1`);
  log.append('a,b\n');
  assert.equal(first + (await count(batches)), 30_000);
  await log.discover();
  log.append('1,1\n');
  assert.deepEqual((await log.show()).slice(1), ['1|1']);
  log.wait(10);
  await log.show();
  assert.equal(log.warnings.length, 1);
  assert.match(log.warnings[0], /it was replaced a moment ago/);
});

test('a file that is being rewritten in place is not taken for a short one', async (t) => {
  const directory = directoryWith(t, { 'a.csv': 'a,b\n1,1\n2,2\n' });
  await directory.discover();
  // Timers fire in order, so the writer always goes on before the source has stopped waiting for it.
  setTimeout(() => appendFileSync(join(directory.path, 'a.csv'), '4,4\n'), 20);
  directory.write('a.csv', 'a,b\n3,3\n');
  assert.deepEqual((await directory.show()).slice(1), ['3|3', '4|4']);
});

test('queries, views and prepared statements follow a log that never rests', async (t) => {
  const directory = directoryWith(t, { 'log.csv': LONG });
  const views = { recent: 'SELECT * FROM log' };
  const pgspan = await startPgspan({ data: { url: `file:${directory.path}`, growing: true } }, { views });
  let whole = 30_000;
  // Each write ends inside the last cell of a row.
  const write = (text) => appendFileSync(join(directory.path, 'log.csv'), text);
  write(`${whole},${String(whole).slice(0, 2)}`);
  const writer = setInterval(() => write(`${String(whole++).slice(2)}\n${whole},${String(whole).slice(0, 2)}`), 2);
  try {
    for (const table of ['log', 'recent', 'log', 'recent', 'recent']) {
      const before = whole;
      const text = `SELECT count(*)::int, max(a)::int, bool_and(a = b), (SELECT count(b) FROM ${table})::int FROM ${table}`;
      const { rows } = await pgspan.client.query({ name: table, text, rowMode: 'array' });
      const [[count, last, areWhole, again]] = rows;
      assert.deepEqual([Number(last) + 1, areWhole, again], [Number(count), 't', count]);
      assert.ok(Number(count) >= before);
    }
  } finally {
    clearInterval(writer);
    await pgspan.close();
  }
});
