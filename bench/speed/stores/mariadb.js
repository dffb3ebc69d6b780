import mysql from 'mysql2';
import { batches } from '../data.js';
import { LOOKUP } from './postgres.js';

const COLUMNS = `id int PRIMARY KEY, time datetime(3), host varchar(20), level varchar(10), status int, bytes bigint,
  latency double`;

export async function mariadb(server) {
  const open = () => mysql.createConnection({ uri: server, timezone: 'Z', rowsAsArray: true, dateStrings: true });
  const connection = open();
  const run = async (sql, values) => (await connection.promise().query(sql, values))[0];
  await run('CREATE DATABASE IF NOT EXISTS bench');
  await run('USE bench');
  return {
    url: `${server}/bench`,
    close: () => connection.promise().end(),
    count: (table) =>
      run(`SELECT count(*) FROM ${table}`).then(
        ([[count]]) => count,
        () => 0,
      ),

    async load(table, count) {
      await run(`CREATE OR REPLACE TABLE ${table} (${COLUMNS})`);
      for (const rows of batches(count)) {
        await run(`INSERT INTO ${table} VALUES ?`, [
          rows.map((row) => Object.values({ ...row, time: new Date(row.time) })),
        ]);
      }
      await run(`ANALYZE TABLE ${table}`);
    },

    lookup: {
      sql: LOOKUP,
      connect() {
        const own = open().promise();
        const sql = LOOKUP.replace('requests', 'bench.requests').replace('$1', '?');
        return { rows: async (id) => (await own.execute(sql, [id]))[0], close: () => own.end() };
      },
    },

    export: () =>
      new Promise((resolve, reject) => {
        let count = 0;
        const query = connection.query('SELECT * FROM requests').on('error', reject);
        query.on('result', () => count++).on('end', () => resolve(count));
      }),
  };
}
