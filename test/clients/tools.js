import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { test } from 'node:test';
import { eventually } from '../support/eventually.js';

const SCRIPTS = new URL('tools/', import.meta.url);

/**
 * A script is statements, each with its answer below it: a line `> a | b` a row, or `! SQLSTATE`. `-- @params JSON`
 * gives a statement's parameters. `{orders}` is the name of the index.
 */
function stepsOf(script) {
  return Array.from(script.matchAll(/(.*?);\n((?:[>!] [^\n]*\n)*)/gs), ([, sql, answer]) => ({
    sql: sql.trim(),
    params: JSON.parse(/^-- @params (.*)/m.exec(sql)?.[1] ?? '[]'),
    answer: answer.split('\n').filter(Boolean),
  }));
}

const PROBES = [
  (table) => `SELECT * FROM ${table} WHERE false`,
  (table) => `SELECT * FROM ${table} LIMIT 0`,
  (table) => `SELECT * FROM ${table} t WHERE 0 = 1`,
  (table) => `SELECT true AS "_" FROM ${table} WHERE 1 <> 1 LIMIT 0`,
  (table) => `SELECT * FROM (SELECT count(*) FROM ${table}) custom WHERE (1 = 0)`,
  (table) => `WITH q AS (SELECT * FROM ${table} ORDER BY 1) SELECT * FROM q a, q b FETCH FIRST 0 ROWS ONLY`,
  (table) => `SELECT * FROM (SELECT row_number() OVER (), t FROM ${table} t) custom LIMIT 0`,
  (table) => `SELECT * FROM (SELECT count(*) FROM ${table} GROUP BY ROLLUP (random())) custom LIMIT 0`,
];

/** The tools that cannot run here, by the kinds of query that they send. */
export function testTools({ pgspan, index, requests }) {
  test('a probe for the columns sends the stores no request', async () => {
    // The first statement to name an index has it probed, for its columns' types.
    await pgspan.query(PROBES[0](index));
    // After this long a query that reads would also prompt a discovery.
    await pgspan.query('SELECT pg_sleep(2)');
    const before = requests().length;
    for (const table of [index, 'cpu', 'unpaid']) {
      for (const probe of PROBES) assert.deepEqual(await pgspan.rows(probe(table)), [], probe(table));
    }
    assert.deepEqual(await pgspan.rows('SELECT * FROM cpu LIMIT $1', [0]), []);
    assert.deepEqual(requests().slice(before), []);
    await pgspan.query('SELECT * FROM cpu LIMIT 1');
    assert.ok(requests().length > before);
  });

  test('row estimates come from the stores', async () => {
    const sizes = `SELECT c.reltuples FROM pg_class c WHERE oid IN ('cpu'::regclass, '${index}'::regclass) ORDER BY 1`;
    await eventually(async () => assert.deepEqual(await pgspan.rows(sizes), [['120'], ['250']]));
  });

  for (const name of readdirSync(SCRIPTS)) {
    test(`the queries of ${name}`, async (t) => {
      const session = await pgspan.connect();
      t.after(session.close);
      const script = readFileSync(new URL(name, SCRIPTS), 'utf8').replaceAll('{orders}', index);
      for (const { sql, params, answer } of stepsOf(script)) {
        const actual = await session.rows(sql, params).then(
          (rows) => rows.map((row) => `> ${row.map((value) => value ?? 'NULL').join(' | ')}`),
          (error) => (answer[0]?.startsWith('!') ? [`! ${error.code}`] : [error.message]),
        );
        assert.deepEqual({ sql, answer: actual }, { sql, answer });
      }
    });
  }
}
