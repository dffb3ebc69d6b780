import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { heading, median, report } from '../race.js';
import { withServer } from '../server.js';

const STARTS = 5;
const IDLE_MS = 30_000;

export const stores = ['elasticsearch'];

function startOnce(store, rows, idleMs) {
  const start = performance.now();
  return withServer(store, async (server) => {
    const session = await server.connect();
    assert.deepEqual(await session.rows('SELECT count(*)::int FROM requests'), [[rows]]);
    const ms = performance.now() - start;
    await sleep(idleMs);
    return { ms, mb: server.residentMb() };
  });
}

export async function run(store, name, { rows }) {
  heading(`A new process on ${name}`, 'pgspan', 'target');
  // The first start on a machine saves the engine's image.
  await startOnce(store, rows, 0);
  const starts = [];
  for (let n = 0; n < STARTS; n++) starts.push(await startOnce(store, rows, n === 0 ? IDLE_MS : 0));
  const isUnder = (ours, target) => ours < target;
  report('start to first answer', [median(starts.map(({ ms }) => ms)), 3000], isUnder);
  report(`resident memory, ${IDLE_MS / 1000} s later`, [starts[0].mb, 500], isUnder, 'MB');
}
