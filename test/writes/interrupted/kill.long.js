import assert from 'node:assert/strict';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { after, test } from 'node:test';
import { serve } from '../../cli/process.js';
import { connect } from '../../support/client.js';
import { openLanes, sourcesOf } from './lane.js';

const lanes = await openLanes();
const directory = mkdtempSync(join(tmpdir(), 'pgspan-kill-'));
after(async () => {
  rmSync(directory, { recursive: true });
  await Promise.all(lanes.map((lane) => lane.close()));
});

/** Starts a server for these lanes, and gives each a session. */
async function start(open) {
  const config = join(directory, 'pgspan.json');
  writeFileSync(config, JSON.stringify({ sources: sourcesOf(open), refreshIntervalMs: 3_600_000 }));
  const server = await serve(['--config', config]);
  const url = `postgres://tester@127.0.0.1:${server.port}/pgspan`;
  const sessions = new Map(await Promise.all(open.map(async (lane) => [lane, await connect(url)])));
  return { sessions, kill: () => server.stop('SIGKILL') };
}

/** By lane: how often it was killed, whether its write then ended before the next kill, and its first failure. */
const records = new Map(lanes.map((lane) => [lane, { kills: 0, hasEnded: false, failure: undefined }]));

function inEach(open, work) {
  const recorded = (lane) =>
    work(lane, records.get(lane)).catch((error) => {
      records.get(lane).failure ??= error;
    });
  return Promise.all(open.map(recorded));
}

// One kill serves all the lanes. Each is stopped once its store has carried out the request of this number.
for (let number = 1, open = lanes; open.length > 0; number++) {
  const { sessions, kill } = await start(open);
  await inEach(open, async (lane, record) => {
    const session = sessions.get(lane);
    if (number > 1) await lane.check(session, 'unsure', `killed at request ${number - 1}`);
    await lane.reset(session);
    const stopped = lane.relay.holdAt(number).then(() => 'stopped');
    const outcome = await Promise.race([stopped, lane.write(session)]);
    if (outcome === 'stopped') return void record.kills++;
    record.hasEnded = true;
    await lane.relay.restore();
    assert.ifError(outcome);
    await lane.check(session, 'done', 'not killed');
  });
  await kill();
  for (const { relay } of open) await relay.refuse().then(relay.restore);
  open = open.filter((lane) => !records.get(lane).hasEnded && !records.get(lane).failure);
}

for (const [{ store, kind }, { kills, failure }] of records) {
  test(`${store}: ${kind}, with the server killed at each request in turn`, (t) => {
    if (failure) throw failure;
    assert.ok(kills > 0);
    t.diagnostic(`${kills} kills`);
  });
}
