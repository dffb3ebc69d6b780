import assert from 'node:assert/strict';
import { after, describe, test } from 'node:test';
import { eventually } from '../../support/eventually.js';
import { startPgspan } from '../../support/pgspan.js';
import { openLanes, sourcesOf } from './lane.js';

const CUTS = {
  'a lost request': { lose: 'request' },
  'a lost reply': { lose: 'reply' },
  'an outage in place of a reply': { lose: 'reply', isLasting: true },
};

/** A server that cannot renew a session's locks ends that session. */
const LOCKS_LOST = '57P01';

const lanes = await openLanes();
const pgspan = await startPgspan(sourcesOf(lanes), { refreshIntervalMs: 3_600_000 });
after(() => pgspan.close().then(() => Promise.all(lanes.map((lane) => lane.close()))));

function toldBy(error) {
  if (!error) return 'done';
  if (error.code === LOCKS_LOST) return 'unsure';
  assert.match(error.code, /^(08|58|40001)/, error.message);
  return error.code === '08007' || /failed part-way/.test(error.message) ? 'unsure' : 'failed';
}

/** Cuts at the first request, then at the second, and so on until the write ends before its cut. */
async function cutEachRequest(t, lane, name, cut) {
  let session = await pgspan.connect();
  t.after(() => session.close());
  for (let number = 1; ; number++) {
    await lane.reset(session);
    let hasStruck = false;
    lane.relay.cutAt(number, cut).then(() => {
      hasStruck = true;
    });
    const error = await lane.write(session);
    await lane.relay.restore();
    if (!hasStruck) assert.ifError(error);
    const hasEnded =
      error &&
      (await session.query('').then(
        () => false,
        () => true,
      ));
    if (hasEnded) session = await pgspan.connect();
    // A source that was down is given a pause before it is asked again.
    if (error) await eventually(() => session.query(`SELECT FROM ${lane.names.t}`).catch(unlessGone));
    await lane.check(session, toldBy(error), `${name} at request ${number} (${error?.message})`);
    if (!hasStruck) return number - 1;
  }
}

function unlessGone(error) {
  if (error.code !== '42P01') throw error;
}

describe('a write whose connection is cut at each request in turn', { concurrency: 32 }, () => {
  for (const lane of lanes) {
    test(`${lane.store}: ${lane.kind}`, async (t) => {
      for (const [name, cut] of Object.entries(CUTS)) {
        const requests = await cutEachRequest(t, lane, name, cut);
        assert.ok(requests > 0);
        t.diagnostic(`${requests} times ${name}`);
      }
    });
  }
});
