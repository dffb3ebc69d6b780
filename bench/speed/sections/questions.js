import { connect } from '../client.js';
import { QUESTIONS } from '../questions/questions.js';
import { loadTables } from '../questions/visits.js';
import { assertSameRows, heading, race, report } from '../race.js';
import { withServer } from '../server.js';
import { httpClient } from '../stores/http.js';

const RACE = { warmUps: 3, turns: 11, budgetMs: 4000 };
const MAX_SHARE = 0.005;

export const stores = ['elasticsearch'];
/** It loads rows of its own. */
export const needsRequests = false;

export async function run(store, name, all) {
  const [http, oracle] = [httpClient(store.url), await connect((await all.opened('postgres')).url)];
  const sizes = await loadTables(http, oracle, all.rows);
  heading(
    `Everyday questions on ${name}: at most 3 × the estimate + 20 ms, and ${100 * MAX_SHARE}% of the table's bytes`,
  );
  await withServer(store, async (server) => {
    const session = await server.connect();
    for (const [question, { sql, index = 'visits', factor = 3, trino: _, ...request }] of Object.entries(QUESTIONS)) {
      const tableBytes = sizes[index];
      const expected = await oracle.rows(sql);
      const native = () => http.json('POST', `/${index}/_search`, { size: 0, ...request });
      const times = await race([() => session.rows(sql), native], {
        ...RACE,
        check: (ours) => assertSameRows(ours, expected),
      });
      const [[[{ Sources }]]] = await session.rows(`EXPLAIN (ANALYZE, FORMAT JSON) ${sql}`);
      const [{ Bytes, Requests }] = Sources;
      const what = `${question}: ${Requests} requests, ${Bytes} bytes (${((100 * Bytes) / tableBytes).toFixed(4)}%)`;
      report(what, times, (ours, theirs) => ours <= factor * theirs + 20 && Bytes < MAX_SHARE * tableBytes);
    }
  });
  await Promise.all([http.close(), oracle.close()]);
}
