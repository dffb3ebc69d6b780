import assert from 'node:assert/strict';
import { after } from 'node:test';
import { startPgspan } from '../support/pgspan.js';
import { uniqueName } from '../support/stores.js';
import { chosenStores, STORES } from './stores.js';

/** A pgspan whose sources are these stores, all writable, for the length of the test file. */
export async function startStage(names = Object.keys(STORES), sourceOptions = {}) {
  const prefix = `${uniqueName('w')}_`;
  const chosen = chosenStores(names);
  const stores = Object.fromEntries(await Promise.all(chosen.map(async (name) => [name, await STORES[name](prefix)])));
  const sources = chosen.map((name) => [name, { ...stores[name].source, writable: true, ...sourceOptions }]);
  const pgspan = await startPgspan(Object.fromEntries(sources));
  after(async () => {
    await pgspan.close();
    await Promise.all(Object.values(stores).map((store) => store.close()));
  });

  let tables = 0;
  return {
    pgspan,
    stores,
    prefix,
    sources: chosen,
    /** Another connection, which ends with the test. */
    async session(t) {
      const session = await pgspan.connect();
      t.after(() => session.close());
      return session;
    },
    /** Creates a table that every store can have, with the key `time, host` and these columns after it. */
    async createTable(source, columns, session = pgspan) {
      const table = `${source}.${prefix}${++tables}`;
      const rest = source === 'flux' ? ") WITH (tags = 'host')" : ', PRIMARY KEY (time, host))';
      await session.query(`CREATE TABLE ${table} (time timestamptz, host text, ${columns}${rest}`);
      return table;
    },
  };
}

export function failsWith(code, promise, message = /./) {
  return assert.rejects(promise, { code, message });
}
