import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import mysql from 'mysql2/promise';
import { searchRequest } from '../conformance/stores/search.js';
import { comparer } from '../support/compare.js';
import { startOracle } from '../support/oracle.js';
import { startPgspan } from '../support/pgspan.js';
import { httpUrl, SEARCH_STORES, storeUrl, uniqueName } from '../support/stores.js';

// Customers in MySQL, their orders in Elasticsearch and their visits in InfluxDB: how many rows does a join move?

const [SEARCH] = SEARCH_STORES;
const ORDERS = Number(process.env.PGSPAN_TEST_ORDERS ?? 30_000);
const [CUSTOMERS, VISITS, BATCH] = [1000, 20_000, 10_000];
const name = uniqueName('joins');
const range = (first, count) => Array.from({ length: count }, (_, i) => first + i);

const oracle = await startOracle();
await oracle.query(`
  CREATE TABLE customers AS SELECT i AS id, ('region ' || i % 7)::varchar AS region, i % 100 AS tier FROM generate_series(0, ${CUSTOMERS - 1}) i;
  CREATE TABLE orders AS SELECT (i * 7 % ${CUSTOMERS})::int8 AS customer, (i % 997)::int8 AS total FROM generate_series(0, ${ORDERS - 1}) i;
  CREATE TABLE visits AS SELECT (i % ${CUSTOMERS})::text AS customer, (i % 13)::int8 AS pages FROM generate_series(0, ${VISITS - 1}) i;
  CREATE INDEX ON orders (customer);
  CREATE VIEW picked AS SELECT id, region FROM customers WHERE tier = 42`);

const shop = await mysql.createConnection({ uri: storeUrl('mariadb'), multipleStatements: true });
await shop.query(
  `CREATE DATABASE ${name}; USE ${name}; CREATE TABLE customers (id INT PRIMARY KEY, region VARCHAR(20), tier INT, KEY (tier))`,
);
await shop.query('INSERT INTO customers VALUES ?', [range(0, CUSTOMERS).map((i) => [i, `region ${i % 7}`, i % 100])]);

await searchRequest(SEARCH, 'PUT', `/${name}`, JSON.stringify({ settings: { number_of_shards: 2 } }));
for (let first = 0; first < ORDERS; first += BATCH) {
  const lines = range(first, BATCH).map(
    (i) => `{"index":{}}\n{"customer":${(i * 7) % CUSTOMERS},"total":${i % 997}}\n`,
  );
  await searchRequest(SEARCH, 'POST', `/${name}/_bulk`, lines.join(''));
}
await searchRequest(SEARCH, 'POST', `/${name}/_refresh`);

const influx = async (path, body) =>
  assert.ok((await fetch(`${httpUrl('influxdb')}${path}`, { method: 'POST', body })).ok);
await influx(`/query?q=CREATE DATABASE ${name}`);
await influx(
  `/write?db=${name}&precision=s`,
  range(0, VISITS)
    .map((i) => `visits,customer=${i % CUSTOMERS} pages=${i % 13}i ${1.7e9 + i}`)
    .join('\n'),
);

const pgspan = await startPgspan(
  {
    shop: `${storeUrl('mariadb')}/${name}`,
    es: { url: storeUrl(SEARCH), indices: [name] },
    site: `${storeUrl('influxdb')}/${name}`,
  },
  {
    views: {
      orders: `SELECT customer, total FROM es.${name}`,
      picked: 'SELECT id, region FROM customers WHERE tier = 42',
    },
  },
);
const compare = comparer(pgspan, oracle);
after(async () => {
  await Promise.all([
    pgspan.close(),
    oracle.close(),
    searchRequest(SEARCH, 'DELETE', `/${name}`),
    influx(`/query?q=DROP DATABASE ${name}`),
  ]);
  await shop.query(`DROP DATABASE ${name}`);
  await shop.end();
});

const [ORDERS_EACH, VISITS_EACH] = [ORDERS / CUSTOMERS, VISITS / CUSTOMERS];

/** A query, and the most rows that each source may send for it. */
const CASES = {
  "ten customers' orders": [
    'SELECT region, total FROM picked JOIN orders ON customer = id',
    { shop: 10, es: 10 * ORDERS_EACH },
  ],
  "ten customers' orders and visits": [
    `SELECT id, total, pages FROM picked JOIN orders o ON o.customer = id JOIN visits v ON v.customer = id::text
     WHERE total < 50`,
    { shop: 10, es: ORDERS_EACH, site: 10 * VISITS_EACH },
  ],
  'revenue by region': [
    'SELECT region, sum(total), count(*), avg(total) FROM orders JOIN customers ON id = customer GROUP BY region',
    { shop: CUSTOMERS, es: CUSTOMERS },
  ],
  'a count for each of ten customers, none included': [
    'SELECT id, (SELECT count(*) FROM orders WHERE customer = id + 100) FROM picked ORDER BY id',
    { shop: 10, es: 10 },
  ],
  IN: ['SELECT sum(total) FROM orders WHERE customer IN (SELECT id FROM picked)', { shop: 10, es: 10 }],
  'NOT EXISTS': [
    'SELECT id FROM picked WHERE NOT EXISTS (SELECT FROM orders WHERE customer = id + 500 AND total < 100)',
    { shop: 10, es: ORDERS_EACH * 2 },
  ],
  'NOT IN': [
    'SELECT id FROM picked WHERE id NOT IN (SELECT customer FROM orders WHERE total < 10)',
    { shop: 10, es: ORDERS_EACH },
  ],
  'a scalar subquery as a bound': [
    'SELECT count(*) FROM orders WHERE customer > (SELECT max(id) FROM picked)',
    { shop: 1, es: 1 },
  ],
  'a grouping over UNION ALL': [
    'SELECT count(*), sum(n) FROM (SELECT total AS n FROM orders UNION ALL SELECT pages FROM visits) both_kinds',
    { es: 1, site: 1 },
  ],
};

for (const [title, [sql, most]] of Object.entries(CASES)) {
  test(title, async (t) => {
    await compare(sql, [], { pushdown: ['on'] });
    const { Sources } = await pgspan.explain(sql);
    t.diagnostic(
      Sources.map(({ Source, Rows, Requests }) => `${Source}: ${Rows} rows in ${Requests} requests`).join(', '),
    );
    for (const { Source, Rows, Requests } of Sources) {
      assert.ok(Rows <= most[Source], `${Source} sent ${Rows} rows`);
      assert.ok(Requests < 10, `${Source} was asked ${Requests} times`);
    }
  });
}

test("native_query speaks each store's language, and joins like a table", async () => {
  const sql = `SELECT (m ->> 'n')::int, i ->> 'name', (e ->> 'count')::int
    FROM native_query('shop', 'SELECT count(*) AS n FROM customers') m, native_query($1, 'SHOW MEASUREMENTS') i,
      native_query('es', 'GET /${name}/_count') e`;
  assert.deepEqual(await pgspan.rows(sql, ['site']), [[String(CUSTOMERS), 'visits', String(ORDERS)]]);
  await assert.rejects(pgspan.query("SELECT * FROM native_query('nowhere', '')"), { code: '42704' });
  await assert.rejects(pgspan.query("SELECT * FROM native_query('shop', 'DELETE FROM customers')"), { code: '25006' });
});
