import assert from 'node:assert/strict';
import { test } from 'node:test';
import { openStore } from '../elasticsearch/store.js';
import { createInfluxDatabase } from '../influxdb/database.js';
import { eventually } from '../support/eventually.js';
import { startPgspan } from '../support/pgspan.js';

/** Every number that a tool may keep from one query to the next. */
const NUMBERS = `
  SELECT relname, c.oid, relnamespace, reltype, relowner, attname, attnum, to_regrole(current_user)::oid
  FROM pg_class c JOIN pg_attribute ON attrelid = c.oid AND attnum > 0
  WHERE relname ~ '^(cpu|busy|es_.*_logs(_pkey)?)$' AND relkind <> 'i' ORDER BY relname, attnum`;

async function originsOf(pgspan, sql) {
  const { fields } = await pgspan.client.query(sql);
  return fields.map(({ tableID, columnID }) => [String(tableID), String(columnID)]);
}

test('OIDs and column numbers agree with the catalog, in every worker and after a refresh or a restart', async (t) => {
  const store = openStore(t, 'elasticsearch');
  const influx = await createInfluxDatabase();
  t.after(influx.close);
  await store.create('t_logs', { level: 'keyword', status: 'integer' }, [{ level: 'warn', status: 1 }]);
  await influx.write(['cpu,host=a usage=1 0']);
  const sources = { logs: store.source(), metrics: influx.url };
  const start = async (inOrder) => {
    const pgspan = await startPgspan(inOrder, { views: { busy: 'SELECT host FROM cpu WHERE usage > 0' } });
    t.after(pgspan.close);
    return pgspan;
  };
  const query = store.localise('SELECT status, usage AS renamed, busy.host, 1 FROM t_logs, cpu, busy');
  const numbersOf = (connection) => connection.rows(NUMBERS);

  const pgspan = await start(sources);
  const numbers = await numbersOf(pgspan);
  const originOf = (table, column) =>
    numbers.filter((row) => row[0] === table && row[5] === column).flatMap((row) => [row[1], row[6]]);
  const origins = [
    originOf(store.localise('t_logs'), 'status'),
    originOf('cpu', 'usage'),
    originOf('busy', 'host'),
    ['0', '0'],
  ];
  assert.deepEqual(await originsOf(pgspan, query), origins);

  await t.test('in another worker', async (t) => {
    const sessions = await Promise.all([pgspan.connect(), pgspan.connect()]);
    t.after(() => Promise.all(sessions.map((session) => session.close())));
    // Each worker has its own time of start.
    const slowly = `SELECT *, pg_conf_load_time() FROM (${NUMBERS}) n, pg_sleep(0.5)`;
    const answers = await eventually(async () => {
      const both = await Promise.all(sessions.map((session) => session.rows(slowly)));
      assert.notEqual(both[0][0].at(-1), both[1][0].at(-1));
      return both;
    });
    for (const rows of answers)
      assert.deepEqual(
        rows.map((row) => row.slice(0, -2)),
        numbers,
      );
  });

  await t.test('after other tables appear, one of them with the name of an index', async () => {
    await influx.write(['aardvark n=1 0']);
    await store.create('t_logs_pkey', { level: 'keyword' });
    assert.deepEqual(await pgspan.rows(store.localise('SELECT count(*) FROM aardvark, t_logs_pkey')), [['0']]);
    assert.deepEqual((await numbersOf(pgspan)).slice(0, numbers.length), numbers);
    assert.deepEqual(await originsOf(pgspan, query), origins);
  });

  await t.test('after the table gains a last column', async () => {
    await influx.write(['cpu,host=a watts=2 0']);
    assert.deepEqual(await originsOf(pgspan, 'SELECT watts FROM cpu'), [[origins[1][0], '4']]);
    assert.deepEqual(await originsOf(pgspan, query), origins);
  });

  await t.test('in a new server, with the sources in another order', async () => {
    const again = await start({ metrics: sources.metrics, logs: sources.logs });
    assert.deepEqual(await numbersOf(again), await numbersOf(pgspan));
    assert.deepEqual(await originsOf(again, query), origins);
  });
});
