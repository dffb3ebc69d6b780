import assert from 'node:assert/strict';
import { join } from 'node:path';
import { pythonWith } from '../../support/python.js';

export async function scenario(t, target, project) {
  const python = await pythonWith(join(import.meta.dirname, 'requirements.txt'));
  const alembic = (...args) => project.run([python, '-m', 'alembic', ...args]);
  const check = (name) => project.run([python, '-m', 'unittest', name]);
  await alembic('init', 'migrations');

  await t.test('generates and applies a migration', async () => {
    await project.add('first');
    await alembic('revision', '--autogenerate', '--rev-id=created');
    await alembic('upgrade', 'head');
    assert.match(await alembic('check'), /No new upgrade operations detected/);
  });
  await t.test('writes, reads, locks, and is refused what breaks a constraint', () => check('work'));
  await t.test('renames, retypes, adds and drops', async () => {
    await project.add('second');
    await alembic('upgrade', 'head');
    await assert.rejects(alembic('check'), /New upgrade operations detected/);
    await alembic('revision', '--autogenerate', '--rev-id=reshaped');
    await alembic('upgrade', 'head');
    await check('altered');
  });
  await t.test('finds no difference after a restart', async () => {
    await target.restart();
    await alembic('upgrade', 'head');
    assert.match(await alembic('check'), /No new upgrade operations detected/);
  });
  await t.test('migrates back to nothing', async () => {
    await alembic('downgrade', 'base');
    const tables = `SELECT tablename FROM pg_tables WHERE schemaname = '${target.schema}'`;
    assert.deepEqual(await target.rows(tables), [['alembic_version']]);
  });
}
