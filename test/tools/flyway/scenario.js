import assert from 'node:assert/strict';
import { rm } from 'node:fs/promises';
import { javaWith } from '../install.js';
import { assertRefused } from '../refusals.js';

export async function scenario(t, target, project) {
  const { java, javac } = await javaWith(import.meta.dirname);
  const flyway = async (...commands) => (await project.run([...java, 'Main', ...commands])).trim().split('\n');
  await project.add('first');
  await project.run([...javac, 'Main.java']);

  await t.test('migrates', async () => {
    assert.deepEqual(await flyway('migrate', 'validate'), ['applied 3', 'pending 0']);
    assert.deepEqual(await target.rows('SELECT * FROM staffing ORDER BY 1'), [
      ['Research', '2'],
      ['Sales', '1'],
    ]);
  });
  await t.test('undoes a migration that breaks a constraint', async () => {
    await project.add('broken');
    await assert.rejects(flyway('migrate'), /SQL State +: 23505.*person_email_key/s);
    await rm(project.path('sql/V3__duplicate.sql'));
    assert.deepEqual(await target.rows(`SELECT to_regclass('scratch'), count(*) FROM person`), [[null, '3']]);
  });
  await t.test('renames, retypes, adds and drops, with two migrators at once', async () => {
    await project.add('second');
    const applied = (await Promise.all([flyway('migrate'), flyway('migrate')])).map(([line]) => line.split(' ')[1]);
    assert.equal(Number(applied[0]) + Number(applied[1]), 2);
  });
  await t.test('finds no difference after a restart', async () => {
    await target.restart();
    assert.deepEqual(await flyway('migrate', 'validate'), ['applied 0', 'pending 0']);
    assert.deepEqual(await target.rows('SELECT id, full_name, salary, badge, active FROM employee ORDER BY id'), [
      ['1', 'Ada', '100.00', '1000', 't'],
      ['2', 'Bo', '200.00', '1010', 't'],
      ['3', 'Cy', '1.00', '1020', 't'],
    ]);
  });
  await t.test('leaves constraints that hold', async () => {
    await assertRefused(target, [
      [`UPDATE employee SET email = 'ada@example.com' WHERE id = 2`, '23505', 'person_email_key'],
      [`UPDATE employee SET full_name = 'Ada' WHERE id = 2`, '23505', 'employee_name_key'],
      ['UPDATE employee SET team_id = 9', '23503', 'person_team_id_fkey'],
      ['UPDATE employee SET salary = 0.5', '23514', 'employee_paid'],
    ]);
    await target.rows(`DELETE FROM team WHERE name = 'Research'`);
    assert.deepEqual(await target.rows('SELECT * FROM staffing'), [['Sales', '1']]);
  });
  await t.test('cleans the schema, and migrates from the start', async () => {
    assert.deepEqual(await flyway('clean', 'migrate', 'validate'), ['cleaned', 'applied 4', 'pending 0']);
  });
}
