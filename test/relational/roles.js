import assert from 'node:assert/strict';
import { startPgspan } from '../support/pgspan.js';
import { documentedRoles, lackedBy } from '../support/privileges.js';

async function using(source, work) {
  const pgspan = await startPgspan({ store: source });
  await work(pgspan).finally(() => pgspan.close());
}

/** Gives a user who may do nothing each role of a page in turn. The source has `orders (id serial, doc jsonb)`. */
export async function testRoles({ page, source, grant, lacks }) {
  const [reading, writing] = documentedRoles(page);
  const writable = { ...source, writable: true };
  assert.deepEqual((await lackedBy(source)).essential, lacks.reading);

  await grant(reading);
  assert.deepEqual((await lackedBy(source)).all, []);
  const asReader = await lackedBy(writable);
  assert.deepEqual([asReader.all, asReader.essential[0]], [lacks.writing.toSorted(), 'INSERT']);
  await using(source, async ({ rows }) => {
    assert.deepEqual(await rows("SELECT count(doc -> 'a') FROM orders JOIN generate_series(1, 2) id USING (id)"), [
      ['0'],
    ]);
  });

  await grant(`${reading} ${writing}`);
  assert.deepEqual((await lackedBy(writable)).all, []);
  await using(writable, async ({ query, rows }) => {
    await query(`INSERT INTO orders (doc) VALUES ('1'), ('2'); UPDATE orders SET doc = '3'`);
    await query('BEGIN; CREATE TABLE moved AS TABLE orders; DELETE FROM orders WHERE id = 1; COMMIT');
    await query('TRUNCATE orders; ALTER TABLE moved ADD n int');
    assert.deepEqual(await rows('SELECT doc, n FROM moved WHERE id = 2'), [['3', null]]);
    await query('DROP TABLE moved');
  });
}
