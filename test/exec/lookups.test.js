import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { decodeRows } from '#pgspan/catalog/row-block.js';
import { Executor } from '#pgspan/exec/executor.js';
import { startPglite } from '#pgspan/pglite/engine.js';
import { parse } from '#pgspan/planner/parse.js';
import { createSource } from '#pgspan/pushdown/registry.js';
import { openStore } from '../elasticsearch/store.js';
import { startOracle } from '../support/oracle.js';

const UUID = 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a1';

const oracle = await startOracle();
await oracle.query(`
  CREATE TABLE people (id int PRIMARY KEY, name text, born date);
  INSERT INTO people SELECT n, nullif('Zoë ' || n, 'Zoë 3'), date '2000-01-01' + n FROM generate_series(1, 9) n;
  CREATE TABLE tokens (id uuid PRIMARY KEY, n int);
  INSERT INTO tokens SELECT ('${UUID}' || n)::uuid, n FROM generate_series(1, 3) n`);
const search = openStore({ after }, 'elasticsearch');
await search.create('t_docs', { n: 'long' }, [{ n: 1 }, { n: 2 }]);

let requests = 0;
const { url, ...options } = search.source();
const executor = await Executor.start(
  {
    sources: new Map([
      ['pg', createSource({ name: 'pg', url: oracle.url, writable: false, options: {} })],
      ['es', createSource({ name: 'es', url, writable: false, options })],
    ]),
    onUsage(_, usage) {
      requests += usage.requests;
    },
  },
  startPglite,
);
after(() => executor.close().then(oracle.close));

const contextWith = (signal = new AbortController().signal) => ({
  user: 'tester',
  settings: new Map([['search_path', 'pg, es']]),
  transactionStart: 0,
  signal,
});

/** Starts the query for each key in one turn of the event loop, which no socket could be relied on to do. */
async function atOnce(sql, keys, { types = [], signals = [] } = {}) {
  const query = await executor.prepare((await parse(search.localise(sql)))[0], types, contextWith());
  requests = 0;
  return keys.map(async (key, n) => {
    const rows = [];
    for await (const block of executor.execute(query, [key], [], contextWith(signals[n])))
      rows.push(...decodeRows(block));
    return rows;
  });
}

const outcomes = (answers) => Promise.all(answers.map((answer) => answer.catch(({ code }) => code)));

test('lookups that arrive together are one request, and each gets what PostgreSQL gives', async () => {
  for (const [sql, keys, types] of [
    ['SELECT name, born FROM people WHERE id = $1', ['1', '3', '1', '77', '-2']],
    ['SELECT p.id, name, id FROM people p WHERE $1 = id LIMIT 1', ['9', '2', '5000000000'], [20]],
    ['SELECT n FROM tokens WHERE id = $1', [`${UUID}1`, `${UUID}2`.toUpperCase(), `${UUID}9`]],
  ]) {
    const answers = await Promise.all(await atOnce(sql, keys, { types }));
    assert.equal(requests, 1, sql);
    const typed = types ? sql.replace('$1', '$1::int8') : sql;
    for (const [n, key] of keys.entries()) assert.deepEqual(answers[n], await oracle.rows(typed, [key]), sql);
  }
});

test('other queries, and keys that are not plain, run by themselves', async () => {
  for (const [sql, keys] of [
    ['SELECT name FROM people WHERE id = $1', [' 2', '+4', null, 'x', '5', '6']],
    ['SELECT name FROM people WHERE id = $1 OFFSET 1', ['1', '2']],
    ['SELECT name FROM people WHERE id = $1 LIMIT 0', ['1', '2']],
    ['SELECT upper(name), $1 FROM people WHERE id = $1::text::int', ['1', '2']],
    ['SELECT id FROM (SELECT * FROM people ORDER BY id LIMIT 2) p WHERE id = $1', ['2', '3']],
  ]) {
    const answers = await outcomes(await atOnce(sql, keys));
    for (const [n, key] of keys.entries()) {
      assert.deepEqual([answers[n]], await outcomes([oracle.rows(sql, [key])]), `${sql} with ${key}`);
    }
  }
});

test('a row that cannot be read fails only the lookup that asked for it', async () => {
  const sql = 'SELECT n FROM t_docs WHERE _id = $1';
  assert.deepEqual(await outcomes(await atOnce(sql, ['2', '1', '3'])), [[['2']], [['1']], []]);
  assert.equal(requests, 1);
  await search.add('t_docs', [{ n: [3, 4] }]);
  assert.deepEqual(await outcomes(await atOnce(sql, ['2', '1', '3'])), [[['2']], [['1']], '21000']);
});

test('a lookup that is cancelled leaves the others their answers', async () => {
  const first = new AbortController();
  const answers = outcomes(
    await atOnce('SELECT id FROM people WHERE id = $1', ['1', '2', '3'], { signals: [first.signal] }),
  );
  await new Promise(setImmediate);
  first.abort({ code: 'cancelled' });
  assert.deepEqual(await answers, ['cancelled', [['2']], [['3']]]);
});

test('a query that differs only in instants and keys is not validated again', async (t) => {
  const describe = t.mock.method(executor.engine, 'describe');
  const prepare = async (sql) => executor.prepare((await parse(sql))[0], [], contextWith());
  const since = (instant, id) => prepare(`SELECT 'é' FROM people WHERE born > '${instant}' AND id <> ${id}`);
  await since('2025-01-01T00:00:00Z', 1);
  await since('2026-02-28T10:30:59Z', 2_000_000_000);
  assert.equal(describe.mock.callCount(), 1);
  await assert.rejects(since('2026-02-29T10:30:59Z', 2), { code: '22008' });

  const sum = async (n) => (await prepare(`SELECT id + ${n} FROM people`)).fields[0].typeOid;
  assert.deepEqual([await sum(1), await sum(5_000_000_000)], [23, 20]);
  await prepare('SELECT id > 1 FROM people GROUP BY id > 1');
  await assert.rejects(prepare('SELECT born + 1 FROM people GROUP BY born + 2'), { code: '42803' });
  await prepare('SELECT born + 3 FROM people GROUP BY born + 3');
  await assert.rejects(prepare('SELECT born + 3 FROM people GROUP BY born + 4'), { code: '42803' });
});
