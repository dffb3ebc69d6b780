import assert from 'node:assert/strict';
import { test } from 'node:test';
import pg from 'pg';
import postgres from 'postgres';
import { DataSource, EntitySchema, LessThan, MoreThanOrEqual } from 'typeorm';
import { CPU_ARGUMENTS, ORDERS, ORDERS_ARGUMENTS, POINTS, SINCE } from './stage.js';

/** Asks the stage's questions through `query`, which gives rows as arrays. Node's drivers leave `int8` as text. */
export async function answersOf(query, sql) {
  const plain = (rows) => Array.from(rows, (row) => row.map((cell) => (cell instanceof Date ? cell.getTime() : cell)));
  const [columns, orders, cpu] = await Promise.all([
    query(sql.columns, []),
    query(sql.orders, ORDERS_ARGUMENTS),
    query(sql.cpu, CPU_ARGUMENTS),
  ]);
  return {
    columns: plain(columns),
    orders: plain(orders),
    cpu: plain(cpu).map(([time, usage, cores]) => [time, usage, Number(cores)]),
  };
}

export function testNodeClients({ pgspan, sql, expected, index }) {
  test('node-postgres', async (t) => {
    const pool = new pg.Pool({ connectionString: pgspan.url, max: 2 });
    t.after(() => pool.end());
    const names = new Map(Object.entries(sql).map(([name, text]) => [text, name]));
    for (const options of [() => ({}), (text) => ({ name: names.get(text) }), () => ({ rows: 7 })]) {
      const query = async (text, values) =>
        (await pool.query({ text, values, rowMode: 'array', ...options(text) })).rows;
      assert.deepEqual(await answersOf(query, sql), expected);
    }
    const { rows } = await pool.query(`SELECT reference, client FROM ${index} WHERE n = ANY($1)`, [[1, -1]]);
    assert.deepEqual(rows, [{ reference: ORDERS[1].reference, client: ORDERS[1].client }]);
  });

  test('postgres.js', async (t) => {
    // With one connection it pipelines the queries.
    const db = postgres(pgspan.url, { max: 1 });
    t.after(() => db.end());
    for (const prepare of [false, true, true]) {
      assert.deepEqual(await answersOf((text, values) => db.unsafe(text, values, { prepare }).values(), sql), expected);
    }
    const pages = [];
    for await (const page of db`SELECT usage FROM cpu WHERE host IN ${db(['a', 'b'])} ORDER BY time`.cursor(50)) {
      pages.push(page.map((row) => row.usage));
    }
    const usages = POINTS.map((point) => point.usage);
    assert.deepEqual(pages, [usages.slice(0, 50), usages.slice(50, 100), usages.slice(100)]);
    const tagged = (transaction) => transaction`SELECT count(*)::int FROM ${db(index)} WHERE tags && ${['lot "3"']}`;
    assert.deepEqual([...(await db.begin('read only', tagged))], [{ count: 50 }]);
  });

  test('TypeORM', async (t) => {
    const source = await new DataSource({ type: 'postgres', url: pgspan.url }).initialize();
    t.after(() => source.destroy());
    const runner = source.createQueryRunner();
    const tables = (await runner.getTables()).filter(({ schema }) => !/^(pg_catalog|information_schema)$/.test(schema));
    await runner.release();
    const orders = tables.find(({ schema }) => schema === 'shop');
    const cpu = tables.find(({ schema }) => schema === 'metrics');
    assert.deepEqual(
      orders.primaryColumns.map(({ name }) => name),
      ['_id'],
    );
    assert.deepEqual(Object.fromEntries(cpu.columns.map(({ name, type }) => [name, type])), {
      time: 'timestamp with time zone',
      host: 'text',
      cores: 'bigint',
      usage: 'double precision',
    });

    // Entities made of what it found. It insists on a key, which a measurement lacks.
    const entityOf = ({ schema, name, columns }) =>
      new EntitySchema({
        name: schema,
        schema,
        tableName: name.split('.').at(-1),
        columns: Object.fromEntries(
          columns.map((c) => [c.name, { type: c.type, array: c.isArray, primary: c.isPrimary || c.name === 'time' }]),
        ),
      });
    const entities = [orders, cpu].map(entityOf);
    const mapped = await new DataSource({ type: 'postgres', url: pgspan.url, entities }).initialize();
    t.after(() => mapped.destroy());
    const found = await mapped.getRepository('shop').find({
      where: { customer: 'Zoë', placed: MoreThanOrEqual(SINCE), total: LessThan(200.5) },
      order: { n: 'ASC' },
    });
    assert.deepEqual(
      found.map(({ n, customer, total, paid, placed, tags }) => [n, customer, total, paid, placed.getTime(), tags]),
      expected.orders,
    );
    const page = await mapped.getRepository('metrics').findAndCount({
      where: { host: 'b', time: MoreThanOrEqual(SINCE) },
      order: { time: 'DESC' },
      take: 1,
    });
    assert.deepEqual(page, [[{ time: new Date(POINTS[119].time), host: 'b', cores: '4', usage: 119 / 8 }], 30]);
  });
}
