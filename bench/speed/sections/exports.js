import assert from 'node:assert/strict';
import { heading, race, report } from '../race.js';
import { withServer } from '../server.js';

export const stores = ['elasticsearch', 'influxdb', 'postgres', 'mariadb'];

/** Each contender reads the whole table, and gives the number of rows. */
export function raceExports(contenders, rows) {
  return race(contenders, { warmUps: 1, turns: 3, check: (...counts) => assert.deepEqual(counts, [rows, rows]) });
}

export function run(store, name, { rows }) {
  heading(`Export from ${name}: at most 1.1 × the time of a native loop that parses and discards`);
  return withServer(store, async (server) => {
    const session = await server.connect();
    const times = await raceExports([() => session.count('SELECT * FROM requests'), store.export], rows);
    report(`${rows} rows`, times, (ours, native) => ours <= 1.1 * native);
  });
}
