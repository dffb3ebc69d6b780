import { createConnection } from 'mysql2/promise';
import { startServer } from '#pgspan/server.js';
import { connect } from '../support/client.js';
import { createDatabase } from '../support/oracle.js';
import { storeUrl, uniqueName } from '../support/stores.js';

/**
 * A target is an empty database for a tool: its `url`, the `schema` of new tables, `rows(sql)` and `close()`.
 * After `restart()` it knows only what is in the store, and has another `url`.
 */

async function rowsAt(url, sql) {
  const connection = await connect(url);
  return connection.rows(sql).finally(connection.close);
}

/** PostgreSQL itself, which shows that a scenario asks for nothing but what PostgreSQL does. */
export async function openControl() {
  const { url, close } = await createDatabase('control');
  return { url, schema: 'public', rows: (sql) => rowsAt(url, sql), restart: async () => {}, close };
}

/** pgspan with one writable source, whose name is `schema`. It closes the place too. */
export async function openPgspan(place, schema) {
  const sources = { [schema]: { url: place.url, writable: true } };
  const start = () => startServer({ sources, host: '127.0.0.1', port: 0 });
  let server = await start();
  return {
    get url() {
      return `postgres://me@127.0.0.1:${server.port}/pgspan`;
    },
    schema,
    rows(sql) {
      return rowsAt(this.url, sql);
    },
    async restart() {
      await server.close();
      server = await start();
    },
    close: () => server.close().finally(place.close),
  };
}

export async function mysqlPlace(server) {
  const database = uniqueName('tools');
  const admin = await createConnection(storeUrl(server));
  await admin.query(`CREATE DATABASE ${database}`);
  return {
    url: `${storeUrl(server)}/${database}`,
    close: () => admin.query(`DROP DATABASE ${database}`).finally(() => admin.end()),
  };
}

/** The whole of a search server, which nothing else may use: closing it deletes every index. */
export function searchPlace({ url }) {
  const address = `http://${new URL(url).host}`;
  return {
    url,
    async close() {
      const listing = await fetch(`${address}/_cat/indices?format=json&h=index&expand_wildcards=all`);
      for (const { index } of await listing.json()) {
        const reply = await fetch(`${address}/${encodeURIComponent(index)}`, { method: 'DELETE' });
        if (!reply.ok) throw new Error(`${index} was not deleted: ${await reply.text()}`);
      }
    },
  };
}
