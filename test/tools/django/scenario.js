import assert from 'node:assert/strict';
import { join } from 'node:path';
import { pythonWith } from '../../support/python.js';

export async function scenario(t, target, project) {
  const python = await pythonWith(join(import.meta.dirname, 'requirements.txt'));
  const manage = (...args) => project.run([python, 'manage.py', ...args, '--settings=settings']);
  const check = (name) => project.run([python, '-m', 'unittest', `checks.${name}`]);
  await project.run([python, '-m', 'django', 'startproject', 'mysite', '.']);

  await t.test('migrates auth, admin, sessions and an app', async () => {
    await project.add('first');
    await manage('makemigrations', 'shop');
    assert.match(await manage('migrate'), /admin\.0003.*OK.*auth\.0012.*OK.*shop\.0001_initial\.\.\. OK/s);
  });
  await t.test('finds the tables that the models describe', () => check('introspection'));
  await t.test('writes, reads, and is refused what breaks a constraint', () => check('orm'));
  await t.test('logs in to the admin site and edits there', () => check('admin'));
  await t.test('renames, retypes, adds and drops', async () => {
    await project.add('second');
    await manage('makemigrations', 'shop', '--noinput', '--name=reshape');
    assert.match(await manage('migrate'), /0002_rename\.\.\. OK.*0003_reshape\.\.\. OK/s);
    await check('altered');
  });
  await t.test('finds no difference after a restart', async () => {
    await target.restart();
    assert.match(await manage('migrate'), /No migrations to apply/);
    assert.match(await manage('makemigrations', '--check'), /No changes detected/);
    await check('introspection');
    const inspected = await manage('inspectdb');
    assert.match(inspected, /editor = models\.ForeignKey\('?ShopWriter/);
    assert.doesNotMatch(inspected, /Unable to inspect|This field type is a guess/);
  });
  await t.test('dumps, flushes and loads the rows', async () => {
    await manage('dumpdata', 'shop', '--output=rows.json');
    await manage('flush', '--noinput');
    assert.deepEqual(await target.rows('SELECT count(*) FROM shop_book'), [['0']]);
    await manage('loaddata', 'rows.json');
    assert.deepEqual(JSON.parse(await manage('dumpdata', 'shop')), JSON.parse(await project.read('rows.json')));
    await check('altered');
  });
  await t.test('migrates back to nothing', async () => {
    await manage('migrate', 'shop', 'zero');
    assert.deepEqual(await target.rows(`SELECT relname FROM pg_class WHERE relname LIKE 'shop%'`), []);
  });
}
