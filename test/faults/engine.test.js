import assert from 'node:assert/strict';
import { mkdtempSync, readdirSync, readlinkSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { after, test } from 'node:test';
import { NumbersSource } from '../session/numbers-source.js';
import { eventually } from '../support/eventually.js';
import { startPgspan } from '../support/pgspan.js';
import { runPsql } from '../support/psql.js';
import { rawLogin } from '../wire/raw-client.js';

const directory = mkdtempSync(join(tmpdir(), 'pgspan-faults-'));
process.env.TMPDIR = directory;
const workers = [];
process.on('worker', (worker) => workers.push(worker));

const store = new NumbersSource();
const pgspan = await startPgspan({ store }, { engine: { workMemoryBytes: 1 << 20, unreadTimeoutMs: 200 } });
after(async () => {
  await pgspan.close();
  rmSync(directory, { recursive: true });
});

/** The engine's spill files, and the nameless ones that Linux shows as open descriptors. */
function temporaryFiles() {
  const target = (descriptor) => {
    try {
      return readlinkSync(`/proc/self/fd/${descriptor}`);
    } catch {
      return '';
    }
  };
  const open = process.platform === 'linux' ? readdirSync('/proc/self/fd').map(target) : [];
  const named = readdirSync(directory, { recursive: true }).filter((path) => path.includes('/'));
  return [...named, ...open.filter((path) => path.startsWith(directory))];
}

async function nothingIsLeft() {
  await eventually(() => assert.deepEqual([store.open, temporaryFiles()], [0, []]));
  assert.deepEqual(await pgspan.rows('SELECT sum(n) FROM ten'), [['55']]);
}

const SPILLS = 'SELECT repeat(label, 10) FROM endless ORDER BY 1';
const spilling = () => eventually(() => assert.notDeepEqual(temporaryFiles(), []));

test('a worker that crashes in mid-sort fails its query, and is replaced', async () => {
  const failed = assert.rejects(pgspan.query(SPILLS), { code: '58000', message: 'the query engine stopped' });
  await spilling();
  await Promise.all(workers.splice(0).map((worker) => worker.terminate()));
  await failed;
  await nothingIsLeft();
});

for (const [title, sql] of [
  ['a sort that spills', SPILLS],
  ['rows that wait on disk', 'SELECT repeat(label, 100) FROM endless'],
  ['a cursor that keeps its rows', 'BEGIN; DECLARE c SCROLL CURSOR FOR TABLE endless; MOVE ALL IN c'],
]) {
  test(`a client vanishes from ${title}`, async () => {
    const client = await rawLogin(pgspan.url);
    await client.send(['Query', sql]);
    await spilling();
    client.socket.resetAndDestroy();
    await nothingIsLeft();
  });
}

test('idle cursors, stalled readers and an endless computation leave room for others', async (t) => {
  const clients = await Promise.all(Array.from({ length: 26 }, () => rawLogin(pgspan.url)));
  const [computing, ...rest] = clients;
  // Of each kind, some read straight from the store and some through the engine.
  const rowsFor = (i) =>
    ['SELECT repeat(label, 100) FROM endless', 'SELECT upper(label) FROM ten', 'TABLE endless'][Math.min(i % 5, 2)];
  for (const [i, client] of rest.slice(5).entries()) {
    const replies = await client.exchange(['Query', `BEGIN; DECLARE c CURSOR FOR ${rowsFor(i)}; FETCH 1 FROM c`]);
    assert.deepEqual(replies.slice(-2), ['CommandComplete FETCH 1', 'ReadyForQuery T']);
  }
  for (const [i, client] of rest.slice(0, 5).entries()) {
    await client.send(['Query', i < 2 ? rowsFor(0) : 'TABLE endless']);
    await client.until('DataRow');
  }
  await computing.send([
    'Query',
    'SELECT count(*) FROM generate_series(1, 1e5::int) a, generate_series(1, 1e5::int) b WHERE a + b < 0',
  ]);
  const state = `SELECT state FROM pg_stat_activity WHERE pid = ${computing.pid}`;
  await eventually(async () => assert.deepEqual(await pgspan.rows(state), [['active']]));

  for (const round of ['first', 'second']) {
    const startedAt = performance.now();
    const output = await runPsql(pgspan.url, '\\d ten\nSELECT sum(a.n * b.n) FROM ten a JOIN ten b USING (label);');
    assert.match(output, / label +\| text.*^ +385$/ms);
    t.diagnostic(`psql, \\d and a join, the ${round} time: ${Math.round(performance.now() - startedAt)} ms`);
  }

  // The cursor that has waited longest gave way: it has the rows that were ready, and then says why there are no more.
  assert.equal((await rest[5].exchange(['Query', 'MOVE 10000 IN c']))[0], 'CommandComplete MOVE 10000');
  assert.match((await rest[5].exchange(['Query', 'MOVE ALL IN c']))[0], /ERROR 53000/);

  await computing.cancel();
  assert.match((await computing.until()).at(-2), /57014/);
  for (const { socket } of clients) socket.destroy();
  await nothingIsLeft();
});
