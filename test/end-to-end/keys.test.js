import assert from 'node:assert/strict';
import { test } from 'node:test';
import { failsWith, startStage } from '../writes/stage.js';

const { pgspan, prefix, sources } = await startStage(['pg', 'my', 'es']);

for (const source of sources) {
  test(`${source}: a primary key that is in every grouping set stands for its row`, async () => {
    const city = `${source}.${prefix}city`;
    await pgspan.query(`CREATE TABLE ${city} (id int PRIMARY KEY, region int, name text)`);
    await pgspan.query(`INSERT INTO ${city} VALUES (1, 10, 'a'), (2, 10, 'b')`);
    const grouped = (sets) => `SELECT id, name, region, count(*) FROM ${city} GROUP BY ${sets} ORDER BY 1, 3`;
    assert.deepEqual(await pgspan.rows(grouped('id, ROLLUP (region)')), [
      ['1', 'a', '10', '1'],
      ['1', 'a', null, '1'],
      ['2', 'b', '10', '1'],
      ['2', 'b', null, '1'],
    ]);
    await failsWith('42803', pgspan.query(grouped('ROLLUP (id, region)')));
  });
}
