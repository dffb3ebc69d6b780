import { searchRequest } from '../conformance/stores/search.js';
import { createInfluxDatabase } from '../influxdb/database.js';
import { startPgspan } from '../support/pgspan.js';
import { startRelay } from '../support/relay.js';
import { storeUrl, uniqueName } from '../support/stores.js';

/** The rows that every client reads, and the questions that every client asks of them. */

const START = Date.UTC(2024, 2, 1);
const MINUTE = 60_000;

const ORDER_FIELDS = {
  client: 'ip',
  customer: 'keyword',
  n: 'integer',
  paid: 'boolean',
  placed: 'date',
  reference: 'long',
  tags: 'keyword',
  total: 'double',
};

export const ORDERS = Array.from({ length: 250 }, (_, n) => ({
  client: `10.0.0.${n}`,
  customer: ['Zoë', "O'Neil", '李'][n % 3],
  n,
  paid: n % 4 === 0 ? null : n % 2 === 0,
  placed: START + n * MINUTE + n,
  reference: String(2n ** 53n + BigInt(n)),
  tags: ['new', `lot "${n % 5}"`],
  total: n * 1.25 + 0.5,
}));

export const POINTS = Array.from({ length: 120 }, (_, n) => ({
  time: START + n * MINUTE,
  host: n % 2 ? 'b' : 'a',
  cores: n % 5,
  usage: n / 8,
}));

export const SINCE = new Date(START + 60 * MINUTE);
export const ORDERS_ARGUMENTS = ['Zoë', SINCE, 200.5];
export const CPU_ARGUMENTS = ['b', SINCE, 2];

/** Times are in milliseconds. */
export const ANSWERS = {
  orders: ORDERS.filter((order) => order.customer === 'Zoë' && order.placed >= SINCE && order.total < 200.5).map(
    ({ n, customer, total, paid, placed, tags }) => [n, customer, total, paid, placed, tags],
  ),
  cpu: POINTS.filter((point) => point.host === 'b' && point.time >= SINCE && point.cores > 2).map(
    ({ time, usage, cores }) => [time, usage, cores],
  ),
};

/** Each relation's columns in order, with their types' names in `pg_type`. */
function relationsOf(index) {
  return {
    'metrics.cpu': { time: 'timestamptz', host: 'text', cores: 'int8', usage: 'float8' },
    'public.unpaid': { n: 'int4', total: 'float8' },
    [`shop.${index}`]: {
      _id: 'text',
      client: 'inet',
      customer: 'text',
      n: 'int4',
      paid: 'bool',
      placed: 'timestamptz',
      reference: 'int8',
      tags: '_text',
      total: 'float8',
    },
  };
}

async function loadOrders(index) {
  const properties = Object.fromEntries(Object.entries(ORDER_FIELDS).map(([name, type]) => [name, { type }]));
  await searchRequest('elasticsearch', 'PUT', `/${index}`, JSON.stringify({ mappings: { properties } }));
  const lines = ORDERS.map((order) => `{"index":{"_id":"order-${order.n}"}}\n${JSON.stringify(order)}\n`);
  await searchRequest('elasticsearch', 'POST', `/${index}/_bulk?refresh=true`, lines.join(''));
}

/** pgspan over an index in the schema `shop`, the measurement `metrics.cpu` and the view `public.unpaid`. */
export async function startStage() {
  const index = uniqueName('orders');
  const [influx] = await Promise.all([createInfluxDatabase(), loadOrders(index)]);
  await influx.write(POINTS.map((p) => `cpu,host=${p.host} cores=${p.cores}i,usage=${p.usage} ${p.time}000000`));
  const relays = await Promise.all([storeUrl('elasticsearch'), influx.url].map(startRelay));
  const pgspan = await startPgspan(
    { shop: { url: relays[0].url, indices: [index] }, metrics: relays[1].url },
    { views: { unpaid: `SELECT n, total FROM shop.${index} WHERE NOT paid` }, refreshIntervalMs: 3_600_000 },
  );

  const sql = {
    columns: `SELECT table_schema || '.' || table_name, column_name::text, udt_name::text
      FROM information_schema.columns WHERE table_schema NOT IN ('pg_catalog', 'information_schema')
      ORDER BY 1, ordinal_position`,
    orders: `SELECT n, customer, total, paid, placed, tags FROM shop.${index}
      WHERE customer = $1 AND placed >= $2 AND total < $3 ORDER BY n`,
    cpu: 'SELECT time, usage, cores FROM metrics.cpu WHERE host = $1 AND time >= $2 AND cores > $3 ORDER BY time',
  };
  const columns = Object.entries(relationsOf(index)).flatMap(([relation, types]) =>
    Object.entries(types).map((column) => [relation, ...column]),
  );
  return {
    pgspan,
    index,
    sql,
    /** The requests that the stores have had so far. */
    requests: () => relays.flatMap((relay) => relay.requests),
    /** The answers to `sql`. */
    expected: { columns, ...ANSWERS },
    /** What the programs are told. */
    env: {
      URL: pgspan.url,
      PORT: String(pgspan.port),
      ORDERS: index,
      COLUMNS_SQL: sql.columns,
      ORDERS_SQL: sql.orders,
      CPU_SQL: sql.cpu,
    },
    async close() {
      await pgspan.close();
      await Promise.all(relays.map((relay) => relay.close()));
      await Promise.all([influx.close(), searchRequest('elasticsearch', 'DELETE', `/${index}`)]);
    },
  };
}
