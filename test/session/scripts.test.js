import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { after, test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { createDatabase } from '../support/oracle.js';
import { startPgspan } from '../support/pgspan.js';
import { NumbersSource } from './numbers-source.js';

/** Each script runs through psql on PostgreSQL and on pgspan, and must print the same, errors and all. */

const directory = fileURLToPath(new URL('scripts/', import.meta.url));
const [postgres, pgspan] = await Promise.all([createDatabase('session'), startPgspan({ store: new NumbersSource() })]);
after(() => Promise.all([postgres.close(), pgspan.close()]));
await postgres.query(`CREATE SCHEMA store; ${NumbersSource.SQL}`);
await postgres.query(`ALTER DATABASE ${new URL(postgres.url).pathname.slice(1)} SET search_path = public, store`);

async function transcript(url, file) {
  const psql = 'psql --no-psqlrc --echo-all --no-align --set VERBOSITY=verbose --dbname "$0" --file "$1" 2>&1';
  const env = { ...process.env, PGCLIENTENCODING: 'UTF8' };
  const { stdout } = await promisify(execFile)('sh', ['-c', psql, url, file], { cwd: directory, env });
  return stdout.replace(/^(?:LOCATION|CONTEXT): .*\n/gm, '');
}

for (const file of readdirSync(directory)) {
  test(file, { timeout: 120_000 }, async () => {
    const [expected, actual] = await Promise.all([transcript(postgres.url, file), transcript(pgspan.url, file)]);
    assert.equal(actual, expected);
  });
}
