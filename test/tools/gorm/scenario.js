import assert from 'node:assert/strict';
import { program } from '#pgspan/demo/stores/packages.js';

export async function scenario(t, target, project) {
  const go = await program('go', 'golang-go', {}, async () => ['/usr/local/go/bin']);
  /** The statements by which a command changed the schema. */
  const ddlOf = async (command) => (await project.run(['./shop', command])).match(/^(CREATE|ALTER|DROP|COMMENT) .*/gm);
  async function build(version) {
    await project.add(version);
    await project.run([go, 'build', '-buildvcs=false', '-o', 'shop']);
  }

  await t.test('migrates', async () => {
    await build('first');
    assert.match((await ddlOf('migrate')).join('\n'), /CREATE TABLE "authors".*CREATE TABLE "books"/s);
    assert.equal(await ddlOf('migrate'), null);
  });
  await t.test('writes, reads, locks, and is refused what breaks a constraint', () => ddlOf('work'));
  await t.test('renames, retypes, adds and drops', async () => {
    await build('second');
    assert.match((await ddlOf('migrate')).join('\n'), /RENAME COLUMN.*DROP COLUMN.* TYPE .* ADD "/s);
    await ddlOf('work');
  });
  await t.test('finds no difference after a restart', async () => {
    await target.restart();
    assert.equal(await ddlOf('migrate'), null);
  });
}
