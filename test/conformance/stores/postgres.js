import pg from 'pg';
import { createDatabase } from '../../support/oracle.js';

const quoted = pg.escapeIdentifier;
const MAX_PARAMETERS = 65_535;

/** Creates a table in PostgreSQL and fills it. `declare` gives a column's type as it is to be written. */
export async function createTable(connection, schema, { name, columns, rows }, declare = (_name, type) => type) {
  const table = `${quoted(schema)}.${quoted(name)}`;
  const names = Object.keys(columns);
  const definitions = names.map((column) => `${quoted(column)} ${declare(column, columns[column])}`);
  await connection.query(`CREATE TABLE ${table} (${definitions})`);
  const perStatement = Math.floor(MAX_PARAMETERS / names.length);
  for (let first = 0; first < rows.length; first += perStatement) {
    const some = rows.slice(first, first + perStatement);
    const tuples = some.map((_, r) => `(${names.map((_, c) => `$${r * names.length + c + 1}`)})`);
    const values = some.flatMap((row) => names.map((column) => row[column]));
    await connection.query(`INSERT INTO ${table} VALUES ${tuples}`, values);
  }
  await connection.query(`ANALYZE ${table}`);
}

/** These sort as a dictionary does, in the store; pgspan must still compare them by code point. */
const LINGUISTIC = ['host', 'label', 'name', 'title'];

export const postgres = (server) => ({
  name: server,
  kind: 'postgres',
  lacks: {},
  shape: (table) => table,

  async load(tables) {
    const database = await createDatabase('conformance', server);
    const declare = (name, type) => (LINGUISTIC.includes(name) ? `${type} COLLATE "en-x-icu"` : type);
    for (const table of tables) await createTable(database, 'public', table, declare);
    return { source: database.url, drop: database.close };
  },
});
