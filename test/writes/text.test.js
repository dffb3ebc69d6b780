import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { copyIn } from './copy-in.js';
import { startStage } from './stage.js';

/** Text that means something in SQL, JSON, Painless, InfluxQL or the line protocol is only ever text. */

const stage = await startStage();
const { pgspan } = stage;

const VALUES = [
  ...[
    "it's",
    '"quoted"',
    '`tick`',
    'back\\slash',
    'ends in \\',
    "\\'",
    '\\n',
    'two\nlines',
    'cr\r\nlf',
    'tab\t',
    'a,b=c d',
  ],
  ...["'); DROP TABLE t; --", '" OR 1=1 /*', '$1 ? %s :name', "ctx._source.n = 0; ctx.op = 'delete'", '{{n}} {"a":1}'],
  ...['<script>alert(1)</script>', 'x" n=9i 1\nother n=1i', '\\N', 'NULL', '', ' ', '\x01\x1a\x7f', '\u2028😀é'],
];
const NAMES = ["it's", '"q"', '`tick`', 'back\\slash', 'a,b=c d', 'two\nlines', "ctx['op'] = $1 ?; --", 'É'];

const identifier = (name) => `"${name.replaceAll('"', '""')}"`;
const csv = (text) => `"${text.replaceAll('"', '""')}"`;

for (const source of stage.sources) {
  describe(source, () => {
    test('values', async () => {
      const table = await stage.createTable(source, 'n int8, s text');
      const stored = async () => (await pgspan.rows(`SELECT s FROM ${table} ORDER BY n`)).flat();
      const given = 'unnest($1::text[]) WITH ORDINALITY given (s, n)';
      await pgspan.query(`INSERT INTO ${table} SELECT '2024-01-01', 'h' || n, n, s FROM ${given}`, [VALUES]);
      assert.deepEqual(await stored(), VALUES);
      await pgspan.query(`UPDATE ${table} t SET s = given.s FROM ${given} WHERE t.n = given.n`, [VALUES.toReversed()]);
      assert.deepEqual(await stored(), VALUES.toReversed());
      assert.equal((await pgspan.query(`DELETE FROM ${table} WHERE s = ANY ($1)`, [VALUES])).count, VALUES.length);
      await copyIn(
        pgspan,
        `COPY ${table} FROM STDIN CSV`,
        VALUES.map((s, n) => `2024-01-01,h${n},${n},${csv(s)}\n`),
      );
      assert.deepEqual(await stored(), VALUES);
    });

    test('keys', async () => {
      const table = await stage.createTable(source, 'n int8');
      // The line protocol has no spelling for some tags.
      const unspellable = source === 'flux' ? VALUES.filter((value) => /^$|\n|\\$/.test(value)) : [];
      const keys = VALUES.filter((value) => !unspellable.includes(value));
      const insert = `INSERT INTO ${table} SELECT '2024-01-01', * FROM unnest($1::text[]) WITH ORDINALITY`;
      for (const key of unspellable) await assert.rejects(pgspan.query(insert, [[key]]), /cannot write the tag/);
      await pgspan.query(insert, [keys]);
      assert.equal((await pgspan.query(`UPDATE ${table} SET n = -n`)).count, keys.length);
      assert.deepEqual((await pgspan.rows(`SELECT host FROM ${table} WHERE n < 0 ORDER BY n DESC`)).flat(), keys);
      await pgspan.query(`DELETE FROM ${table} WHERE n < -1`);
      assert.deepEqual(await pgspan.rows(`SELECT host FROM ${table}`), [[keys[0]]]);
    });

    test('names', async () => {
      const names = NAMES.filter((name) => source !== 'flux' || !name.includes('\n'));
      // An index's name is far more limited than a field's.
      const name = stage.prefix + (source === 'es' ? "it's`;--$1%20é" : 'it\'s "a", `b` c\\d; --');
      const table = `${source}.${identifier(name)}`;
      const columns = names.map(identifier);
      const [first] = columns;
      await pgspan.query(
        `CREATE TABLE ${table} (time timestamptz, ${columns.map((each) => `${each} text DEFAULT '\\''"'`)})`,
      );
      await pgspan.query(`INSERT INTO ${table} (time, ${first}) VALUES ('2024-01-01', 'given')`);
      await pgspan.query(`UPDATE ${table} SET ${columns.map((each) => `${each} = ${each} || '!'`)}`);
      const { fields, rows } = await pgspan.query(`SELECT ${columns} FROM ${table} WHERE ${first} = 'given!'`);
      assert.deepEqual(
        fields.map((field) => field.name),
        names,
      );
      assert.deepEqual(rows, [names.map((_, index) => (index === 0 ? 'given!' : '\\\'"!'))]);
      await pgspan.query(`DROP TABLE ${table}`);
      assert.deepEqual(await pgspan.rows('SELECT to_regclass($1)', [table]), [[null]]);
    });
  });
}
