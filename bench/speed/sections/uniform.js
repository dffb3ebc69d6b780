import assert from 'node:assert/strict';
import { connect } from '../client.js';
import { UNIFORM_QUESTIONS } from '../questions/questions.js';
import { loadTables } from '../questions/visits.js';
import { heading, race, report } from '../race.js';
import { withServer } from '../server.js';
import { httpClient } from '../stores/http.js';

export const stores = ['elasticsearch'];
export const needsRequests = false;

export async function run(store, name, all) {
  assert.ok(all.baseline, 'this section needs --baseline, with the dist/cli.js of another build');
  const [http, oracle] = [httpClient(store.url), await connect((await all.opened('postgres')).url)];
  await loadTables(http, oracle, all.rows);
  heading(`Questions over uniform keys on ${name}: no slower than the baseline`, 'pgspan', 'baseline');
  await withServer(store, (ours) =>
    withServer({ ...store, cli: all.baseline }, async (theirs) => {
      const sessions = await Promise.all([ours.connect(), theirs.connect()]);
      for (const [question, sql] of Object.entries(UNIFORM_QUESTIONS)) {
        const contenders = sessions.map((session) => () => session.rows(sql));
        report(question, await race(contenders, { warmUps: 1, turns: 3 }), (a, b) => a <= b);
      }
    }),
  );
  await Promise.all([http.close(), oracle.close()]);
}
