import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { parse } from '#pgspan/planner/parse.js';
import { comparer } from '../support/compare.js';
import { createDatabase } from '../support/oracle.js';
import { startPgspan } from '../support/pgspan.js';

const [store, oracle] = await Promise.all([createDatabase('huge'), createDatabase('huge')]);
for (const database of [store, oracle]) {
  await database.query(`
    CREATE TABLE items AS SELECT n AS id, nullif(chr(97 + n % 3), 'c') AS name FROM generate_series(1, 30) n;
    CREATE TABLE lines (id int, note text DEFAULT 'none', day date, price numeric(8, 2), made timestamptz)`);
}
const pgspan = await startPgspan({ shop: { url: store.url, writable: true } });
after(() => pgspan.close().then(() => Promise.all([store.close(), oracle.close()])));

const compare = comparer(pgspan, oracle);
const list = (count, item, separator = ', ') => Array.from({ length: count }, (_, i) => item(i)).join(separator);
const EVENS = list(51_000, (i) => 2 * i);

/** The thread that serves all sessions works in proportion to the tree, so the tree must not grow with the text. */
async function assertSmallTree(sql) {
  const nodesIn = (tree) => (typeof tree === 'object' ? Object.values(tree).reduce((n, c) => n + nodesIn(c), 1) : 1);
  const nodes = nodesIn((await parse(sql))[0].tree);
  assert.ok(nodes < 500, `${nodes} nodes`);
}

const QUERIES = {
  'a list': `SELECT id FROM items WHERE name = 'a' AND id IN (${EVENS})`,
  'a list with a NULL, under NOT': `SELECT id, id NOT IN (${EVENS}, NULL) FROM items`,
  'a list of strings that hold quotes': `SELECT id FROM items WHERE upper(name) IN ('B', ${list(51_000, (i) => `'it''s $1 \\${i}'`)})`,
  'an array': `SELECT name, count(*) FROM items WHERE id = ANY (ARRAY[${EVENS}]) GROUP BY name`,
  conditions: `SELECT id FROM items WHERE ${list(13_000, (i) => `(id = ${i} AND name = 'b')`, ' OR ')}`,
  rows: `SELECT id, v.b FROM items JOIN (VALUES ${list(26_000, (i) => `(${i}, ${i}.5)`)}) v (a, b) ON a = id`,
};

for (const [kind, sql] of Object.entries(QUERIES)) {
  test(`a query of ${kind} is planned without them, and answered`, async () => {
    await assertSmallTree(sql);
    await compare(sql, [], { pushdown: ['on'] });
  });
}

test('the conditions beside a huge list are still pushed', async () => {
  assert.equal((await pgspan.explain(QUERIES['a list'])).fetched, 10);
});

test('an array constant that is too long to push', async () => {
  const sql = `SELECT id FROM items WHERE id = ANY ('{${list(200_000, (i) => 3 * i)}}')`;
  await compare(sql, [], { pushdown: ['on'] });
});

test("an INSERT gives its values their columns' types and defaults", async () => {
  const row = (i) => `(${i}, DEFAULT, '2024-01-${1 + (i % 28)}', ${i % 7 ? `${i}.125` : 'NULL'}, now())`;
  const sql = `INSERT INTO lines VALUES ${list(17_000, row)}`;
  await assertSmallTree(sql);
  for (const side of [pgspan, oracle]) assert.equal((await side.query(sql)).count, 17_000);
  await compare('SELECT note, day, sum(id), sum(price), count(price), count(DISTINCT made) FROM lines GROUP BY 1, 2');
});

test('PREPARE and CREATE TABLE AS find their query', async () => {
  const query = `SELECT id FROM items WHERE id IN (${EVENS})`;
  for (const side of [pgspan, oracle]) {
    await side.query(`PREPARE above (int) AS ${query} AND id > $1`);
    await side.query(`CREATE TABLE evens AS ${query} WITH DATA`);
  }
  await compare('EXECUTE above (20)', [], { pushdown: ['on'] });
  await compare('TABLE evens');
});

test('an error names its place in the text', async () => {
  for (const ending of [') FORM items', ', nowhere) FROM items', ", 'x') FROM items"]) {
    const failure = (side) => side.query(`SELECT id IN (${EVENS}${ending}`).catch((error) => error);
    const [actual, expected] = await Promise.all([pgspan, oracle].map(failure));
    assert.ok(expected.position > EVENS.length);
    assert.deepEqual([actual.code, actual.position], [expected.code, expected.position]);
  }
});
