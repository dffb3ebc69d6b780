import assert from 'node:assert/strict';
import { appendFile, symlink } from 'node:fs/promises';
import { join } from 'node:path';
import { nodeModulesOf } from '../install.js';

/** drizzle-kit names this schema in the types and foreign keys that it creates, and looks in no other. */
export const SOURCE = 'public';

export async function scenario(t, target, project) {
  await symlink(await nodeModulesOf(join(import.meta.dirname, 'packages')), project.path('node_modules'));
  const node = (...args) => project.run([process.execPath, ...args]);
  const kit = (...args) => node('node_modules/.bin/drizzle-kit', ...args);

  await t.test('generates and applies a migration', async () => {
    await project.add('first');
    await kit('generate');
    assert.match(await kit('migrate'), /migrations applied successfully/);
    assert.match(await kit('push', '--verbose'), /No changes detected/);
  });
  await t.test('writes, reads, locks, and is refused what breaks a constraint', () => node('work.mjs'));
  await t.test('renames by a migration, and pushes what is retyped, added and dropped', async () => {
    await project.add('second');
    // A generated rename needs an answer at a prompt.
    await kit('generate', '--custom', '--name=rename');
    await appendFile(project.path('drizzle/0001_rename.sql'), `\n${await project.read('rename.sql')}`);
    assert.match(await kit('migrate'), /migrations applied successfully/);
    assert.match(await kit('push', '--force', '--verbose'), /Changes applied/);
    await node('work.mjs');
  });
  await t.test('finds no difference after a restart', async () => {
    await target.restart();
    assert.match(await kit('migrate'), /migrations applied successfully/);
    assert.deepEqual(await target.rows('SELECT count(*) FROM drizzle.__drizzle_migrations'), [['2']]);
    assert.match(await kit('push', '--verbose'), /No changes detected/);
  });
}
