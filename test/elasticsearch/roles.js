import assert from 'node:assert/strict';
import { eventually } from '../support/eventually.js';
import { startPgspan } from '../support/pgspan.js';
import { lackedBy } from '../support/privileges.js';

const DOCUMENTS = 12_000;

/** Makes `shop-orders`, with more documents than one reply holds, two days of a log whose mapping drifts, and `private`. */
export async function loadShop(asAdmin) {
  const properties = {
    n: { type: 'long' },
    secret: { type: 'keyword' },
    items: { type: 'nested', properties: { sku: { type: 'keyword' } } },
  };
  await asAdmin('PUT', '/shop-orders', { settings: { refresh_interval: -1 }, mappings: { properties } });
  const source = (n) => JSON.stringify({ n, secret: `s${n}`, geo: { city: 'Oslo' }, items: [{ sku: 'a' }] });
  const lines = Array.from({ length: DOCUMENTS }, (_, n) => `{"create":{"_id":"${n}"}}\n${source(n)}\n`);
  await asAdmin('POST', '/shop-orders/_bulk?refresh=true', lines.join(''));
  const levels = [
    { type: 'keyword', ignore_above: 100 },
    { type: 'text', fields: { raw: { type: 'keyword' } } },
  ];
  for (const [n, level] of levels.entries()) {
    const index = `/shop-log-2025.01.0${n + 1}`;
    await asAdmin('PUT', index, { aliases: { 'shop-log': {} }, mappings: { properties: { level } } });
    for (const document of [{ level: 'warn' }, {}]) await asAdmin('POST', `${index}/_doc?refresh=true`, document);
  }
  await asAdmin('POST', '/private/_doc?refresh=true', { n: 2 });
}

/**
 * What both products must do. `as(role)` gives the source of a new user with that role. `roles` has the documented
 * `reading` and `writing`, `rowsOnly`, which may not refresh or make indices, and `hiding`, which is that less `secret`.
 */
export function roleTests({ test, asAdmin, as, roles, lacks }) {
  const using = async (t, role, options) => {
    const pgspan = await startPgspan({ es: { ...(await as(role)), ...options } });
    t.after(pgspan.close);
    return pgspan;
  };
  const stored = (id) => asAdmin('GET', `/shop-orders/_source/${id}`);

  test('the documented role reads, and check names what it lacks for writing', async (t) => {
    await assertReads(await using(t, roles.reading), asAdmin);
    const source = await as(roles.reading);
    assert.deepEqual((await lackedBy(source)).all, []);
    assert.deepEqual((await lackedBy({ ...source, writable: true })).all, lacks.writing);
    assert.deepEqual((await lackedBy(await as(roles.describing))).essential, lacks.reading);
  });

  test('the documented role makes each kind of write', async (t) => {
    assert.deepEqual((await lackedBy({ ...(await as(roles.writing)), writable: true })).all, []);
    const { query, rows } = await using(t, roles.writing, { writable: true });
    await query(
      `CREATE TABLE "shop-new" (id serial PRIMARY KEY, s text); INSERT INTO "shop-new" (s) VALUES ('a'), ('b')`,
    );
    await query('UPDATE "shop-new" SET id = id + 5');
    await query('ALTER TABLE "shop-new" ADD n int');
    await query('DELETE FROM "shop-new" WHERE id = 6; UPDATE "shop-new" SET n = 1');
    assert.deepEqual(await rows('TABLE "shop-new"'), [['7', 'b', '1']]);
    await query('DROP TABLE "shop-new"');
  });

  test('a role that may not refresh sees its writes, and one without the journal changes no key', async (t) => {
    const { query, rows } = await using(t, roles.rowsOnly, { writable: true });
    const mine = () => rows('SELECT _id, n FROM "shop-orders" WHERE n < 0 ORDER BY 1');
    await query(`INSERT INTO "shop-orders" (_id, n) VALUES ('a', -1), ('b', -2)`);
    await query(`UPDATE "shop-orders" SET n = -3 WHERE _id = 'b'`);
    await assert.rejects(query(`UPDATE "shop-orders" SET _id = 'c' WHERE _id = 'a'`), {
      code: '42501',
      hint: /pgspan_journal/,
    });
    assert.deepEqual(await mine(), [
      ['a', '-1'],
      ['b', '-3'],
    ]);
    await query('DELETE FROM "shop-orders" WHERE n < 0');
    assert.deepEqual(await mine(), []);
  });

  test('UPDATE does not erase a field that the role hides', async (t) => {
    const before = await stored(1);
    for (const role of roles.hiding) {
      const { query } = await using(t, role, { writable: true });
      for (const change of ['n = 5', "_id = 'moved'"]) {
        await assert.rejects(query(`UPDATE "shop-orders" SET ${change} WHERE _id = '1'`), {
          code: '42501',
          message: /hide/,
        });
      }
      assert.deepEqual(await stored(1), before);
    }
  });

  return { using, stored };
}

/** Scans, groupings, lookups, patterns and tables of objects give their rows, and leave no context open. */
export async function assertReads({ rows }, asAdmin) {
  assert.equal((await rows('SELECT n FROM "shop-orders"')).length, DOCUMENTS);
  assert.equal((await rows('SELECT n, count(*) FROM "shop-orders" GROUP BY n')).length, DOCUMENTS);
  assert.equal((await rows('SELECT n FROM "shop-orders" WHERE random() < 2 LIMIT 1')).length, 1);
  assert.deepEqual(await rows('SELECT * FROM "shop-orders" WHERE n = 7'), [['7', 'Oslo', '[{"sku": "a"}]', '7', 's7']]);
  assert.deepEqual(await rows('SELECT sku, count(*) FROM "shop-orders.items" GROUP BY 1'), [['a', `${DOCUMENTS}`]]);
  for (const table of ['shop-log', 'shop-log-*', 'shop-l*,-*.03']) {
    assert.deepEqual(
      await rows(`SELECT level, count(*) FROM "${table}" GROUP BY 1 ORDER BY 1`),
      [
        ['warn', '2'],
        [null, '2'],
      ],
      table,
    );
  }
  const stats = () => asAdmin('GET', '/shop-orders/_stats/search');
  await eventually(async () => assert.equal((await stats())._all.total.search.open_contexts, 0));
}
