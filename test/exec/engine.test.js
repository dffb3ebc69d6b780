import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { StaleSchemaError } from '#pgspan/pushdown/source.js';
import { startPgspan } from '../support/pgspan.js';

const column = (name, type) => ({ name, type });
const LONG_NAME = 'é'.repeat(40);

/** Rows made on demand, since these tests are about the engine and not about a store. */
const store = {
  reads: 0,
  staleOnce: false,
  tables: [
    { name: 'numbers', columns: [column('n', 'int4'), column('pad', 'text')], rows: 30_000 },
    {
      name: 'odd',
      columns: [column('xmin', 'int4'), column(`${LONG_NAME}a`, 'int4'), column(`${LONG_NAME}b`, 'int4')],
      rows: 1,
    },
  ],
  translator: { scan: (table) => table, explain: () => [] },
  discover: async () => store.tables,
  async *read(table, columns) {
    store.reads++;
    if (store.staleOnce) {
      store.staleOnce = false;
      store.tables = store.tables.map((old) => ({ ...old, rows: old.rows + 1 }));
      throw new StaleSchemaError('22000', 'the table has changed');
    }
    for (let first = 0; first < table.rows; first += 1000) {
      const value = ({ type }, n) => (type === 'text' ? `${n % 7}\t\\${'x'.repeat(100)}` : String(n));
      yield Array.from({ length: Math.min(1000, table.rows - first) }, (_, i) =>
        columns.map((c) => value(c, first + i)),
      );
    }
  },
};

const warnings = [];
const options = {
  engine: { workMemoryBytes: 1 << 20, spillBytes: 12 << 20 },
  views: {
    outer_view: 'SELECT n FROM inner_view WHERE n < 2',
    inner_view: 'SELECT n FROM numbers',
    broken: 'SELECT nope FROM numbers',
  },
  onWarning: (message) => warnings.push(message),
};
const pgspan = await startPgspan({ made: store }, options);
after(() => pgspan.close());

const value = async (sql, params) => (await pgspan.rows(sql, params))[0][0];

test('a sort that outgrows memory spills, up to the limit', async () => {
  const sorted = (times) => `SELECT n FROM numbers ORDER BY repeat(pad, ${times}) DESC, n OFFSET 29999`;
  assert.deepEqual(await pgspan.rows(sorted(1)), [['29995']]);
  await assert.rejects(pgspan.rows(sorted(5)), { code: '53400' });
});

test('an input that is scanned many times is read once', async () => {
  const before = store.reads;
  const sql = 'SELECT sum((SELECT count(*) FROM numbers WHERE n < g)) FROM generate_series(1, 5) g';
  assert.equal(await value(sql), '15');
  assert.equal(store.reads - before, 1);
});

test('now() has one value in a transaction, in the planner and in the engine', async () => {
  await pgspan.query('BEGIN');
  const first = await value('SELECT now()');
  await pgspan.query('SELECT pg_sleep(0.05)');
  const later = await pgspan.rows("SELECT current_timestamp, 'now'::timestamptz + xmin_2 * interval '1 day' FROM odd");
  await pgspan.query('COMMIT');
  assert.deepEqual(later, [[first, first]]);
  assert.notEqual(await value('SELECT now()'), first);
});

test('names that PostgreSQL cannot have are made legal', async () => {
  const { fields } = await pgspan.query('SELECT * FROM odd');
  assert.deepEqual(
    fields.map(({ name }) => name),
    ['xmin_2', 'é'.repeat(31), `${'é'.repeat(30)}_2`],
  );
});

test('no query reads a shadow and finds it empty', async () => {
  await assert.rejects(pgspan.query("SELECT query_to_xml('TABLE numbers', true, true, '')"), { code: '42501' });
  await assert.rejects(pgspan.query("SELECT table_to_xml('numbers', true, true, '')"), { code: '42501' });
  await assert.rejects(pgspan.query("SELECT ts_stat('SELECT to_tsvector(pad) FROM numbers')"), { code: '42501' });
  assert.equal(
    await value("SELECT count(*) FROM ONLY made.numbers, pg_class WHERE relname = 'odd' AND made.numbers.n < $1", [3]),
    '3',
  );
});

test('views can read later views, and a broken one says why', async () => {
  assert.deepEqual(await pgspan.rows('TABLE outer_view'), [['0'], ['1']]);
  assert.equal(await value("SELECT count(*) FROM information_schema.views WHERE table_schema = 'public'"), '2');
  await assert.rejects(pgspan.query('TABLE broken'), { code: '42703', message: /view "broken": column "nope"/ });
});

test('a query is planned again when its source finds the table changed', async () => {
  store.staleOnce = true;
  assert.equal(await value('SELECT count(*) FROM odd'), '2');
});

test('a query that only computes can be cancelled, and the next worker has the same OIDs', async () => {
  const oid = await value("SELECT 'numbers'::regclass::oid");
  const impatient = await pgspan.connect();
  await impatient.query('SET statement_timeout = 2000');
  await assert.rejects(impatient.query('SELECT count(*) FROM (SELECT generate_series(xmin_2, 1e15) FROM odd) s'), {
    code: '57014',
  });
  await impatient.close();
  assert.equal(await value("SELECT 'numbers'::regclass::oid"), oid);
});

test('a deep expression is an error, and the next query works', async () => {
  for (const depth of [3000, 30_000]) {
    const outcome = await value(`SELECT ${'xmin_2 + '.repeat(depth)}1 FROM odd LIMIT 1`).catch((error) => error.code);
    assert.match(outcome, /^(1|54001)$/);
  }
  assert.equal(await value('SELECT 1'), '1');
});

test('the engine rejected no plan', () => assert.deepEqual(warnings, []));
