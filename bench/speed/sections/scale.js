import assert from 'node:assert/strict';
import { heading, median, report, timed } from '../race.js';
import { withServer } from '../server.js';

export const stores = ['postgres'];

/** With pushdown off the engine sorts, and these rows outgrow its memory for a sort. */
const WORK = { export: '', 'spilled sort': 'ORDER BY latency, bytes' };

/** Each run has a new server, so that the peak of its memory is that of the query. */
function measure(store, sql, rows, turns) {
  return withServer(store, async (server) => {
    const session = await server.connect();
    await session.rows('SET pgspan.pushdown = off');
    const times = [];
    for (let turn = 0; turn < turns; turn++) {
      const { answer, ms } = await timed(() => session.count(sql));
      assert.equal(answer, rows);
      times.push(ms);
    }
    return { ms: median(times), mb: server.peakMb() };
  });
}

export async function run(store, name, all) {
  const [few, many] = [all.rows, 10 * all.rows];
  await all.loaded(name, 'more_requests', many);
  heading(`Ten times the rows on ${name}: at most 12 × the time and 1.3 × the peak memory`, `${many}`, `${few}`);
  for (const [what, order] of Object.entries(WORK)) {
    const small = await measure(store, `SELECT * FROM requests ${order}`, few, 3);
    const large = await measure(store, `SELECT * FROM more_requests ${order}`, many, 1);
    report(`${what}, time`, [large.ms, small.ms], (a, b) => a <= 12 * b);
    report(`${what}, peak memory`, [large.mb, small.mb], (a, b) => a <= 1.3 * b, 'MB');
  }
}
