import assert from 'node:assert/strict';
import { rm } from 'node:fs/promises';
import { javaWith } from '../install.js';
import { assertRefused } from '../refusals.js';
import { openControl } from '../targets.js';

const MAIN = 'liquibase.integration.commandline.LiquibaseCommandLine';
const jdbcUrl = ({ url }) => url.replace(/^postgres:\/\/(\w+)@(.*)/, 'jdbc:postgresql://$2?user=$1');

export async function scenario(t, target, project) {
  const { java } = await javaWith(import.meta.dirname);
  const on = (database, ...args) => project.run([...java, MAIN, ...args, `--url=${jdbcUrl(database)}`]);
  const liquibase = (...args) => on(target, ...args);
  const reference = await openControl();
  t.after(() => reference.close());

  await t.test('migrates and loads rows', async () => {
    await project.add('first');
    await liquibase('update');
    assert.deepEqual(await target.rows('SELECT * FROM staffing ORDER BY 1'), [
      ['Research', '2'],
      ['Sales', '1'],
    ]);
  });
  await t.test('undoes a change set that breaks a constraint', async () => {
    await project.add('broken');
    await assert.rejects(liquibase('update'), /violates foreign key constraint "person_team_fk"/);
    await rm(project.path('changes/2-orphan.yaml'));
    assert.deepEqual(await target.rows('SELECT count(*) FROM team'), [['2']]);
  });
  await t.test('renames, retypes, adds and drops', async () => {
    await project.add('second');
    await liquibase('update');
    assert.deepEqual(await target.rows('SELECT id, full_name, salary, active FROM employee ORDER BY id'), [
      ['1', 'Ada', '100.00', 't'],
      ['2', 'Bo', '200.00', 't'],
      ['3', 'Cy', '1.00', 't'],
    ]);
    await assertRefused(target, [
      [`UPDATE employee SET email = 'ada@example.com' WHERE id = 2`, '23505', 'person_email_key'],
      [`UPDATE employee SET full_name = 'Ada' WHERE id = 2`, '23505', 'employee_name_key'],
      ['UPDATE employee SET salary = -1', '23514', 'person_paid'],
    ]);
  });
  await t.test('finds no difference from PostgreSQL after a restart', async () => {
    await target.restart();
    assert.match(await liquibase('status'), /is up to date/);
    await on(reference, 'update');
    const report = await liquibase('diff', `--reference-url=${jdbcUrl(reference)}`);
    assert.match(report, /^Changed Column\(s\): NONE$/m, report);
    // Each database has a name of its own.
    const differences = report.match(/^(Missing|Unexpected|Changed) (?!Catalog).*\(s\): *$/gm);
    assert.equal(differences, null, report);
  });
  await t.test('rolls a change set back', async () => {
    await liquibase('rollback-count', '--count=1');
    await target.rows(`UPDATE employee SET full_name = 'Ada' WHERE id = 2`);
    assert.match(await liquibase('status'), /1 changeset has not been applied/);
  });
  await t.test('drops everything', async () => {
    await liquibase('drop-all');
    const relations = `SELECT relname FROM pg_class WHERE relnamespace = '${target.schema}'::regnamespace`;
    assert.deepEqual(await target.rows(relations), []);
  });
}
