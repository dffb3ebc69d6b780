import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { call, literal } from '#pgspan/planner/expression.js';
import { createInfluxSource } from '#pgspan/pushdown/influxdb/index.js';
import { StaleSchemaError } from '#pgspan/pushdown/source.js';
import { createInfluxDatabase, openSource, scanColumns } from './database.js';

const database = await createInfluxDatabase();
after(() => database.close());

/** Times that are years apart, and so in different shards. */
const [Y1, Y2, Y3] = ['1000000000000000000', '1100000000000000000', '1200000000000000000'];
const describe = (table) => table.columns.map(({ name, type }) => `${name} ${type}`).join(', ');
const withoutTime = (rows) => rows.map((row) => row.slice(1));

test('time comes first, then tags and fields by name, and a second discovery is equal', async (t) => {
  await database.write(['shape,zone=a,Host=b up=true,load=1.5,count=1i,Note="x" 0']);
  const influx = openSource(t, database.url);
  const table = await influx.table('shape');
  assert.equal(describe(table), 'time timestamptz, Host text, zone text, Note text, count int8, load float8, up bool');
  assert.deepEqual(await influx.table('shape'), table);
});

test('values are exact, and times are cut towards the past', async (t) => {
  await database.write([
    'exact n=-9223372036854775808i,x=5e-324 -9223372036854775806',
    'exact n=9007199254740993i,x=-0 -1',
    'exact x=0.00001,s="a\\"],[\\\\" 999',
    'exact x=1e15,s="\\"values\\":[\n😀<" 1700000000123456789',
    'exact n=9223372036854775807i,s="" 9223372036854775806',
  ]);
  const influx = openSource(t, database.url);
  assert.deepEqual(await influx.scan(await influx.table('exact')), [
    ['1677-09-21 00:12:43.145224+00', '-9223372036854775808', null, '5e-324'],
    ['1969-12-31 23:59:59.999999+00', '9007199254740993', null, '-0'],
    ['1970-01-01 00:00:00+00', null, 'a"],[\\', '1e-05'],
    ['2023-11-14 22:13:20.123456+00', null, '"values":[\n😀<', '1e+15'],
    ['2262-04-11 23:47:16.854775+00', '9223372036854775807', '', null],
  ]);
});

test('a NUL in a string is an error', async (t) => {
  await database.write(['nul s="a\0b" 0']);
  const influx = openSource(t, database.url);
  await assert.rejects(influx.scan(await influx.table('nul')), { code: '22021' });
});

test('a field whose type differs between shards widens', async (t) => {
  await database.write([`mixed a=1i,b=1i ${Y1}`, `mixed a=2.5,b="two" ${Y2}`, `mixed b=true ${Y3}`]);
  const influx = openSource(t, database.url);
  const table = await influx.table('mixed');
  assert.equal(describe(table), 'time timestamptz, a float8, b text');
  assert.equal(JSON.stringify(withoutTime(await influx.scan(table))), '[["1","1"],["2.5","two"],[null,"true"]]');
});

test("a field with a tag's name takes a suffix", async (t) => {
  await database.write(['twins,k=tag k=1i,k_1=2i 0']);
  const influx = openSource(t, database.url);
  const table = await influx.table('twins');
  assert.equal(describe(table), 'time timestamptz, k text, k_2 int8, k_1 int8');
  assert.deepEqual(withoutTime(await influx.scan(table)), [['tag', '1', '2']]);
});

test('each retention policy has its own tables', async (t) => {
  await database.createPolicy('long term');
  await database.write(['kept raw=1i 0']);
  await database.write(['kept mean=2.5 0'], 'long term');
  const influx = openSource(t, database.url);
  assert.deepEqual(withoutTime(await influx.scan(await influx.table('kept'))), [['1']]);
  assert.deepEqual(withoutTime(await influx.scan(await influx.table('long term.kept'))), [['2.5']]);

  const tables = await openSource(t, database.url, { retentionPolicy: 'long term' }).tables();
  assert.deepEqual(tables.map(describe), ['time timestamptz, mean float8']);
  await assert.rejects(openSource(t, database.url, { retentionPolicy: 'none' }).tables(), { code: '42704' });
});

test('a database needs no default policy', async (t) => {
  const other = await createInfluxDatabase({ server: 'influxdb' });
  t.after(() => other.close());
  const influx = openSource(t, other.url);
  await other.run(`DROP RETENTION POLICY autogen ON ${other.name}`);
  assert.deepEqual(await influx.tables(), []);
  await other.run(`CREATE RETENTION POLICY weekly ON ${other.name} DURATION INF REPLICATION 1`);
  await other.write(['m,host=a n=1i 0'], 'weekly');
  assert.deepEqual(withoutTime(await influx.scan(await influx.table('weekly.m'))), [['a', '1']]);
});

test('an unknown database is an error', async (t) => {
  await assert.rejects(openSource(t, `${database.url}_not`).tables(), { code: '42704', message: /database not found/ });
});

test('a read notices a new field, a new type and a dropped measurement', async (t) => {
  const influx = openSource(t, database.url);
  await database.write([`changing n=1i ${Y1}`]);
  const changes = [
    () => database.write([`changing other=1i ${Y2}`]),
    () => database.write([`changing n=1.5 ${Y3}`]),
    () => database.run('DROP MEASUREMENT changing'),
  ];
  for (const change of changes) {
    const table = await influx.table('changing');
    await influx.scan(table);
    await change();
    await assert.rejects(influx.scan(table), StaleSchemaError);
  }
});

test('an estimate counts the points that pass the filters', async (t) => {
  await database.write(Array.from({ length: 100 }, (_, i) => `counted,host=h${i % 4} n=${i}i ${i}`));
  const { source, context, table: find } = openSource(t, database.url);
  const table = await find('counted');
  const all = source.translator.scan(table);
  const { query } = source.translator.filter(all, call('=', scanColumns(table)[1], literal('text', 'h1')));
  assert.deepEqual([await source.estimate(all, context()), await source.estimate(query, context())], [100, 25]);
});

test('a native query gives JSON rows with exact numbers', async (t) => {
  await database.write(['native,host=a n=9007199254740993i,s="1" 1']);
  assert.deepEqual(await openSource(t, database.url).native('select n, s from native group by host;'), [
    '{"_measurement":"native","host":"a","time":"1970-01-01T00:00:00.000000001Z","n":9007199254740993,"s":"1"}',
  ]);
});

test('a native query cannot write, and its errors are errors', async (t) => {
  const { native } = openSource(t, database.url);
  const writes = [
    'DROP MEASUREMENT native',
    'SHOW MEASUREMENTS; DELETE FROM native',
    '/* SELECT */ DELETE FROM native',
    'SELECT * INTO copy FROM native',
    'explain analyze select n*1.0into copy from native',
  ];
  for (const text of writes) await assert.rejects(native(text), { code: '25006' }, text);
  await assert.rejects(native('SELECT FROM'), { code: '42601' });
  await assert.rejects(native('SELECT n FROM native WHERE time != 1'), { code: '58000', message: /time comparison/ });
});

test('a mistake in the entry names the key and no secret', () => {
  const mistakes = [
    ['influxdb://u:secret@localhost', {}, /url: it must end in the database/],
    ['influxdb://localhost/db?p=secret', {}, /url: it takes nothing after/],
    ['influxdb://u:secret@localhost/db', { token: 'secret' }, /token: give it or/],
    ['influxdb://localhost/db', { token: 'secret\n' }, /token: must be one word/],
    ['influxdb://localhost/db', { rp: 'secret' }, /unknown key "rp".*retentionPolicy/],
  ];
  for (const [url, options, expected] of mistakes) {
    const isRight = ({ message }) => expected.test(message) && !message.includes('secret');
    assert.throws(() => createInfluxSource({ name: 'influx', url, writable: false, options }), isRight);
  }
});
