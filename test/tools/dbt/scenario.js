import assert from 'node:assert/strict';
import { join } from 'node:path';
import { pythonWith } from '../../support/python.js';

const TOTALS = 'SELECT * FROM totals ORDER BY 1';

export async function scenario(t, target, project) {
  const python = await pythonWith(join(import.meta.dirname, 'requirements.txt'));
  const dbt = (...args) => project.run([python, '-m', 'dbt.cli.main', ...args]);
  const readJson = async (name) => JSON.parse(await project.read(`target/${name}.json`));

  await t.test('builds seeds, a snapshot and each kind of model, and tests them', async () => {
    await project.add('first');
    assert.match(await dbt('build'), /PASS=14 WARN=0 ERROR=0 SKIP=0/);
    assert.deepEqual(await target.rows(TOTALS), [
      ['1', 'Ada', '30.00'],
      ['2', 'Bo', '5.50'],
    ]);
  });
  await t.test("is refused rows that break a model's contract", async () => {
    await assert.rejects(dbt('run', '--select=totals', '--vars={factor: -1}'), /violates check constraint/);
    assert.equal((await target.rows(TOTALS)).length, 2);
  });
  await t.test('builds again with other rows and columns', async () => {
    await project.add('second');
    assert.match(await dbt('build'), /PASS=14 WARN=0 ERROR=0 SKIP=0/);
  });

  async function checkRows() {
    assert.deepEqual(await target.rows(TOTALS), [
      ['1', 'Ada L.', '30.00'],
      ['2', 'Bo', '14.50'],
    ]);
    assert.deepEqual(await target.rows('SELECT id, state, doubled FROM replaced ORDER BY id'), [
      ['1', 'paid', null],
      ['2', 'paid', null],
      ['3', 'paid', null],
      ['4', 'paid', '18.00'],
      ['5', 'open', '2.00'],
    ]);
    assert.deepEqual(await target.rows('SELECT state, count(*) FROM merged GROUP BY 1 ORDER BY 1'), [
      ['open', '1'],
      ['paid', '4'],
    ]);
    assert.deepEqual(await target.rows(`SELECT orders FROM ${target.schema}_marts.by_state ORDER BY state`), [
      ['1'],
      ['4'],
    ]);
    assert.deepEqual(await target.rows('SELECT name, dbt_valid_to IS NULL FROM history ORDER BY name'), [
      ['Ada', 'f'],
      ['Ada L.', 't'],
      ['Bo', 't'],
    ]);
  }
  await t.test('has the new rows', checkRows);

  await t.test('finds no difference after a restart', async () => {
    await target.restart();
    assert.match(await dbt('build'), /PASS=14 WARN=0 ERROR=0 SKIP=0/);
    assert.doesNotMatch((await project.read('logs/dbt.log')).split('Running with dbt').at(-1), /Schema changed: True/);
    await checkRows();
  });
  await t.test('documents what is there', async () => {
    await dbt('docs', 'generate');
    const { nodes } = await readJson('catalog');
    assert.deepEqual(Object.fromEntries(Object.values(nodes).map(({ metadata }) => [metadata.name, metadata.type])), {
      by_state: 'MATERIALIZED VIEW',
      customers: 'BASE TABLE',
      history: 'BASE TABLE',
      merged: 'BASE TABLE',
      orders: 'BASE TABLE',
      paid: 'VIEW',
      replaced: 'BASE TABLE',
      totals: 'BASE TABLE',
    });
    const { metadata, columns } = nodes['model.shop.totals'];
    assert.equal(metadata.comment, 'What each customer has paid.');
    assert.deepEqual(
      Object.values(columns).map(({ name, type, comment }) => [name, type, comment]),
      [
        ['id', 'integer', null],
        ['name', 'text', "The customer's name."],
        ['total', 'numeric(10,2)', null],
      ],
    );
  });
}
