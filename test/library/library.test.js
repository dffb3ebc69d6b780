import assert from 'node:assert/strict';
import { once } from 'node:events';
import { after, test } from 'node:test';
import pg from 'pg';
import * as pgspan from 'pgspan';
import { pino } from 'pino';
import { DataSource, EntitySchema } from 'typeorm';
import { eventually } from '../support/eventually.js';

const { asComparison, createVerifier, declined, exact, SqlError, startServer, toValue } = pgspan;

const COLUMNS = { id: 'int4', name: 'text', born: 'timestamptz', weight: 'float8', tame: 'bool' };
const PETS = [
  { id: 1, name: 'Rex', born: new Date('2020-02-29T08:00:00.250Z'), weight: 1e15, tame: true },
  { id: 2, name: 'Tom', tame: false },
];

const reads = { started: 0, open: 0 };
const zoo = {
  discover: async () =>
    ['pets', 'endless', 'broken'].map((name) => ({
      name,
      columns: Object.entries(COLUMNS).map(([column, type]) => ({ name: column, type })),
    })),
  translator: {
    scan: ({ name }) => ({ table: name, tests: [] }),
    filter(query, predicate) {
      const comparison = asComparison(predicate);
      return comparison?.operator === '=' ? exact({ ...query, tests: [...query.tests, comparison] }) : declined('no');
    },
    explain: ({ table, tests }) => [[table, ...tests.map(({ column, value }) => `${column}=${value}`)].join(' ')],
  },
  async *read({ table, tests }, columns) {
    if (table === 'broken') throw new SqlError('58030', 'the cage is open');
    const value = (pet, name) => toValue(pet[name], COLUMNS[name]);
    const pets = PETS.filter((pet) => tests.every((test) => value(pet, test.column) === test.value));
    const rows = pets.map((pet) => columns.map(({ field }) => value(pet, field.name)));
    reads.started++;
    reads.open++;
    try {
      do {
        await new Promise(setImmediate);
        yield rows;
      } while (table === 'endless');
    } finally {
      reads.open--;
    }
  },
};

const options = { sources: { zoo }, views: { tame: 'SELECT id, name FROM pets WHERE tame' }, listen: false };
const logged = [];
const server = await startServer({ ...options, logger: pino({}, { write: (line) => logged.push(line) }) });
after(() => server.close());

async function connect(config = {}) {
  const client = new pg.Client({ ...server.clientConfig, ...config });
  client.on('error', () => {});
  await client.connect();
  return client;
}

test('the package exports these values and no others', () => {
  const server = ['SqlError', 'createVerifier', 'startServer'];
  const sources = ['asComparison', 'declined', 'exact', 'fieldOf', 'isDeclined', 'superset', 'toValue'];
  const kit = ['translateFilter', 'GroupTable', 'accumulatorsOf', 'windowOf', 'comparatorFor'];
  const values = ['calendarOf', 'startOfBucket', 'parseSpelled', 'spellingOf'];
  assert.deepEqual(Object.keys(pgspan), [...server, ...sources, ...kit, ...values].sort());
});

test('no port is opened', () => {
  assert.equal(server.port, 0);
  assert.ok(!process.getActiveResourcesInfo().includes('TCPServerWrap'));
});

test("a source's values are spelled as PostgreSQL spells them, and its errors keep their code", async () => {
  const client = await connect({ types: { getTypeParser: () => (text) => text } });
  const { rows } = await client.query({ text: 'SELECT born, weight, tame FROM pets', rowMode: 'array' });
  assert.deepEqual(rows, [
    ['2020-02-29 08:00:00.25+00', '1e+15', 't'],
    [null, null, 'f'],
  ]);
  assert.deepEqual(
    [toValue(PETS[0].born, 'date'), toValue(PETS[0].born, 'timestamp')],
    ['2020-02-29', '2020-02-29 08:00:00.25'],
  );
  await assert.rejects(client.query('TABLE broken'), { code: '58030', message: 'source "zoo": the cage is open' });
  await client.end();
});

test('large values cross in both directions, on several connections at once', async () => {
  const pool = new pg.Pool({ ...server.clientConfig, keepAlive: true, allowExitOnIdle: true });
  const texts = ['a', 'é', 'c'].map((letter) => letter.repeat(2 << 20));
  const results = await Promise.all(texts.map((text) => pool.query('SELECT $1::text AS v FROM pets', [text])));
  assert.ok(results.every(({ rows }, i) => rows.length === 2 && rows.every(({ v }) => v === texts[i])));
  await pool.end();
});

test('a client that goes away ends its query', async () => {
  const client = await connect();
  const failed = assert.rejects(client.query('TABLE endless'));
  await eventually(() => assert.equal(reads.open, 1));
  client.connection.stream.destroy();
  await failed;
  await eventually(() => assert.equal(reads.open, 0));
});

test('TypeORM maps entities over it', async () => {
  const columns = { id: { type: 'int', primary: true }, name: { type: 'text' } };
  const entities = [new EntitySchema({ name: 'Pet', tableName: 'pets', columns })];
  const orm = await new DataSource({ type: 'postgres', extra: server.clientConfig, entities }).initialize();
  assert.deepEqual(await orm.getRepository('Pet').findBy({ name: 'Tom' }), [{ id: 2, name: 'Tom' }]);
  await orm.destroy();
});

test('describe and translate see through views and subqueries, and read nothing', async () => {
  const before = reads.started;
  const sql = `
    SELECT name::varchar(5), (SELECT max(weight) FROM pets WHERE born = $2) FROM tame
    WHERE id = $1 AND EXISTS (SELECT * FROM endless)`;
  assert.deepEqual(await server.describe(sql), {
    columns: [
      { name: 'name', type: 'character varying(5)' },
      { name: 'max', type: 'double precision' },
    ],
    parameters: ['integer', 'timestamp with time zone'],
    reads: [
      { source: 'zoo', table: 'pets', columns: ['id', 'name', 'born', 'weight', 'tame'] },
      { source: 'zoo', table: 'endless', columns: [] },
    ],
  });
  const requests = await server.translate(sql, [1, new Date(0)]);
  assert.deepEqual(requests.map(({ source, text }) => `${source}: ${text}`).sort(), [
    'zoo: endless',
    'zoo: pets born=1970-01-01 00:00:00+00',
    'zoo: pets id=1',
  ]);
  assert.deepEqual(await server.translate('SELECT $1::int[]', [[1, 2]]), []);
  assert.equal(reads.started, before);
});

test('describe and translate refuse what is not one valid query', async () => {
  await assert.rejects(server.describe('  SELECT nope FROM pets'), (error) => {
    return error instanceof SqlError && error.code === '42703' && error.fields.position === 10;
  });
  for (const sql of ['', 'TABLE pets; TABLE pets', 'EXPLAIN ANALYZE TABLE pets', 'DELETE FROM pets']) {
    await assert.rejects(server.translate(sql), { code: '0A000' });
  }
  await assert.rejects(server.translate('SELECT * FROM pets WHERE id = $1'), { code: '42P02' });
  await assert.rejects(server.translate('SELECT * FROM pets WHERE id = $1', ['one']), { code: '22P02' });
});

test('with users, a connection in memory needs a password too', async () => {
  await server.reload({ ...options, users: { keeper: { verifier: createVerifier('secret'), read: ['zoo'] } } });
  await assert.rejects(connect({ user: 'keeper', password: 'wrong' }), { code: '28P01' });
  const client = await connect({ user: 'keeper', password: 'secret' });
  assert.equal((await client.query('TABLE pets')).rowCount, 2);
  await client.end();
  await server.reload(options);
});

test('a held cursor that has failed does not fail later commits', async () => {
  const client = await connect();
  await client.query('BEGIN; DECLARE c CURSOR WITH HOLD FOR TABLE broken; SAVEPOINT s');
  await assert.rejects(client.query('FETCH c'), { code: '58030' });
  await client.query('ROLLBACK TO s; COMMIT');
  assert.equal((await client.query('TABLE pets')).rowCount, 2);
  await client.end();
});

test('a cursor that goes back to its start needs its grant again', async () => {
  const verifier = createVerifier('secret');
  await server.reload({ ...options, users: { keeper: { verifier, read: ['zoo'] } } });
  const client = await connect({ user: 'keeper', password: 'secret' });
  await client.query('BEGIN; DECLARE c CURSOR FOR TABLE endless; MOVE 5000 c');
  await server.reload({ ...options, users: { keeper: { verifier } } });
  await assert.rejects(client.query('MOVE BACKWARD ALL c; FETCH c'), { code: '42P01' });
  await client.end();
  await server.reload(options);
});

test('a source of its own needs a name that a schema can have', async () => {
  for (const name of ['', 'é'.repeat(32), 'information_schema', 'pg_catalog']) {
    await assert.rejects(server.reload({ ...options, sources: { [name]: zoo } }), /^Error: sources\./, name);
  }
});

test('warnings are logged only at a level that has them', async () => {
  const users = { idle: { verifier: createVerifier('secret') } };
  for (const [level, count] of [
    ['error', 0],
    ['warn', 1],
  ]) {
    await server.reload({ ...options, log: { level } });
    logged.length = 0;
    await server.reload({ ...options, log: { level }, users });
    assert.equal(logged.filter((line) => line.includes('it sees no table')).length, count, level);
  }
  await server.reload(options);
});

test('closing ends the connections, and takes no more', async () => {
  const ended = once(await connect(), 'error');
  await server.close();
  assert.equal((await ended)[0].code, '57P01');
  await assert.rejects(connect(), /the server is closed/);
  await assert.rejects(server.describe('SELECT 1'), /the server is closed/);
});
