import assert from 'node:assert/strict';
import { test } from 'node:test';
import { createVerifier } from '#pgspan/access/verifier.js';
import { checkConfig } from '#pgspan/check.js';
import { startServer } from '#pgspan/server.js';
import { connect } from '../support/client.js';
import { directoryWith } from './directory.js';

const csv = (cells) => ['a.csv', `v\n${cells.replaceAll(' ', '\n')}\n`];
const jsonl = (values) => ['a.jsonl', values.replace(/(\S+) ?/g, '{"v":$1}\n')];

/** [the file, the detail, the hint] */
const NOTED = [
  [csv('1 n/a 2.5'), /"v" is text rather than numeric, because in file "a.csv", line 3 holds "n\/a"\./, /\["n\/a"\]/],
  [csv('n/a 1 2'), /rather than int8.* line 2 holds "n\/a"/, /"nulls: \["n\/a"\]".* sources.data.files."a.csv"/],
  [csv('- - - 2024-01-31'), /rather than date.* line 2 holds "-" \(3 such values in all\)/, /"nulls: \["-"\]"/],
  [csv('true ? false true tbc'), /than bool.* line 3 holds "\?", line 6 holds "tbc"/, /"nulls: \["\?", "tbc"\]"/],
  [csv('1 007 2'), /line 3 holds "007"/, /"columns: \{v: int8\}" to convert/],
  [jsonl('1 "n/a" 2'), /jsonb rather than int8.* line 2 holds "n\/a"/, /"nulls: \["n\/a"\]"/],
  [jsonl('1 "3" 2'), /line 2 holds "3"/, /"columns: \{v: int8\}" to convert/],
  [jsonl('1 [3] 2'), /line 2 holds "\[3\]"/, /^Correct the value, or set "columns: \{v: jsonb\}"/],
];

for (const [[name, content], detail, hint] of NOTED) {
  test(`the column of ${JSON.stringify(content)} has a note`, async (t) => {
    const [{ columns }] = await directoryWith(t, { [name]: content }).discover();
    assert.match(columns[0].note.detail, detail);
    assert.match(columns[0].note.hint, hint);
  });
}

test('a column of words, of one type, or of a declared type has no note', async (t) => {
  const content = 'words,numbers,declared,blank\nann,1,1,n/a\n7,2.5,n/a,n/a\nbob,3,2,\n';
  const options = { files: { 'a.csv': { columns: { declared: 'text' } } } };
  const [{ columns }] = await directoryWith(t, { 'a.csv': content }, options).discover();
  assert.deepEqual(
    columns.map(({ note }) => note),
    [undefined, undefined, undefined, undefined],
  );
});

const FILES = {
  'orders.csv': 'id,amount,day,paid,who\n1,n/a,2024-01-01,true,ann\n2,5,soon,false,bob\n3,7.5,2024-01-03,?,cy\n',
  'other.csv': 'id,amount\n1,much\n2,little\n',
  'events.jsonl': '{"ms":1}\n{"ms":"n/a"}\n{"ms":2}\n',
};
const AMOUNT = 'Column "amount" is text rather than numeric, because in file "orders.csv", line 2 holds "n/a".';

/** [the query, its SQLSTATE, the columns that its detail names] */
const FAILING = [
  ['SELECT sum(amount), day FROM orders', '42883', 'amount'],
  ["SELECT 'é€', day FROM orders o WHERE o.amount > 5", '42883', 'amount'],
  ['SELECT 1; SELECT day, avg(amount) FROM orders GROUP BY 1', '42883', 'amount'],
  ['SELECT amount::numeric, day FROM orders', '22P02', 'amount'],
  ['SELECT amount, day::date FROM orders', '22007', 'day'],
  ["SELECT date_trunc('month', day) FROM orders", '42883', 'day'],
  ['SELECT amount FROM orders WHERE paid', '42804', 'paid'],
  ['SELECT coalesce(amount, 0) FROM orders', '42804', 'amount'],
  ['WITH t AS (SELECT amount AS x FROM orders) SELECT sum(x) FROM t', '42883', 'amount'],
  ['SELECT sum(amount) FROM (SELECT * FROM orders) t', '42883', 'amount'],
  ['SELECT sum(cost) FROM costs', '42883', 'amount'],
  ['SELECT cost::numeric FROM costs', '22P02', 'amount'],
  ['TABLE broken', '42883', 'amount'],
  ['SELECT sum(ms) FROM events', '42883', 'ms'],
  ['SELECT ms::int8 FROM events', '22023', 'ms'],
  ['SELECT amount, sum(who) FROM orders GROUP BY 1', '42883', ''],
  ['SELECT o.amount, sum(x.amount) FROM orders o, other x GROUP BY 1', '42883', ''],
  ['SELECT amount, who::int FROM orders', '22P02', ''],
  ["SELECT amount, 'n/a'::int FROM orders", '22P02', ''],
];

test('a note reaches those whom it concerns', async (t) => {
  const sources = { data: `file:${directoryWith(t, FILES).path}` };
  const views = { costs: 'SELECT amount AS cost FROM orders', broken: 'SELECT sum(amount) FROM orders' };
  const verifier = createVerifier('secret');
  const users = { ana: { verifier, read: ['*'] }, ben: { verifier, read: ['data.other', 'public'] } };
  const server = await startServer({ sources, views, users, host: '127.0.0.1', port: 0 });
  const [ana, ben] = await Promise.all(
    ['ana', 'ben'].map((user) => connect(`postgres://${user}:secret@127.0.0.1:${server.port}/pgspan`)),
  );
  t.after(() => Promise.all([ana.close(), ben.close()]).then(() => server.close()));
  const failure = (user, sql) => user.query(sql).then(assert.fail, (error) => error);

  for (const [sql, code, column] of FAILING) {
    await t.test(sql, async () => {
      const error = await failure(ana, sql);
      const named = [...(error.detail ?? '').matchAll(/^Column "(\w+)"/gm)].map(([, name]) => name);
      assert.deepEqual([error.code, named.join()], [code, column]);
    });
  }

  await t.test("the error keeps PostgreSQL's message and hint", async () => {
    const { message, detail, hint } = await failure(ana, 'SELECT sum(amount) FROM orders');
    assert.deepEqual([message, detail], ['function sum(text) does not exist', AMOUNT]);
    assert.match(hint, /^No function matches .*\nCorrect the value, or set "nulls: \["n\/a"\]"/);
  });

  await t.test('a user learns nothing of a table that is not granted', async () => {
    const queries = ['sum(amount) FROM orders', 'sum(cost) FROM costs', '* FROM broken', 'sum(amount) FROM other'];
    for (const query of queries) {
      const { message, detail, hint } = await failure(ben, `SELECT ${query}`);
      assert.doesNotMatch([message, detail, hint].join(), /n\/a|orders\.csv/);
    }
  });

  await t.test('the note is not the comment', async () => {
    assert.deepEqual(await ana.rows("SELECT col_description('orders'::regclass, 2)"), [[null]]);
  });

  await t.test('check names each value and its cure', async () => {
    const { warnings } = await checkConfig({ sources, host: '127.0.0.1' });
    assert.equal(warnings.length, 4);
    assert.ok(warnings[1].startsWith(`data.orders: ${AMOUNT} Correct the value, or set "nulls: ["n/a"]"`));
  });
});
