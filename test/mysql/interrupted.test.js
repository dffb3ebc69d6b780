import assert from 'node:assert/strict';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { test } from 'node:test';
import { isDeepStrictEqual } from 'node:util';
import { serve } from '../cli/process.js';
import { connect } from '../support/client.js';
import { eventually } from '../support/eventually.js';
import { startPgspan } from '../support/pgspan.js';
import { startRelay } from '../support/relay.js';
import { startMysql } from './stage.js';

const { pgspan, source, run } = await startMysql();

const OLD = {
  types: [['integer', 'text', 'integer']],
  rows: [
    ['1', '10', '0'],
    ['2', '20', '0'],
  ],
  log: [],
};
const NEW = {
  types: [['integer', 'integer', 'integer']],
  rows: [
    ['1', '11', '0'],
    ['2', '21', '0'],
  ],
  log: [['1', '5']],
};

/** One table is rewritten and another is altered in the store, so the commit has several steps. */
const migration = (n) => `
  BEGIN; INSERT INTO log${n} VALUES (1); ALTER TABLE log${n} ADD m int DEFAULT 5;
  ALTER TABLE t${n} ALTER v TYPE int USING v::int + 1`;

function createTables(session, n) {
  return session.query(`CREATE TABLE t${n} (id int PRIMARY KEY, v text, w int CHECK (w >= 0)); CREATE TABLE log${n} (n int);
    INSERT INTO t${n} VALUES (1, '10', 0), (2, '20', 0)`);
}

/** As a replica finds it that has just listed the tables, and so finished any commit that was left. */
async function stateOf(n) {
  await assert.rejects(pgspan.query('TABLE my.none'), { code: '42P01' });
  return {
    types: await pgspan.rows(`SELECT pg_typeof(id), pg_typeof(v), pg_typeof(w) FROM t${n} LIMIT 1`),
    rows: await pgspan.rows(`SELECT * FROM t${n} ORDER BY id`),
    log: await pgspan.rows(`TABLE log${n}`),
  };
}

test('a commit that loses the store at any request leaves the old tables or the new', async (t) => {
  const relay = await startRelay(source.url);
  const victim = await startPgspan({ my: { ...source, url: relay.url } }, { refreshIntervalMs: 3_600_000 });
  t.after(() => victim.close().then(relay.close));
  const seen = new Set();
  for (let n = 1, wasCut = true; wasCut; n++) {
    await createTables(victim, n);
    await victim.query(migration(n));
    wasCut = false;
    void relay.cutAt(n, { lose: 'reply', isLasting: true }).then(() => {
      wasCut = true;
    });
    const error = await victim.query('COMMIT').then(
      () => undefined,
      (thrown) => thrown,
    );
    const allowed = !error ? [NEW] : error.code === '08007' ? [OLD, NEW] : [OLD];
    await eventually(async () => {
      const state = await stateOf(n);
      assert.ok(
        allowed.some((each) => isDeepStrictEqual(state, each)),
        `request ${n}, ${error?.code}: ${JSON.stringify(state)}`,
      );
      seen.add(`${error ? 'failed' : 'done'} ${state.log.length > 0 ? 'new' : 'old'}`);
    });
    await relay.restore();
    await run(`DROP TABLE t${n}, log${n}`);
  }
  assert.deepEqual([...seen].sort(), ['done new', 'failed new', 'failed old']);
});

test('a server that is killed during a rewrite leaves the old table, or one that another replica finishes', async (t) => {
  const directory = mkdtempSync(join(tmpdir(), 'pgspan-rewrite-'));
  t.after(() => rmSync(directory, { recursive: true }));
  const config = join(directory, 'pgspan.json');
  writeFileSync(config, JSON.stringify({ sources: { my: source } }));
  for (const [n, expected] of [
    ['_early', OLD],
    ['_late', NEW],
  ]) {
    await createTables(pgspan, n);
    const server = await serve(['--config', config]);
    t.after(() => server.stop('SIGKILL'));
    const session = await connect(`postgres://tester@127.0.0.1:${server.port}/pgspan`);
    await session.query(migration(n));
    // A transaction that has read the table holds the RENAME back.
    await run(`BEGIN; SELECT * FROM t${n}`);
    const waiting = "SELECT ID FROM information_schema.PROCESSLIST WHERE DB = DATABASE() AND INFO LIKE 'RENAME%'";
    if (expected === NEW) {
      void session.query('COMMIT').catch(() => {});
      await eventually(async () => assert.equal((await run(waiting)).length, 1));
    }
    await server.stop('SIGKILL');
    for (const [id] of await run(waiting)) await run(`KILL ${id}`).catch(() => {});
    assert.deepEqual(await run(`SELECT * FROM t${n} ORDER BY id`), OLD.rows);
    await run('COMMIT');
    await eventually(async () => assert.deepEqual(await stateOf(n), expected));
  }
});

test('a write that slips in before the swap is kept, with a warning', async (t) => {
  const session = await pgspan.connect();
  t.after(() => session.close());
  const warnings = [];
  session.client.on('notice', ({ message }) => warnings.push(message));
  await createTables(pgspan, '_raced');
  await session.query(migration('_raced'));
  await run('BEGIN; SELECT * FROM log_raced');
  const committing = session.query('COMMIT');
  const waiting =
    "SELECT 1 FROM information_schema.PROCESSLIST WHERE DB = DATABASE() AND INFO LIKE 'ALTER TABLE `log%'";
  await eventually(async () => assert.equal((await run(waiting)).length, 1));
  await run("INSERT INTO t_raced VALUES (3, '30', 0); COMMIT");
  await committing;
  const [, kept] = /kept as "(\w+)"/.exec(warnings.join());
  assert.deepEqual(await pgspan.rows(`SELECT count(*) FROM ${kept}`), [['3']]);
  assert.deepEqual(await stateOf('_raced'), NEW);
});

test('a journal of format version 1 is finished', async () => {
  await run(`CREATE TABLE pgspan_pending_00000000000000aa (n int); INSERT INTO pgspan_pending_00000000000000aa VALUES (1);
    CREATE TABLE pgspan_pending_renames_00000000000000bb (position int PRIMARY KEY, old varchar(64), new varchar(64));
    INSERT INTO pgspan_pending_renames_00000000000000bb VALUES (0, 'pgspan_pending_00000000000000aa', 'arrived')`);
  assert.deepEqual(await pgspan.rows('TABLE arrived'), [['1']]);
});
