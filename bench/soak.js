// npm run soak [-- SECONDS CONNECTIONS]: a mixed load on every store, with each answer checked and memory watched.
import assert from 'node:assert/strict';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { build } from '../scripts/build.js';
import { serve } from '../test/cli/process.js';
import { dataset } from '../test/conformance/dataset.js';
import { storeNamed } from '../test/conformance/stores/index.js';
import { connect } from '../test/support/client.js';
import { seeded } from '../test/support/random.js';
import { variableOf } from '../test/support/stores.js';

const [seconds = 600, connections = 200] = process.argv.slice(2).map(Number);
const STORES = ['files', 'elasticsearch', 'influxdb', 'postgres', 'mariadb'];
const SAMPLES = 40;
/** Memory is level if the last quarter of the run uses at most this much of what the second used. */
const MAX_GROWTH = 1.15;

const ticks = dataset().find(({ name }) => name === 'ticks');
const HITS = ticks.rows.map(({ hits }) => Number(hits));
const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
const numbers = async (client, ...query) => (await client.rows(...query)).flat().map(Number);

/** Each takes two tables that hold `ticks`, and a number from 0 to 100. The expected answer comes from HITS. */
const LOAD = {
  async aggregate(client, table, _other, n) {
    const kept = HITS.filter((hits) => hits >= n);
    assert.deepEqual(await numbers(client, `SELECT count(*), sum(hits) FROM ${table} WHERE hits >= $1`, [n]), [
      kept.length,
      sum(kept),
    ]);
  },
  async scan(client, table, _other, n) {
    assert.deepEqual(
      (await numbers(client, `SELECT hits FROM ${table} WHERE hits < ${n}`)).sort(),
      HITS.filter((hits) => hits < n).sort(),
    );
  },
  async join(client, table, other, n) {
    // InfluxDB's copy has microseconds that the others lack.
    const sql = `SELECT count(*) FROM ${table} a JOIN ${other} b ON date_trunc('second', a.time) = date_trunc('second', b.time)
      WHERE a.hits = ${n} AND b.hits = ${n}`;
    assert.deepEqual(await numbers(client, sql), [HITS.filter((hits) => hits === n).length]);
  },
  async window(client, table, _other, n) {
    const sql = `SELECT sum(hits) OVER (ORDER BY time) FROM ${table} ORDER BY time OFFSET ${n} LIMIT 1`;
    assert.deepEqual(await numbers(client, sql), [sum(HITS.slice(0, n + 1))]);
  },
  async cursor(client, table, _other, n) {
    await client.query(`BEGIN; DECLARE c CURSOR FOR SELECT hits FROM ${table} ORDER BY time`);
    assert.deepEqual(await numbers(client, `FETCH ${n + 1} FROM c`), HITS.slice(0, n + 1));
    await client.query('ROLLBACK');
  },
  async setting(client, _table, _other, n) {
    await client.query(`SET app.n = ${n}`);
    assert.deepEqual(await numbers(client, "SELECT current_setting('app.n')"), [n]);
  },
  async catalog(client, table) {
    const sql = "SELECT count(*) FROM pg_attribute WHERE attrelid = $1::regclass AND attname = 'hits'";
    assert.deepEqual(await numbers(client, sql, [table]), [1]);
  },
  error: (client, table, _other, n) =>
    assert.rejects(client.query(`SELECT hits / (${n} - ${n}) FROM ${table}`), { code: '22012' }),
};

build();
const { startStore } = await import('../test/stores/index.js');
const directory = mkdtempSync(join(tmpdir(), 'pgspan-soak-'));
const undo = [() => rmSync(directory, { recursive: true })];
try {
  const [sources, tables] = [{}, []];
  for (const name of STORES) {
    if (name !== 'files' && !process.env[variableOf(name)]) {
      const { url, stop } = await startStore(name);
      process.env[variableOf(name)] = url;
      undo.unshift(stop);
    }
    const table = storeNamed(name).shape(ticks);
    const { source, drop } = await storeNamed(name).load([table]);
    undo.unshift(drop);
    sources[name] = source;
    tables.push(`${name}.${table.name}`);
  }
  const config = join(directory, 'pgspan.yaml');
  const limits = { maxConnections: 2 * connections };
  writeFileSync(config, JSON.stringify({ sources, limits, monitoring: { port: 0 }, log: { level: 'warn' } }));
  const server = await serve(['--config', config]);
  undo.unshift(server.stop);
  process.exitCode = (await soak(server, tables)) ? 0 : 1;
} finally {
  for (const step of undo) await step();
}

async function soak(server, tables) {
  const deadline = Date.now() + seconds * 1000;
  const tally = { right: 0, wrong: 0, failed: 0 };

  async function session(seed) {
    const { pick, integer } = seeded(seed);
    while (Date.now() < deadline) {
      const client = await connect(`postgres://soak@127.0.0.1:${server.port}/pgspan`);
      for (let left = integer(1, 100); left > 0 && Date.now() < deadline; left--) {
        const [kind, args] = [pick(Object.keys(LOAD)), [pick(tables), pick(tables), integer(0, 100)]];
        try {
          await LOAD[kind](client, ...args);
          tally.right++;
        } catch (error) {
          tally[error instanceof assert.AssertionError ? 'wrong' : 'failed']++;
          if (tally.wrong + tally.failed <= 20) console.error(`${kind} ${args.join(' ')}: ${error.message}`);
          break;
        }
      }
      await client.close();
    }
  }

  const resident = [];
  async function watch() {
    for (let sample = 1; sample <= SAMPLES; sample++) {
      await sleep(Math.max(0, deadline - ((SAMPLES - sample) * seconds * 1000) / SAMPLES - Date.now()));
      const page = await (await fetch(/http:\S+/.exec(server.output.stdout)[0])).text();
      const metric = (name) => Number(new RegExp(`^${name} (.+)`, 'm').exec(page)[1]);
      const megabytes = (name) => Math.round(metric(name) / 2 ** 20);
      resident.push(megabytes('process_resident_memory_bytes'));
      const state = `${resident.at(-1)} MB resident, ${megabytes('nodejs_heap_size_used_bytes')} MB of heap, ${metric('pgspan_engine_workers')} workers`;
      if (sample % 4 === 0)
        console.log(`${Math.round((sample * seconds) / SAMPLES)} s: ${tally.right} right, ${state}`);
    }
  }

  await Promise.all([watch(), ...Array.from({ length: connections }, (_, seed) => session(seed + 1))]);
  const quarter = (n) => sum(resident.slice(((n - 1) * SAMPLES) / 4, (n * SAMPLES) / 4));
  const growth = quarter(4) / quarter(2);
  console.log(
    `${connections} connections for ${seconds} s: ${tally.right} right, ${tally.wrong} wrong, ${tally.failed} failed`,
  );
  console.log(`Resident memory in the last quarter was ${growth.toFixed(2)} times that in the second`);
  return tally.wrong + tally.failed === 0 && growth <= MAX_GROWTH;
}
