import assert from 'node:assert/strict';
import { symlink } from 'node:fs/promises';
import { join } from 'node:path';
import { nodeModulesOf } from '../install.js';

/** Sequelize describes a table only in this schema, unless every call and model names another. */
export const SOURCE = 'public';

export async function scenario(t, target, project) {
  await symlink(await nodeModulesOf(join(import.meta.dirname, 'packages')), project.path('node_modules'));
  const node = (...args) => project.run([process.execPath, ...args]);
  const cli = (command) => node('node_modules/.bin/sequelize', command);

  await t.test('migrates', async () => {
    await project.add('first');
    assert.match(await cli('db:migrate'), /1-create: migrated/);
  });
  await t.test('finds the tables that the models describe', () => node('compare.cjs'));
  await t.test('writes, reads, locks, and is refused what breaks a constraint', () => node('work.cjs'));
  await t.test('renames, retypes, adds and drops', async () => {
    await project.add('second');
    assert.match(await cli('db:migrate'), /2-reshape: migrated/);
    await node('work.cjs');
  });
  await t.test('finds no difference after a restart', async () => {
    await target.restart();
    assert.match(await cli('db:migrate'), /already up to date/);
    await node('compare.cjs');
  });
  await t.test('makes the tables anew from the models, and alters them to fit', async () => {
    await node('sync.cjs');
    await node('compare.cjs');
  });
}
