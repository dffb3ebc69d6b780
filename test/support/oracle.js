import { connect } from './client.js';
import { storeUrl, uniqueName } from './stores.js';

/** TimescaleDB's buckets of fixed width, written from its definition and not from pgspan's. */
const TIME_BUCKET = `
  CREATE FUNCTION pg_catalog.time_bucket(width interval, ts timestamptz, origin timestamptz) RETURNS timestamptz
  LANGUAGE sql IMMUTABLE RETURN date_bin(width, ts, origin);
  CREATE FUNCTION pg_catalog.time_bucket(width interval, ts timestamptz) RETURNS timestamptz
  LANGUAGE sql IMMUTABLE RETURN date_bin(width, ts, timestamptz '2000-01-03 00:00:00+00');
  CREATE FUNCTION pg_catalog.time_bucket(width interval, ts timestamptz, zone text) RETURNS timestamptz
  LANGUAGE sql IMMUTABLE RETURN date_bin(width, ts AT TIME ZONE zone, timestamp '2000-01-03') AT TIME ZONE zone;`;

/** A connection to a new, empty database in a real PostgreSQL. `close` drops it. */
export async function createDatabase(prefix, server = 'postgres') {
  const database = uniqueName(prefix);
  const admin = await connect(storeUrl(server));
  await admin.query(`CREATE DATABASE ${database} TEMPLATE template0 ENCODING 'UTF8' LOCALE 'C'`);
  await admin.query(`ALTER DATABASE ${database} SET TimeZone = 'UTC'`);
  const connection = await connect(new URL(`/${database}`, admin.url).href);
  return {
    ...connection,
    async close() {
      await connection.close();
      await admin.query(`DROP DATABASE ${database} WITH (FORCE)`);
      await admin.close();
    },
  };
}

/** The database that holds the same rows as the stores, and so knows every right answer. */
export async function startOracle() {
  const oracle = await createDatabase('oracle');
  await oracle.query(TIME_BUCKET);
  return oracle;
}
