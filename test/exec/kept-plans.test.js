import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { asComparison, declined, exact } from 'pgspan';
import { startPgspan } from '../support/pgspan.js';

/** It answers with the constant that its filter was given, so a result shows the run for which the plan was made. */
const mirror = {
  offers: 0,
  discover: async () => [
    { name: 'mirror', columns: ['int4', 'text', 'timestamptz'].map((type) => ({ name: `a_${type}`, type })) },
  ],
  translator: {
    scan: () => null,
    filter(_, predicate) {
      mirror.offers++;
      const comparison = asComparison(predicate);
      return comparison ? exact(comparison.value) : declined('it is no comparison');
    },
    explain: () => [],
  },
  async *read(value, columns) {
    yield [columns.map(() => value)];
  },
};

const pgspan = await startPgspan({ store: mirror });
after(() => pgspan.close());

let count = 0;
/** Gives a function that runs the query as one prepared statement, and gives the constant that reached the store. */
async function prepared(type, constant) {
  const name = `statement_${count++}`;
  await pgspan.query(`PREPARE ${name} AS SELECT a_${type} FROM mirror WHERE a_${type} = ${constant}`);
  return async (args = '') => (await pgspan.rows(`EXECUTE ${name}${args}`))[0][0];
}

test('a query with no parameter and no clock is planned once', async () => {
  const run = await prepared('int4', '6 * 7');
  assert.equal(await run(), '42');
  const { offers } = mirror;
  assert.deepEqual([await run(), await run(), mirror.offers], ['42', '42', offers]);
});

test('each run has its own parameters', async () => {
  const run = await prepared('int4', '$1 + 1');
  assert.deepEqual([await run('(1)'), await run('(5)'), await run('(1)')], ['2', '6', '2']);
});

for (const clock of [
  'now()',
  "now() - interval '1 hour'",
  'CURRENT_TIMESTAMP',
  'LOCALTIMESTAMP::timestamptz',
  'transaction_timestamp()',
  "('n' || 'ow')::timestamptz",
]) {
  test(`each run reads the clock anew in ${clock}`, async () => {
    const run = await prepared('timestamptz', clock);
    const first = await run();
    await sleep(5);
    assert.notEqual(await run(), first);
  });
}

test('a change of a setting reaches a statement that has run', async (t) => {
  t.after(() => pgspan.query('RESET ALL'));
  const local = await prepared('timestamptz', "'2025-01-01 09:00'::timestamp::timestamptz");
  const printed = await prepared('text', "'2025-01-31'::date::text");
  const tenant = await prepared('text', "current_setting('app.tenant')");
  const runAll = async () => [await local(), await printed(), await tenant()];

  await pgspan.query("SET app.tenant = 'a'");
  assert.deepEqual(await runAll(), ['2025-01-01 09:00:00+00', '2025-01-31', 'a']);
  await pgspan.query("SET app.tenant = 'b'; SET TimeZone = 'Asia/Tokyo'; SET DateStyle = 'German'");
  assert.deepEqual(await runAll(), ['01.01.2025 09:00:00 JST', '31.01.2025', 'b']);
});

test("one session's constants do not reach another that sends the same text", async (t) => {
  const other = await pgspan.connect();
  t.after(() => other.close());
  for (const session of [pgspan, other]) {
    const found = await session.rows('SELECT a_int4 FROM mirror WHERE a_int4 = pg_backend_pid()');
    assert.deepEqual(found, await session.rows('SELECT pg_backend_pid()'));
  }
});
