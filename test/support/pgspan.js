import { startServer } from '#pgspan/server.js';
import { connect } from './client.js';

/** Starts pgspan in this process, on a free port, and gives a connection to it. `close` ends both. */
export async function startPgspan(sources, options = {}) {
  const server = await startServer({ sources, host: '127.0.0.1', port: 0, ...options });
  const url = `postgres://tester@127.0.0.1:${server.port}/pgspan`;
  const connection = await connect(url);
  return {
    ...connection,
    port: server.port,
    /** Another connection, for the caller to close. */
    connect: () => connect(url),
    explain: (sql, params) => explain(connection, sql, params),
    async close() {
      await connection.close();
      await server.close();
    },
  };
}

/** Runs the query under EXPLAIN ANALYZE. `fetched`, `strays` and `requests` are totals over the sources. */
export async function explain(connection, sql, params = []) {
  const [[json]] = await connection.rows(`EXPLAIN (ANALYZE, FORMAT JSON) ${sql}`, params);
  const [report] = JSON.parse(json);
  const total = (key) => report.Sources.reduce((sum, source) => sum + source[key], 0);
  return { ...report, fetched: total('Rows'), strays: total('Extra Rows'), requests: total('Requests') };
}
