import assert from 'node:assert/strict';
import { after, beforeEach, test } from 'node:test';
import { createInfluxDatabase } from '../influxdb/database.js';
import { comparer } from '../support/compare.js';
import { startOracle } from '../support/oracle.js';
import { startPgspan } from '../support/pgspan.js';
import { seeded } from '../support/random.js';
import { INFLUXDB } from '../support/stores.js';

const influx = await createInfluxDatabase();
await influx.createPolicy('week', 7);
const oracle = await startOracle();
// The second source knows only what the store has kept, as after a restart.
const source = { ...influx.source, writable: true };
const pgspan = await startPgspan({ influx: source, again: source, week: { ...source, retentionPolicy: 'week' } });
const other = await pgspan.connect();
const compare = comparer(pgspan, oracle);
after(async () => {
  await other.close();
  await Promise.all([pgspan.close(), oracle.close(), influx.close()]);
});
beforeEach(() => pgspan.query('ROLLBACK; SET search_path = influx'));

const fails = (sql, code, message = /./) => assert.rejects(pgspan.query(sql), { code, message }, sql.slice(0, 200));
const quoted = (name) => `"${name.replaceAll('"', '""')}"`;
const stored = async (from) => (await influx.run(`SELECT * FROM ${from}`))?.[0].values.map((row) => row.slice(1));

/** Runs a write on pgspan and on PostgreSQL, which must give the same count. */
async function both(sql, params) {
  const actual = await pgspan.query(sql, params);
  assert.equal(actual.count, (await oracle.query(sql.replace(/WITH \(tags = .*/s, ''), params)).count, sql);
}

test('a created table exists with no points, as it was declared', async () => {
  await both(`CREATE TABLE made (v float8, host varchar(9) NOT NULL, at timestamptz NOT NULL, n int DEFAULT 3, ok bool,
    s text, PRIMARY KEY (host, at)) WITH (tags = 'host')`);
  await both('ALTER TABLE made ADD COLUMN big int8');
  await pgspan.query('SET search_path = again');
  await compare('SELECT count(*), max(v) FROM made');
  await compare(`SELECT attname, format_type(atttypid, atttypmod), attnotnull FROM pg_attribute
    WHERE attrelid = 'made'::regclass AND attnum > 0 ORDER BY attnum`);
  await both(`INSERT INTO made (at, host, v, s, big) VALUES ('1903-01-01 00:00:00.000001+00', 'a', '-0', '', -9223372036854775808),
    ('2262-04-11 00:00+00', 'b', 5e-324, NULL, 9007199254740993), ('1970-01-01 00:00+00', 'a', 1e308, 'x', NULL)`);
  await compare('SELECT * FROM made');
  await compare(
    `SELECT host, sum(n), avg(n), min(n), count(*) FROM made WHERE host IN ('a', 'b') AND n > 2 GROUP BY 1`,
  );
  await fails(`INSERT INTO made (at, host) VALUES ('1970-01-01 00:00+00', 'a')`, '23505');
  assert.deepEqual(await pgspan.rows(`SELECT 1 FROM pg_class WHERE relname LIKE '%pgspan_tables'`), []);

  await both('TRUNCATE made');
  await compare('SELECT * FROM made');
  await both('DROP TABLE made');
  assert.deepEqual(await pgspan.rows(`SELECT to_regclass('made')`), [[null]]);
  await both('CREATE TABLE made (time timestamptz, v text)');
  await both(`INSERT INTO made VALUES ('1970-01-01 00:00+00', 'another type')`);
  await compare('SELECT * FROM made');
});

test('what the store cannot keep is refused, and nothing changes', async () => {
  for (const definition of [
    '(v float8)',
    `(time timestamptz, host text) WITH (tags = 'host')`,
    '(time timestamptz, v numeric)',
    '(time timestamptz, v serial)',
    '(time timestamptz, v int PRIMARY KEY)',
    `(time timestamptz, n int, v int) WITH (tags = 'n')`,
    '(time timestamptz, "a\nb" int)',
  ]) {
    await fails(`CREATE TABLE no ${definition}`, '0A000');
  }
  await pgspan.query(`CREATE TABLE picky (time timestamptz, host text, v float8, s text) WITH (tags = 'host')`);
  await pgspan.query(`INSERT INTO picky VALUES ('2024-01-01', 'a', 1)`);
  for (const [values, reason] of [
    [`now(), 'a', NULL, NULL`, /all NULL/],
    [`now(), '', 1, NULL`, /empty/],
    [`now(), E'a\\nb', 1, NULL`, /line break/],
    [`now(), 'a\\', 1, NULL`, /backslash/],
    [`now(), 'a', 'NaN', NULL`, /NaN/],
    [`now(), 'a', 1, repeat('é', 40000)`, /bytes/],
    [`'1600-01-01', 'a', 1, NULL`, /1677/],
    [`'-infinity', 'a', 1, NULL`, /1677/],
  ]) {
    await fails(`INSERT INTO picky VALUES (now(), 'fine', 1, NULL), (${values})`, '0A000', reason);
  }
  await fails(`INSERT INTO picky VALUES (now(), repeat('t', 70000), 1)`, '54000');
  await fails(`UPDATE picky SET host = 'b'`, '0A000', /identifies/);
  await fails('UPDATE picky SET time = now()', '0A000', /identifies/);
  await fails('UPDATE picky SET v = NULL', '0A000', /all NULL/);
  assert.deepEqual(await stored('picky'), [['a', 1]]);
});

test('odd text in names and values arrives as the same text, or is refused', async () => {
  const random = seeded(7);
  const pieces = ['a', 'b', ',', ' ', '=', '"', "'", '\\', '\\n', '\n', '\t', '#', ';', 'é', '😀', '$1', '--', '/'];
  const odd = () => Array.from({ length: 4 }, () => random.pick(pieces)).join('');
  const unlessRefused = (write) =>
    write.then(
      () => true,
      (error) => assert.equal(error.code, '0A000', error.message),
    );
  let kept = 0;
  for (let round = 0; round < 15; round++) {
    const [name, tag, field] = [odd() + round, `t${odd().replaceAll(',', '')}t`, odd()];
    const [table, t, f] = [name, tag, field].map(quoted);
    const create = `CREATE TABLE ${table} (time timestamptz, ${t} text, ${f} text, z text)`;
    if (!(await unlessRefused(pgspan.query(`${create} WITH (tags = $$${tag}$$)`)))) continue;
    const rows = [];
    await pgspan.query('BEGIN');
    for (const value of new Set(Array.from({ length: 8 }, odd))) {
      const row = [value, odd(), `${odd()}\r`];
      await pgspan.query('SAVEPOINT row');
      const insert = pgspan.query(`INSERT INTO ${table} VALUES ('2024-01-01', $1, $2, $3)`, row);
      if (await unlessRefused(insert)) rows.push(row);
      else await pgspan.query('ROLLBACK TO row');
    }
    await pgspan.query('COMMIT');
    await pgspan.query(`DELETE FROM ${table} WHERE ${t} = $1`, [rows.pop()?.[0]]);
    const { fields, rows: found } = await pgspan.query(`SELECT * FROM again.${table}`);
    assert.deepEqual(
      fields.map((each) => each.name),
      ['time', tag, field, 'z'],
    );
    assert.deepEqual(found.map((row) => row.slice(1)).sort(), rows.sort(), JSON.stringify([name, tag, field]));
    kept += rows.length;
  }
  assert.ok(kept > 15, `only ${kept} rows were kept`);
});

test('updates and deletes reach just their own points', async () => {
  await both(`CREATE TABLE cpu (time timestamptz, host text, dc text, v int8, s text) WITH (tags = 'host, dc')`);
  await both(`INSERT INTO cpu SELECT timestamptz '2024-01-01 00:00+00' + n * interval '1 min', host, dc, n, 's'
    FROM generate_series(1, 6) n, unnest('{a,NULL}'::text[]) host, unnest('{x,NULL}'::text[]) dc`);
  await both(`INSERT INTO cpu SELECT timestamptz '2024-01-02 00:00+00' + n * interval '1 min', 'h' || h, NULL, 100 + n
    FROM generate_series(1, 3) n, generate_series(1, 60) h`);
  for (const sql of [
    `DELETE FROM cpu WHERE host = 'a' AND dc IS NULL AND v <> 3`,
    'DELETE FROM cpu WHERE host IS NULL AND dc IS NULL AND v < 3',
    'DELETE FROM cpu WHERE v = 102',
    `UPDATE cpu SET v = v * 2 WHERE dc = 'x' OR v = 101`,
    'UPDATE cpu SET s = NULL, v = -v WHERE v IN (4, 6, 103)',
  ]) {
    await both(sql);
    await compare('SELECT * FROM cpu');
  }
  for (const sql of [
    'BEGIN',
    'DELETE FROM cpu WHERE v = 5',
    `INSERT INTO cpu (time, s) VALUES ('2024-01-01 00:05+00', 'new')`,
    'COMMIT',
  ]) {
    await both(sql);
  }
  await compare('SELECT * FROM cpu');
});

test('points within one microsecond stay apart, and an emptied measurement keeps its columns', async () => {
  await influx.write(['fine,k=a v=1,k=1i 1000001', 'fine,k=a v=2,k=2i 1000002', 'fine,k=a v=3,k=3i 1000003']);
  await pgspan.query('DELETE FROM fine WHERE v = 2');
  await pgspan.query('UPDATE fine SET k_1 = 9 WHERE v = 3');
  assert.deepEqual(await pgspan.rows('SELECT v, k_1 FROM fine ORDER BY v'), [
    ['1', '1'],
    ['3', '9'],
  ]);
  const { fields } = await pgspan.query('SELECT * FROM fine');
  await pgspan.query('DELETE FROM fine');
  await pgspan.query('BEGIN; INSERT INTO fine (time, v) VALUES (now(), 1); COMMIT; DELETE FROM fine');
  const { fields: kept, rows } = await pgspan.query('SELECT * FROM again.fine');
  assert.deepEqual([kept, rows], [fields, []]);
});

test('tags and fields that the catalog has not seen yet are respected', async () => {
  await influx.write(['grown,a=1 v=1 1000']);
  await pgspan.query('SELECT * FROM grown');
  await influx.write(['grown,a=1,b=2 v=2 1000']);
  await pgspan.query('DELETE FROM grown WHERE v = 1').catch((error) => {
    assert.equal(error.code, '40001');
    return pgspan.query('DELETE FROM grown WHERE v = 1');
  });
  assert.deepEqual(await stored('grown'), [['1', '2', 2]]);

  await influx.write(['grown,a=3 w=1 1000']);
  await fails(`INSERT INTO grown (time, a, v) VALUES ('1970-01-01 00:00:00.000001+00', '3', 1)`, '23505');
  await pgspan.query(`INSERT INTO grown (time, a, v) VALUES (now(), '3', 1)`);
});

test('retention policies are respected', async () => {
  const now = `${Date.now()}000000`;
  await influx.write([`shared,k=a v=1 ${now}`, `shared,k=b v=2 ${now}`]);
  await influx.write([`shared,k=a v=3 ${now}`], 'week');
  // On 2.x each policy is a bucket of its own.
  if (INFLUXDB === 'influxdb') {
    await fails('DELETE FROM shared', '0A000', /"week"/);
    await fails('DROP TABLE shared', '0A000', /"week"/);
  }
  await pgspan.query(`DELETE FROM shared WHERE k = 'b'`);
  await pgspan.query('UPDATE "week.shared" SET v = 4');
  await fails(
    `INSERT INTO week.shared VALUES (now(), 'c', 1), (now() - interval '8 days', 'c', 1)`,
    '0A000',
    /would not keep/,
  );
  assert.deepEqual([await stored('shared'), await stored('week.shared')], [[['a', 1]], [['a', 4]]]);

  await pgspan.query('CREATE TABLE week.brief (time timestamptz, v int)');
  await pgspan.query('INSERT INTO "week.brief" VALUES (now(), 1)');
  assert.deepEqual(await stored('week.brief'), [[1]]);
});

test('a point that changed since it was read is a conflict, found before the first change', async () => {
  await pgspan.query(`CREATE TABLE race (time timestamptz, k text, n int) WITH (tags = 'k')`);
  await pgspan.query(`INSERT INTO race VALUES ('2024-01-01', 'a', 0), ('2024-01-01', 'b', 0), ('2024-01-01', 'c', 0)`);
  for (const [mine, theirs, code] of [
    ['UPDATE race SET n = n + 1', `UPDATE race SET n = 5 WHERE k = 'b'`, '40001'],
    ['DELETE FROM race', `DELETE FROM race WHERE k = 'c'`, '40001'],
    [
      `INSERT INTO race VALUES ('2024-01-01', 'd', 1), ('2024-01-01', 'e', 1)`,
      `INSERT INTO race VALUES ('2024-01-01', 'e', 0)`,
      '23505',
    ],
  ]) {
    await pgspan.query(`BEGIN; ${mine}`);
    await other.query(theirs);
    await fails('COMMIT', code);
  }
  assert.deepEqual(await stored('race'), [
    ['a', 0],
    ['b', 5],
    ['e', 0],
  ]);

  async function addTen(session) {
    for (let added = 0; added < 10; ) {
      await session.query(`UPDATE influx.race SET n = n + 1 WHERE k = 'a'`).then(
        () => added++,
        (error) => assert.equal(error.code, '40001'),
      );
    }
  }
  await Promise.all([addTen(pgspan), addTen(other)]);
  assert.deepEqual(await pgspan.rows(`SELECT n FROM race WHERE k = 'a'`), [['20']]);
});

test('a transaction does not write its rows into a table that was made anew with other types', async () => {
  const remake = (type) =>
    other.query(`DROP TABLE IF EXISTS influx.anew; CREATE TABLE influx.anew (time timestamptz, v ${type})`);
  for (const rest of ['COMMIT', `INSERT INTO anew VALUES ('2024-01-02', '3'); COMMIT`]) {
    await remake('text');
    await pgspan.query(`BEGIN; INSERT INTO anew VALUES ('2024-01-01', '1i,w=2')`);
    await remake('int');
    await fails(rest, '40001');
    await pgspan.query('ROLLBACK');
    assert.equal(await stored('anew'), undefined);
  }
});

test('a commit that deletes around a new point keeps it, and leaves nothing in the journal', async () => {
  await both('CREATE TABLE gaps (time timestamptz, a int, b text)');
  await both(`INSERT INTO gaps SELECT to_timestamp(n), n, repeat('é', 30000) FROM generate_series(2, 10, 2) n`);
  const changes = [
    'DELETE FROM gaps WHERE a < 8',
    'INSERT INTO gaps VALUES (to_timestamp(3), 3)',
    'UPDATE gaps SET a = NULL WHERE a > 7',
  ];
  for (const sql of ['BEGIN', ...changes, 'COMMIT']) await both(sql);
  await compare('SELECT * FROM gaps');
  assert.equal(await stored('pgspan_journal'), undefined);
});

test('a declaration in a later format is an error', async () => {
  await influx.write(['pgspan_tables,name=future declaration="{\\"version\\":2}" 7258118400000000000']);
  await fails('SELECT * FROM future', '0A000', /format 2/);
});
