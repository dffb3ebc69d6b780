import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { dataset } from '../conformance/dataset.js';
import { files } from '../conformance/stores/files.js';
import { SERVERS } from '../conformance/stores/index.js';
import { eventually } from '../support/eventually.js';
import { startPgspan } from '../support/pgspan.js';
import { startRelay } from '../support/relay.js';

const ticks = dataset().find(({ name }) => name === 'ticks');
const ROWS = ticks.rows.length;

/** Each store that is a server, behind a relay that is down when pgspan starts. */
const remotes = [];
for (const store of SERVERS) {
  const table = store.shape(ticks);
  const { source, drop } = await store.load([table]);
  const options = typeof source === 'string' ? { url: source } : source;
  const relay = await startRelay(options.url);
  await relay.refuse();
  const name = `flaky_${store.name}`;
  remotes.push({ name, table: `${name}.${table.name}`, source: { ...options, url: relay.url }, relay, drop });
}
const local = await files.load([ticks]);
const sources = Object.fromEntries(remotes.map(({ name, source }) => [name, source]));
const pgspan = await startPgspan({ ...sources, local: local.source });

after(async () => {
  await pgspan.close();
  await Promise.all([local.drop(), ...remotes.flatMap(({ relay, drop }) => [relay.close(), drop()])]);
});

const answers = async (table) => assert.equal((await pgspan.rows(`SELECT * FROM ${table}`)).length, ROWS);

function failsNaming(name, sql) {
  return assert.rejects(pgspan.query(sql), (error) => {
    assert.match(error.code, /^08/, `${error.code}: ${error.message}`);
    assert.ok(error.message.includes(name), error.message);
    return true;
  });
}

for (const { name, table, relay } of remotes) {
  test(`${name} is down at the start: it is named, the others work, and it recovers`, async () => {
    await failsNaming(name, `SELECT * FROM ${table}`);
    await answers('local.ticks');
    await relay.restore();
    await eventually(() => answers(table));
  });

  test(`${name} goes down later: it is named, the others work, and it recovers`, async () => {
    await relay.refuse();
    await failsNaming(name, `SELECT count(*) FROM ${table} JOIN local.ticks USING (time)`);
    await answers('local.ticks');
    await relay.restore();
    await eventually(() => answers(table));
  });

  for (const columns of ['*', 'max(md5(host || time::text))']) {
    test(`${name} fails in the middle of SELECT ${columns}: an error, never part of the answer`, async () => {
      const sql = `SELECT ${columns} FROM ${table}`;
      const start = relay.bytes;
      const whole = await pgspan.rows(sql);
      relay.cut({ afterBytes: Math.floor((relay.bytes - start) / 2) });
      await failsNaming(name, sql).finally(relay.restore);
      await eventually(async () => assert.equal((await pgspan.rows(sql)).length, whole.length));
    });
  }

  test(`${name} hangs: other sessions go on, and the query ends when it answers`, async (t) => {
    const waiting = await pgspan.connect();
    t.after(waiting.close);
    const struck = relay.struck;
    relay.stall();
    const result = waiting.rows(`SELECT md5(host) FROM ${table}`);
    await eventually(() => assert.ok(relay.struck > struck));
    await answers('local.ticks').finally(relay.restore);
    assert.equal((await result).length, ROWS);
  });
}
