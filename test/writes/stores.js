import mysql from 'mysql2/promise';
import { createInfluxDatabase } from '../influxdb/database.js';
import { createDatabase } from '../support/oracle.js';
import { httpUrl, INFLUXDB, MYSQL, ONLY, POSTGRES, SEARCH_STORES, storeUrl, uniqueName } from '../support/stores.js';

const SERVERS = { pg: POSTGRES, my: MYSQL, es: SEARCH_STORES[0], flux: INFLUXDB };

/** Those of the names whose servers PGSPAN_TEST_ONLY leaves. */
export function chosenStores(names = Object.keys(STORES)) {
  return names.filter((name) => ONLY?.includes(SERVERS[name]) ?? true);
}

/** Each opens an empty place in a real store. `prefix` must start the name of every table made there. */
export const STORES = {
  async pg() {
    const database = await createDatabase('writes', POSTGRES);
    return { source: { url: database.url }, run: database.rows, close: database.close };
  },

  async my(_prefix, server = MYSQL) {
    const name = uniqueName('writes');
    const options = { multipleStatements: true, rowsAsArray: true, typeCast: (field) => field.string('utf8') };
    const connection = await mysql.createConnection({ uri: storeUrl(server), ...options });
    await connection.query(`CREATE DATABASE ${name}; USE ${name}; SET time_zone = '+00:00'`);
    return {
      source: { url: `${storeUrl(server)}/${name}` },
      run: async (sql) => (await connection.query(sql))[0],
      close: () => connection.query(`DROP DATABASE ${name}`).finally(() => connection.end()),
    };
  },

  async es(prefix) {
    const api = httpUrl(SEARCH_STORES[0]);
    return {
      source: { url: storeUrl(SEARCH_STORES[0]), indices: [`${prefix}*`] },
      async close() {
        const indices = await (await fetch(`${api}/${prefix}*/_alias`)).json();
        for (const name of Object.keys(indices))
          await fetch(`${api}/${encodeURIComponent(name)}`, { method: 'DELETE' });
      },
    };
  },

  async flux() {
    const database = await createInfluxDatabase();
    return { source: database.source, close: database.close };
  },
};
