import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

/** The servers to which the tests that run on every kind of store keep, if they are to leave some out. */
export const ONLY = process.env.PGSPAN_TEST_ONLY?.split(',');
const CHOSEN = process.env.PGSPAN_TEST_SERVERS?.split(',') ?? ONLY ?? [];

/** The chosen servers of one kind, or else the usual ones. */
function serversOf(kind, ...usual) {
  const chosen = CHOSEN.filter((name) => kind.test(name));
  return chosen.length > 0 ? chosen : usual;
}

/** The servers under test. The oracle is always `postgres`. */
export const SEARCH_STORES = serversOf(/search/, 'elasticsearch', 'opensearch3');
export const [INFLUXDB] = serversOf(/^influxdb2?$/, 'influxdb');
export const [POSTGRES] = serversOf(/^postgres/, 'postgres');
export const [MYSQL] = serversOf(/^(mariadb|mysql)$/, 'mariadb');

export function variableOf(name) {
  return `PGSPAN_TEST_${name.toUpperCase()}`;
}

/** Asks test/run.js for a store, by leaving a file in its directory and waiting for the one that answers. */
function askRunner(directory, name) {
  const answer = join(directory, `${name}.json`);
  writeFileSync(join(directory, `${name}.wanted`), '');
  while (!existsSync(answer)) {
    if (!existsSync(directory)) throw new Error(`the test run ended before ${name} started`);
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 100);
  }
  const { url, error } = JSON.parse(readFileSync(answer, 'utf8'));
  if (error) throw new Error(error);
  return url;
}

/**
 * The source URL of a running store, which all test files share. InfluxDB's and MySQL's lack the database.
 * Under `npm test` the first call blocks until the store has started.
 */
export function storeUrl(name) {
  const { [variableOf(name)]: given, PGSPAN_TEST_RUN: run } = process.env;
  if (given) return given;
  if (run) return askRunner(run, name);
  throw new Error(`${variableOf(name)} is not set: run "npm test -- FILE", or "npm run stores -- ${name}"`);
}

/** The address of a search server's or InfluxDB's own API, with no slash at the end. */
export function httpUrl(name) {
  return `http://${new URL(storeUrl(name)).host}`;
}

/** A name for an index or a database that no other test file, and no other run, uses. */
export function uniqueName(prefix) {
  return `${prefix}_${crypto.randomUUID().slice(0, 8)}`;
}
