import { copyIn } from '../../../test/writes/copy-in.js';
import { connect } from '../client.js';
import { batches } from '../data.js';

export const COLUMNS = 'id int, time timestamptz, host text, level text, status int, bytes bigint, latency float8';
export const LOOKUP = 'SELECT host, bytes FROM requests WHERE id = $1';

function* csv(count) {
  const lineOf = (row) => `${Object.values({ ...row, time: new Date(row.time).toISOString() })}\n`;
  for (const rows of batches(count)) yield rows.map(lineOf).join('');
}

export async function postgres(url) {
  const session = await connect(url);
  return {
    url,
    session,
    close: session.close,
    count: (table) =>
      session.rows(`SELECT count(*)::int FROM ${table}`).then(
        ([[count]]) => count,
        () => 0,
      ),

    async load(table, count) {
      await session.rows(`DROP TABLE IF EXISTS ${table}; CREATE UNLOGGED TABLE ${table} (${COLUMNS})`);
      await copyIn(session, `COPY ${table} FROM STDIN CSV`, csv(count));
      await session.rows(`ALTER TABLE ${table} ADD PRIMARY KEY (id)`);
      await session.rows(`VACUUM ANALYZE ${table}`);
    },

    lookup: {
      sql: LOOKUP,
      async connect() {
        const { rows, close } = await connect(url);
        return { rows: (id) => rows(LOOKUP, [id], 'lookup'), close };
      },
    },

    export: () => session.count('SELECT * FROM requests'),
  };
}
