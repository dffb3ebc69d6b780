import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { BATCH_ROWS } from '#pgspan/exec/write/row-log.js';
import { eventually } from '../support/eventually.js';
import { startPgspan } from '../support/pgspan.js';
import { rawLogin } from '../wire/raw-client.js';
import { copyIn } from './copy-in.js';
import { failsWith, startStage } from './stage.js';
import { STORES } from './stores.js';

const stage = await startStage();
const { pgspan } = stage;

const ADDITIONS = Number(process.env.PGSPAN_TEST_ADDITIONS ?? 10);
const THREE = [['1'], ['2'], ['3']];
/** Rows of one host, a second apart: InfluxDB is slow to make a series for each. */
const lines = (count) =>
  Array.from({ length: count }, (_, i) => `${new Date(Date.UTC(2024, 0, 1, 0, 0, i)).toISOString()}\th4\t${4 + i}\n`);

async function tableOfThree(source) {
  const table = await stage.createTable(source, 'n int8');
  await pgspan.query(`INSERT INTO ${table} SELECT '2024-01-01', 'h' || n, n FROM generate_series(1, 3) n`);
  return { table, numbers: (session = pgspan) => session.rows(`SELECT n FROM ${table} ORDER BY n`) };
}

async function hangUp(client) {
  client.socket.destroy();
  const sql = 'SELECT 1 FROM pg_stat_activity WHERE pid = $1';
  await eventually(async () => assert.deepEqual(await pgspan.rows(sql, [client.pid]), []));
}

for (const source of stage.sources) {
  describe(source, () => {
    test('a transaction sees its own writes, nobody else does, and ROLLBACK loses nothing', async (t) => {
      const { table, numbers } = await tableOfThree(source);
      const session = await stage.session(t);
      await session.query('BEGIN');
      assert.equal((await session.query(`DELETE FROM ${table}`)).count, 3);
      await session.query(`INSERT INTO ${table} VALUES ('2024-01-01', 'h1', 7)`);
      assert.deepEqual(await numbers(session), [['7']]);
      assert.deepEqual(await numbers(), THREE);
      await session.query('ROLLBACK');
      assert.deepEqual(await numbers(session), THREE);
    });

    test('ROLLBACK undoes TRUNCATE and every change of schema', async (t) => {
      const { table, numbers } = await tableOfThree(source);
      const session = await stage.session(t);
      const create = `CREATE TABLE ${table}_new AS SELECT time, n FROM ${table} WHERE n = 2`;
      for (const sql of [`TRUNCATE ${table}`, `DROP TABLE ${table}`, `ALTER TABLE ${table} ADD more int8`, create]) {
        await session.query(`BEGIN; DELETE FROM ${table} WHERE n = 1; ${sql}; ROLLBACK`);
        assert.deepEqual(await numbers(session), THREE, sql);
      }
      assert.equal((await session.query(`TABLE ${table}`)).fields.length, 3);
      await failsWith('42P01', session.query(`TABLE ${table}_new`));
    });

    test('a connection dropped in a transaction changes nothing, and keeps no lock', async () => {
      const { table, numbers } = await tableOfThree(source);
      const client = await rawLogin(pgspan.url);
      const replies = await client.exchange(['Query', `BEGIN; DELETE FROM ${table}`]);
      assert.deepEqual(replies.slice(1), ['CommandComplete DELETE 3', 'ReadyForQuery T']);
      await hangUp(client);
      assert.deepEqual(await numbers(), THREE);
      assert.equal((await pgspan.query(`UPDATE ${table} SET n = n + 1`)).count, 3);
    });

    test('a connection dropped in a COPY writes nothing', async () => {
      const { table, numbers } = await tableOfThree(source);
      const client = await rawLogin(pgspan.url);
      await client.send(['Query', `COPY ${table} FROM STDIN`], ['CopyData', lines(2 * BATCH_ROWS + 500).join('')]);
      await client.until('CopyInResponse');
      // Half closed, so that the server reads every row before it finds the end.
      client.socket.end();
      await client.until('Closed');
      await hangUp(client);
      assert.deepEqual(await numbers(), THREE);
      assert.equal((await pgspan.query(`INSERT INTO ${table} VALUES ('2024-01-01', 'h4', 4)`)).count, 1);
    });

    test('a bad value or a taken key late in a COPY names its line and writes nothing', async () => {
      const { table, numbers } = await tableOfThree(source);
      const copy = (data) => copyIn(pgspan, `COPY ${table} FROM STDIN`, [data.join('')]);
      const [data, name] = [lines(5500), table.split('.')[1]];
      await assert.rejects(copy(data.with(4999, '2024-01-01\tbad\tfive\n')), {
        code: '22P02',
        where: `COPY ${name}, line 5000, column n: "five"`,
      });
      await assert.rejects(copy(data.with(4999, '2024-01-01\th2\t0\n')), {
        code: '23505',
        where: `COPY ${name}, ${source === 'pg' || source === 'my' ? 'lines 4001 to 5500' : 'line 5000'}`,
      });
      assert.deepEqual(await numbers(), THREE);
      assert.equal(await copy(data), 5500);
      assert.deepEqual(await pgspan.rows(`SELECT count(*), max(n) FROM ${table}`), [['5503', '5503']]);
    });

    test(`eight clients that each add 1 ${ADDITIONS} times lose no update`, async (t) => {
      const { table, numbers } = await tableOfThree(source);
      let retries = 0;
      async function add() {
        const session = await stage.session(t);
        for (let added = 0, backOff = 1; added < ADDITIONS; ) {
          const start = performance.now();
          try {
            added += (await session.query(`UPDATE ${table} SET n = n + 1 WHERE host = 'h3'`)).count;
          } catch (error) {
            if (error.code !== '40001') throw error;
            retries++;
            backOff = Math.min(2 * backOff, 16);
            await sleep(Math.min(5000, (performance.now() - start) * backOff) * Math.random());
          }
        }
      }
      await Promise.all(Array.from({ length: 8 }, add));
      t.diagnostic(`${retries} retries`);
      assert.deepEqual(await numbers(), [['1'], ['2'], [String(3 + 8 * ADDITIONS)]]);
    });
  });
}

test('a transaction writes to one source', async (t) => {
  const [source] = stage.sources;
  const first = await tableOfThree(source);
  const other = await STORES.pg();
  const both = await startPgspan({
    [source]: { ...stage.stores[source].source, writable: true },
    other: { ...other.source, writable: true },
  });
  t.after(() => both.close().then(other.close));
  await both.query('CREATE TABLE other.numbers AS SELECT n FROM generate_series(1, 3) n');
  await failsWith('0A000', both.query(`DELETE FROM ${first.table}; DELETE FROM other.numbers`));
  assert.deepEqual([await first.numbers(), await both.rows('TABLE other.numbers ORDER BY n')], [THREE, THREE]);
});
