import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { condaPackage } from '../../stores/conda.js';
import { openControl } from '../targets.js';

const DEBIAN = '/usr/lib/postgresql/18';

/** A dump has a random key, and the version of its server. */
const comparable = (dump) => dump.replace(/^(\\(un)?restrict|-- Dumped from) .*/gm, '');

export async function scenario(t, target, project) {
  const home = existsSync(join(DEBIAN, 'bin/pg_dump')) ? DEBIAN : await condaPackage('postgresql=18', {});
  const run = (name, { url }, ...args) => project.run([join(home, 'bin', name), `--dbname=${url}`, ...args]);
  const psql = (database, ...args) => run('psql', database, '--no-psqlrc', '--set=ON_ERROR_STOP=1', ...args);
  async function emptyDatabase() {
    const database = await openControl();
    t.after(() => database.close());
    return database;
  }

  /** All that a database of PostgreSQL holds: definitions, comments, rows in order, and the values of sequences. */
  async function contentsOf(database) {
    const dump = comparable(await run('pg_dump', database, '--no-owner', '--no-privileges'));
    return dump.replace(/(?<=^COPY .*\n)(?:.*\n)*?(?=^\\\.$)/gm, (rows) => rows.split('\n').sort().join('\n'));
  }

  await project.add('project');
  const expected = await emptyDatabase();
  const path = `SET search_path = ${target.schema}`;
  await psql(expected, '-c', `CREATE SCHEMA IF NOT EXISTS ${target.schema}`, '-c', path, '--file=shop.sql');

  await t.test('psql makes a schema and fills it', async () => {
    await psql(target, '--file=shop.sql');
    await target.restart();
  });
  await t.test('a plain dump restores into PostgreSQL what the same script makes there', async () => {
    await run('pg_dump', target, '--file=dump.sql');
    const restored = await emptyDatabase();
    await psql(restored, '--file=dump.sql');
    assert.equal(await contentsOf(restored), await contentsOf(expected));
  });
  await t.test('so does an archive without owners', async () => {
    await run('pg_dump', target, '--format=custom', '--file=archive');
    const restored = await emptyDatabase();
    await run('pg_restore', restored, '--exit-on-error', '--no-owner', '--no-privileges', 'archive');
    assert.equal(await contentsOf(restored), await contentsOf(expected));
  });
}
