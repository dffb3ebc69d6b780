// npm run bench -- [ROWS]: pgspan against the request that one would write by hand, taking turns on the same stores.
import assert from 'node:assert/strict';
import { cpus } from 'node:os';
import pg from 'pg';
import { Pool } from 'undici';
import { build } from '../../scripts/build.js';
import { elasticsearch } from './elasticsearch.js';
import { influxdb } from './influxdb.js';
import { launch } from './server.js';

const ROWS = Number(process.argv[2] ?? 1_000_000);
const [WARM_UPS, TURNS, EXPORT_TURNS, CLIENTS, LOOKUPS] = [3, 7, 3, 16, 3200];

build();
const { startStore } = await import('#pgspan/demo/stores/index.js');

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** The median time of each contender. They alternate in going first, and `check` sees their answers. */
async function race(contenders, { turns, warmUps = 0, before, check }) {
  const times = contenders.map(() => []);
  for (let turn = -warmUps; turn < turns; turn++) {
    const answers = [];
    for (const index of turn % 2 ? [1, 0] : [0, 1]) {
      await before?.();
      const start = performance.now();
      answers[index] = await contenders[index]();
      if (turn >= 0) times[index].push(performance.now() - start);
    }
    check(...answers);
  }
  return times.map(median);
}

function sameRows(...answers) {
  const cell = (value) => (Number.isNaN(Number(value)) ? value : Number(value).toPrecision(11));
  const [a, b] = answers.map((rows) => rows.map((row) => row.map(cell).join()).sort());
  assert.deepEqual(a, b);
}

function report(what, [ours, native]) {
  console.log(
    `${ours.toFixed(1).padStart(9)} ms ${native.toFixed(1).padStart(9)} ms ${(ours / native).toFixed(2).padStart(6)}×  ${what}`,
  );
  return ours / native;
}

async function dashboards(store, client) {
  const [ratios, met] = [[], []];
  for (const { sql, native } of store.dashboard) {
    const ours = async () => (await client.query({ text: sql, rowMode: 'array' })).rows;
    const times = await race([ours, native], {
      turns: TURNS,
      warmUps: WARM_UPS,
      before: store.beforeTurn,
      check: sameRows,
    });
    ratios.push(report(sql, times));
    if (times[0] <= 1.1 * times[1] + 1) met.push(sql);
  }
  console.log(
    `dashboards: median ${median(ratios).toFixed(2)}×, worst ${Math.max(...ratios).toFixed(2)}×, ${met.length} of ${ratios.length} within 1.1× + 1 ms`,
  );
}

async function lookups({ sql, native }, server) {
  const clients = await Promise.all(Array.from({ length: CLIENTS }, server.connect));
  const ours = async (id, client) =>
    (await client.query({ name: 'lookup', text: sql, values: [id], rowMode: 'array' })).rows;
  const all = (lookUp) => async () => {
    const rows = [];
    const work = async (client, first) => {
      for (let n = first; n < LOOKUPS; n += CLIENTS) rows.push(...(await lookUp((n * 7919) % ROWS, client)));
    };
    await Promise.all(clients.map(work));
    return rows;
  };
  report(
    `${LOOKUPS} prepared lookups by key, from ${CLIENTS} clients`,
    await race([all(ours), all(native)], { turns: 3, warmUps: 1, check: sameRows }),
  );
}

async function exports(store, server, client) {
  const peaks = [0, 0];
  const ours = () =>
    new Promise((resolve, reject) => {
      let count = 0;
      const onRow = () => {
        if (++count % 10_000 === 0)
          peaks[count > ROWS / 5 ? 1 : 0] = Math.max(peaks[count > ROWS / 5 ? 1 : 0], server.residentMb());
      };
      const query = new pg.Query({
        text: 'SELECT * FROM requests',
        rowMode: 'array',
        types: { getTypeParser: () => String },
      });
      client
        .query(query)
        .on('row', onRow)
        .on('end', () => resolve(count))
        .on('error', reject);
    });
  report(
    `export of ${ROWS} rows`,
    await race([ours, store.export], { turns: EXPORT_TURNS, check: (a, b) => assert.deepEqual([a, b], [ROWS, ROWS]) }),
  );
  console.log(
    `resident memory in the exports: at most ${peaks[0]} MB in their first fifth, ${peaks[1]} MB in the rest`,
  );
}

console.log(`${ROWS} rows; ${cpus().length} × ${cpus()[0].model}; Node ${process.version}`);
for (const [name, define, path] of [
  ['elasticsearch', elasticsearch, ''],
  ['influxdb', influxdb, '/bench'],
]) {
  const running = await startStore(name, { heap: '2g', tuning: 'throughput' });
  const pool = new Pool(`http://127.0.0.1:${running.port}`);
  const store = define(async (method, target, body) => {
    const reply = await pool.request({ method, path: target, body, headers: { 'content-type': 'application/json' } });
    const text = await reply.body.text();
    assert.ok(reply.statusCode < 300, text);
    return text;
  });
  await store.load(ROWS);

  const start = performance.now();
  const server = await launch(running.url + path);
  const client = await server.connect();
  await client.query('SELECT * FROM requests LIMIT 1');
  console.log(
    `\n${name}: first answer after ${Math.round(performance.now() - start)} ms, with ${server.residentMb()} MB resident`,
  );
  console.log('   pgspan       native');
  try {
    await dashboards(store, client);
    if (store.lookup) await lookups(store.lookup, server);
    await exports(store, server, client);
  } finally {
    await Promise.all([server.stop(), pool.close()]);
    await running.stop();
  }
}
