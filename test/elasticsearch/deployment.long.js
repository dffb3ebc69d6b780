/** Thirty questions of a cluster that is shaped like a real one, with no config. */
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { readCases } from '../conformance/cases.js';
import { createTable } from '../conformance/stores/postgres.js';
import { startStore } from '../stores/index.js';
import { difference } from '../support/compare.js';
import { startOracle } from '../support/oracle.js';
import { startPgspan } from '../support/pgspan.js';
import { SEARCH_STORES, variableOf } from '../support/stores.js';
import {
  dayName,
  emptyFields,
  LOG_COLUMNS,
  logDocument,
  logFields,
  logRows,
  ORDER_FIELDS,
  orders,
} from './deployment.js';
import { openStore } from './store.js';

const [DAYS, ROWS_A_DAY, FIELDS, ORDERS] = [90, 500, 2500, 5000];
const QUESTIONS = readCases(join(import.meta.dirname, 'deployment.sql'));
const SETTINGS = { settings: { number_of_replicas: 0, 'index.mapping.total_fields.limit': 5000 } };
/** A question may fetch this share of the rows. */
const SHARE_FETCHED = 0.01;

async function load(store, oracle) {
  const empty = emptyFields(FIELDS - Object.keys(LOG_COLUMNS).length);
  const days = Array.from({ length: DAYS }, (_, day) => logRows(day, ROWS_A_DAY));
  await store.create('t_tidy', { ...empty, ...logFields(DAYS) }, [], SETTINGS);
  for (const [day, rows] of days.entries()) {
    await store.create(
      `t_logs-${dayName(day)}`,
      { ...empty, ...logFields(day) },
      rows.map((row) => logDocument(day, row)),
      SETTINGS,
    );
    await store.add(
      't_tidy',
      rows.map((row) => logDocument(DAYS, row)),
    );
  }
  const placed = orders(ORDERS);
  await store.create('t_orders', ORDER_FIELDS, placed);

  const create = (name, columns, rows) => createTable(oracle, 'public', { name: store.localise(name), columns, rows });
  await create(
    't_tidy',
    { ...LOG_COLUMNS, 'cloud.group24.field2402': 'text', 'email.group24.field2404': 'text' },
    days.flat(),
  );
  await create(
    't_orders',
    { _id: 'text', customer: 'text', placed: 'timestamptz', items: 'jsonb' },
    placed.map((order, n) => ({ ...order, _id: n + 1, items: JSON.stringify(order.items) })),
  );
  await create(
    't_orders.items',
    { _id: 'text', _position: 'int4', sku: 'text', qty: 'int4', price: 'float8' },
    placed.flatMap(({ items }, n) => items.map((item, position) => ({ ...item, _id: n + 1, _position: position + 1 }))),
  );
}

for (const name of SEARCH_STORES) {
  test(`${name}: a deployment of ${DAYS} daily indices with ${FIELDS} fields`, async (t) => {
    // So many mappings do not fit the heap of the shared store.
    const own = await startStore(name, { heap: '2g' });
    process.env[variableOf(name)] = own.url;
    const store = openStore(t, name);
    const oracle = await startOracle();
    await load(store, oracle);
    const pgspan = await startPgspan({ es: own.url });
    t.after(() => Promise.all([pgspan.close(), oracle.close(), own.stop()]));
    const over = (sql, table) => store.localise(sql.replace('LOGS', table));

    const listed = await pgspan.rows(
      "SELECT table_name FROM information_schema.tables WHERE table_schema = 'es' ORDER BY 1",
    );
    assert.deepEqual(
      listed.flat().filter((table) => !table.endsWith('.items')),
      ['t_logs-*', 't_orders', 't_tidy'].map(store.localise),
    );
    const columns = await pgspan.rows('SELECT column_name FROM information_schema.columns WHERE table_name = $1', [
      store.localise('t_logs-*'),
    ]);
    assert.deepEqual(
      Object.keys(LOG_COLUMNS).filter((column) => !columns.flat().includes(column)),
      [],
    );

    assert.equal(QUESTIONS.length, 30);
    for (const { sql } of QUESTIONS) {
      await t.test(sql, async () => {
        const [asked, tidy] = [over(sql, '"t_logs-*"'), over(sql, 't_tidy')];
        const expected = await oracle.query(tidy);
        assert.ok(expected.rows.length > 0);
        assert.equal(difference(sql, await pgspan.query(asked), expected, / ORDER BY \d/.test(sql)), undefined);

        await pgspan.query(tidy);
        const [real, ideal] = [await pgspan.explain(asked), await pgspan.explain(tidy)];
        const [cost, least] = [real, ideal].map(({ fetched, strays }) => fetched + strays);
        t.diagnostic(`${real.Pushdown} with ${cost} rows; tidy: ${ideal.Pushdown} with ${least}`);
        const isPushed = ({ Pushdown }) => Pushdown === 'full' || Pushdown === 'finished';
        assert.ok(isPushed(real) || (!isPushed(ideal) && real.Pushdown === 'partial'), `pushdown is ${real.Pushdown}`);
        assert.ok(cost <= SHARE_FETCHED * DAYS * ROWS_A_DAY, `${cost} rows were fetched`);
      });
    }
  });
}
