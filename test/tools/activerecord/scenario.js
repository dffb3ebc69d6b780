import assert from 'node:assert/strict';
import { installDebianPackage, program, run } from '#pgspan/demo/stores/packages.js';

const LIBRARIES = { active_record: 'ruby-activerecord', pg: 'ruby-pg', minitest: 'ruby-minitest' };

/** The dump without its opening comment. */
const definitions = (dump) => dump.slice(dump.indexOf('ActiveRecord::Schema'));

export async function scenario(t, target, project) {
  const interpreter = await program('ruby', 'ruby', {});
  for (const [library, name] of Object.entries(LIBRARIES)) {
    await run(interpreter, ['-r', library, '-e', '']).catch(() => installDebianPackage(name, {}));
  }
  const ruby = (...args) => project.run([interpreter, '-W0', '-r', './database', ...args]);
  const dump = async () => definitions(await ruby('-e', 'ActiveRecord::SchemaDumper.dump'));

  await t.test('migrates', async () => {
    await project.add('first');
    assert.match(await ruby('-e', 'MIGRATIONS.migrate'), /CreateShop: migrated/);
    assert.equal(await dump(), await project.read('schema.rb'));
  });
  await t.test('writes, reads, locks, and is refused what breaks a constraint', async () => {
    assert.match(await ruby('work.rb'), /0 failures, 0 errors, 0 skips/);
  });
  await t.test('renames, retypes, adds and drops', async () => {
    await project.add('second');
    assert.match(await ruby('-e', 'MIGRATIONS.migrate'), /Reshape: migrated/);
    assert.match(await ruby('altered.rb'), /0 failures, 0 errors, 0 skips/);
  });
  await t.test('finds no difference after a restart', async () => {
    await target.restart();
    assert.equal(await ruby('-e', 'MIGRATIONS.migrate; print MIGRATIONS.current_version'), '2');
    assert.equal(await dump(), await project.read('schema.rb'));
  });
  await t.test('loads the schema over itself', async () => {
    await ruby('schema.rb');
    assert.deepEqual(await target.rows('SELECT count(*) FROM books'), [['0']]);
    assert.equal(await dump(), await project.read('schema.rb'));
  });
}
