import mysql from 'mysql2/promise';
import { createDatabase } from '../support/oracle.js';
import { httpUrl, MYSQL, ONLY, POSTGRES, SEARCH_STORES, storeUrl, uniqueName } from '../support/stores.js';

const chosen = (servers) => servers.filter((server) => ONLY?.includes(server) ?? true);

/** The servers under test that keep constraints, views and locks. */
export const SERVERS = chosen([...SEARCH_STORES, POSTGRES, MYSQL]);
export const ONE_OF_EACH_KIND = chosen([SEARCH_STORES[0], POSTGRES, MYSQL]);

export function kindOf(server) {
  if (server.includes('search')) return 'search';
  return server.startsWith('postgres') ? 'postgres' : 'mysql';
}

const OPENERS = {
  async postgres(server) {
    const database = await createDatabase('schema', server);
    return { source: { url: database.url }, close: database.close };
  },

  async mysql(server) {
    const name = uniqueName('schema');
    const connection = await mysql.createConnection(storeUrl(server));
    await connection.query(`CREATE DATABASE ${name}`);
    return {
      source: { url: `${storeUrl(server)}/${name}` },
      close: () => connection.query(`DROP DATABASE ${name}`).finally(() => connection.end()),
    };
  },

  async search(server, stem) {
    const api = httpUrl(server);
    return {
      source: { url: storeUrl(server), indices: [`${stem}*`] },
      async close() {
        for (const name of Object.keys(await (await fetch(`${api}/${stem}*/_alias`)).json()))
          await fetch(`${api}/${encodeURIComponent(name)}`, { method: 'DELETE' });
      },
    };
  },
};

/**
 * An empty place in a real store, as the options of a writable source. A search cluster's views, types and sequences
 * are common to all who use it, so every name must start with a prefix that `newPrefix` gave.
 */
export async function openPlace(server) {
  const stem = uniqueName('s').replace('_', '');
  const { source, close } = await OPENERS[kindOf(server)](server, stem);
  let prefixes = 0;
  return { source: { ...source, writable: true }, newPrefix: () => `${stem}n${prefixes++}_`, close };
}

/** A database in real PostgreSQL whose tables go to the schema `store`, as those of a source of that name do. */
export async function openOracle() {
  const database = await createDatabase('schema_oracle');
  const name = new URL(database.url).pathname.slice(1);
  await database.query(`CREATE SCHEMA store; ALTER DATABASE ${name} SET search_path = store, public`);
  return database;
}
