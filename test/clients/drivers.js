import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { test } from 'node:test';
import { installDebianPackage, program } from '#pgspan/demo/stores/packages.js';
import { runPython } from './python.js';
import { programFile, run } from './run.js';
import { ORDERS, POINTS } from './stage.js';

const PGJDBC = '/usr/share/java/postgresql.jar';
const PSQLODBC = '/usr/share/psqlodbc/odbcinst.ini.template';

const SQLALCHEMY_TYPES = {
  _text: 'TEXT[]',
  bool: 'BOOLEAN',
  float8: 'DOUBLE PRECISION',
  inet: 'INET',
  int4: 'INTEGER',
  int8: 'BIGINT',
  text: 'TEXT',
  timestamptz: 'TIMESTAMP WITH TIME ZONE',
};

/** The drivers of other languages. Each has a program in `programs`, which prints what it read as JSON. */
export function testDrivers({ env, expected, index }) {
  const python = (name) => runPython(programFile(name), env);
  const inEach = (modes, answer) => Object.fromEntries(modes.map((mode) => [mode, answer]));

  test('pgjdbc', async () => {
    if (!existsSync(PGJDBC)) await installDebianPackage('libpostgresql-jdbc-java', {});
    const java = (await program('javac', 'default-jdk-headless', {})).replace(/c$/, '');
    const flags = ['-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC', '-cp', PGJDBC];
    const { columns, ...report } = JSON.parse(await run(java, [...flags, programFile('Jdbc.java')], { env }));

    const named = columns.map(([schema, table, ...column]) => [`${schema}.${table}`, ...column]);
    assert.deepEqual(
      named.sort(([a], [b]) => a.localeCompare(b)),
      expected.columns,
    );
    const tenTimes = (rows) => ({ runs: Array(10).fill(rows), formats: [0, 0, 0, 0, 0, 1, 1, 1, 1, 1] });
    assert.deepEqual(report, {
      catalogs: [['pgspan']],
      schemas: [['information_schema'], ['metrics'], ['pg_catalog'], ['public'], ['shop']],
      tables: [
        ['metrics', 'cpu', 'TABLE'],
        ['shop', index, 'TABLE'],
        ['public', 'unpaid', 'VIEW'],
      ],
      remarks: [[null]],
      keys: [['_id']],
      indexes: [['_id']],
      references: [],
      hasJsonb: true,
      orders: tenTimes(expected.orders),
      cpu: tenTimes(expected.cpu),
      unbound: ['timestamptz', 'shop', index, '_id', true],
      portals: [[1]],
      paged: ORDERS.map(({ n }) => [n]),
    });
  });

  test('psqlODBC through unixODBC', async () => {
    if (!existsSync(PSQLODBC)) await installDebianPackage('odbc-postgresql', {});
    await program('isql', 'unixodbc', {});
    // ODBC has no arrays, so they come as text.
    const asText = ([first, second]) => `{${first},${JSON.stringify(second)}}`;
    const answer = {
      ...expected,
      orders: expected.orders.map((row) => row.with(-1, asText(row.at(-1)))),
      key: ['_id'],
      failure: '42703',
      escaped: [
        ['A', 5],
        ['B', 5],
      ],
    };
    assert.deepEqual(await python('with_odbc.py'), inEach(['default', 'cursors', 'literals'], answer));
  });

  test('psycopg 3', async () => {
    assert.deepEqual(await python('with_psycopg.py'), {
      modes: inEach(['text', 'binary', 'prepared', 'literals', 'server cursor', 'pipeline'], expected),
      failure: '22012',
      copied: POINTS.filter(({ host }) => host === 'a').map(({ time, usage }) => [time, usage]),
    });
  });

  test('asyncpg', async () => {
    assert.deepEqual(await python('with_asyncpg.py'), {
      answers: expected,
      references: [[ORDERS[1].reference], [ORDERS[3].reference]],
      names: ['time', 'host', 'cores', 'usage'],
      parameters: ['text', 'timestamptz', 'int8'],
    });
  });

  test('SQLAlchemy and pandas', async () => {
    assert.deepEqual(await python('with_sqlalchemy.py'), {
      ...expected,
      columns: expected.columns.map(([table, name, type]) => [table, name, SQLALCHEMY_TYPES[type]]),
      key: ['_id'],
      comment: null,
      kinds: 'Mfi',
      chunks: [50, 50, 20],
    });
  });

  test('pgx', async () => {
    const go = await program('go', 'golang-go', {}, async () => ['/usr/local/go/bin']);
    assert.deepEqual(JSON.parse(await run(go, ['run', '.'], { env, cwd: programFile('pgx') })), {
      modes: inEach(['cache statement', 'cache describe', 'describe exec', 'exec', 'simple protocol'], expected),
      client: ORDERS[7].client,
      reference: ORDERS[9].reference,
    });
  });
}
