import assert from 'node:assert/strict';
import { javaWith } from '../install.js';

export async function scenario(t, target, project) {
  const { java, javac } = await javaWith(import.meta.dirname);
  const compile = (main) => project.run([...javac, 'Database.java', 'Author.java', 'Book.java', `${main}.java`]);
  /** The statements by which Hibernate changed the schema. */
  const ddlOf = async (...args) =>
    (await project.run([...java, ...args])).match(/(?<=^Hibernate: )(create|alter|drop) .*/gm);

  await t.test('creates the schema', async () => {
    await project.add('first');
    await compile('Work');
    assert.match((await ddlOf('Database', 'update')).join('\n'), /create table Book.*create sequence.*foreign key/s);
  });
  await t.test('writes, reads, locks, and is refused what breaks a constraint', async () => {
    await project.run([...java, 'Work']);
    assert.deepEqual(await target.rows('SELECT title, version FROM book ORDER BY id'), [
      ['Notes', '1'],
      ['Odes', '0'],
    ]);
  });
  await t.test('widens and adds', async () => {
    await project.add('second');
    await compile('Altered');
    await assert.rejects(project.run([...java, 'Database', 'validate']), /missing column/);
    // Hibernate never renames or drops, and leaves that to a script.
    await target.rows('ALTER TABLE author RENAME name TO fullName; ALTER TABLE author DROP fax');
    assert.match((await ddlOf('Database', 'update')).join('\n'), /set data type varchar\(200\).*add column/s);
  });
  await t.test('finds no difference after a restart', async () => {
    await target.restart();
    assert.equal(await ddlOf('Database', 'update'), null);
    await project.run([...java, 'Altered']);
  });
  await t.test('drops the schema', async () => {
    await project.run([...java, 'Database', 'drop']);
    const relations = `SELECT relname FROM pg_class WHERE relnamespace = '${target.schema}'::regnamespace`;
    assert.deepEqual(await target.rows(relations), []);
  });
}
