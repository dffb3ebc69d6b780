import assert from 'node:assert/strict';
import { connect } from '../client.js';
import { QUESTIONS } from '../questions/questions.js';
import { loadTables } from '../questions/visits.js';
import { assertSameRows, heading, median, report, timed } from '../race.js';
import { withServer } from '../server.js';
import { httpClient } from '../stores/http.js';
import { startTrino } from '../trino/server.js';

/** Trino's connector needs `GET /`, which only this build has. */
export const stores = ['elasticsearch7'];
export const needsRequests = false;

/** Trino has only estimates of percentiles, which are less work. */
const reworded = (sql) =>
  sql.replace(/percentile_\w+\((.+?)\) WITHIN GROUP \(ORDER BY (\w+)\)/g, 'approx_percentile($2, $1)');

/** The last answer, and the median time of the turns after some that warm up. */
async function measured(ask, warmUps, turns) {
  const runs = [];
  for (let turn = 0; turn < warmUps + turns; turn++) runs.push(await timed(ask));
  return { rows: runs.at(-1).answer, ms: median(runs.slice(warmUps).map(({ ms }) => ms)) };
}

export async function run(store, name, all) {
  const [http, oracle] = [httpClient(store.url), await connect((await all.opened('postgres')).url)];
  await loadTables(http, oracle, all.rows);
  await http.json('PUT', '/visits/_mapping', { _meta: { trino: { tags: { isArray: true } } } });
  const trino = await startTrino(store.url);
  try {
    await measured(() => trino.rows(QUESTIONS['top paths'].sql), 2, 1);
    heading(`Everyday questions on ${name}: at least ten times as fast as Trino`, 'pgspan', 'Trino');
    await withServer(store, async (server) => {
      const session = await server.connect();
      for (const [question, { sql, trino: own = reworded(sql) }] of Object.entries(QUESTIONS)) {
        const [ours, theirs] = [
          await measured(() => session.rows(sql), 5, 7),
          await measured(() => trino.rows(own), 0, 3),
        ];
        assertSameRows(ours.rows, await oracle.rows(sql));
        assert.equal(theirs.rows.length, ours.rows.length, own);
        report(question, [ours.ms, theirs.ms], (a, b) => 10 * a <= b);
      }
    });
  } finally {
    await Promise.all([trino.close(), http.close(), oracle.close()]);
  }
}
