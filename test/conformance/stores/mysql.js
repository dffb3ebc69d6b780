import { createConnection, escapeId } from 'mysql2/promise';
import { storeUrl, uniqueName } from '../../support/stores.js';
import { reshaped } from '../dataset.js';

/** Text has the default collation, which ignores case, accents and trailing spaces. */
const COLUMN_TYPES = {
  text: 'TEXT',
  int2: 'SMALLINT',
  int4: 'INT',
  int8: 'BIGINT',
  float4: 'FLOAT',
  float8: 'DOUBLE',
  numeric: 'DECIMAL(10, 2)',
  bool: 'BOOLEAN',
  date: 'DATE',
  timestamp: 'DATETIME(6)',
  timestamptz: 'TIMESTAMP(6) NULL',
};

const quoted = (name) => escapeId(name, true);

function stored(type, value) {
  if (value === null) return null;
  if (type === 'bool') return value === 'true';
  return type.startsWith('timestamp') ? value.replace('T', ' ').replace('Z', '') : value;
}

/** A TIMESTAMP lies between 1970 and 2038. */
const withinRange = (time) => time.replace(/^19\d\d/, '1971').replace(/^2099/, '2036');
const withoutSign = (float) => (float === '-0' ? '0' : float);

export const mysql = (server) => ({
  name: server,
  kind: 'mysql',
  lacks: { addr: 'no address type', tags: 'no arrays', codes: 'no arrays', payload: 'JSON is a kind of text' },

  shape: (table) =>
    reshaped(table, {
      columns: (all) => all.map(([name, type]) => [name, name === 'seen' ? 'timestamp' : type]),
      row: (row) => ({
        ...row,
        time: withinRange(row.time),
        cost: withoutSign(row.cost),
        ratio: withoutSign(row.ratio),
      }),
    }),

  async load(tables) {
    const database = uniqueName('conformance');
    const connection = await createConnection({ uri: storeUrl(server), multipleStatements: true });
    await connection.query(`CREATE DATABASE ${database}; USE ${database}; SET time_zone = '+00:00'`);
    for (const { name, columns, rows } of tables) {
      const entries = Object.entries(columns);
      const definitions = entries.map(([column, type]) => `${quoted(column)} ${COLUMN_TYPES[type]}`);
      await connection.query(`CREATE TABLE ${quoted(name)} (${definitions})`);
      const values = rows.map((row) => entries.map(([column, type]) => stored(type, row[column])));
      await connection.query(`INSERT INTO ${quoted(name)} VALUES ?`, [values]);
    }
    return {
      source: `${storeUrl(server)}/${database}`,
      async drop() {
        await connection.query(`DROP DATABASE ${database}`);
        await connection.end();
      },
    };
  },
});
