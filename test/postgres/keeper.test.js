import assert from 'node:assert/strict';
import { test } from 'node:test';
import { createSource } from '#pgspan/pushdown/registry.js';
import { eventually } from '../support/eventually.js';
import { createDatabase } from '../support/oracle.js';
import { POSTGRES, uniqueName } from '../support/stores.js';

/** The source by itself: what it promises about records, locks and discovery while transactions are open. */

const context = { signal: new AbortController().signal, countRequest() {} };
const VIEW = { kind: 'view', name: 'seen', sql: 'SELECT 1' };

async function open(t, options = {}) {
  const store = await createDatabase('keeper', POSTGRES);
  const sources = [];
  t.after(async () => {
    await Promise.all(sources.map((source) => source.close()));
    await store.close();
  });
  const another = (url = store.url) => {
    sources.push(createSource({ name: 'pg', url, writable: true, options }));
    return sources.at(-1);
  };
  return { store, source: another(), another };
}

async function objectsOf(source) {
  await source.discover(context.signal);
  return source.objects(context.signal);
}

test('records compare and set, and only a swap makes their table', async (t) => {
  const { store, source, another } = await open(t);
  const { records } = source.writer.keeper;
  assert.equal(await records.get('a', context), undefined);
  await records.remove('a', context);
  assert.deepEqual(await store.rows("SELECT to_regclass('pgspan_catalog')"), [[null]]);

  const replicas = [another(), another(), another(), source].map(({ writer }) => writer.keeper.records);
  const firsts = await Promise.all(replicas.map((each, n) => each.swap('a', undefined, { n }, context)));
  const [first, ...others] = firsts.filter(Boolean);
  assert.deepEqual([await records.get('a', context), others], [first, []]);
  assert.deepEqual(await source.discover(context.signal), []);

  await records.remove('a', context);
  const again = await records.swap('a', undefined, first.value, context);
  assert.equal(await records.swap('a', first, { n: 9 }, context), undefined);
  assert.deepEqual((await records.swap('a', again, { text: "\\'\0é" }, context)).value, { text: "\\'\0é" });

  const long = 'é'.repeat(5000);
  await records.swap(long, undefined, { n: 1 }, context);
  assert.deepEqual((await records.get(long, context)).value, { n: 1 });
  assert.equal(await records.get(`${long} `, context), undefined);

  await store.query('DROP TABLE pgspan_catalog');
  assert.equal(await records.get('a', context), undefined);
  assert.deepEqual((await records.swap('a', undefined, { n: 2 }, context)).value, { n: 2 });
});

test('a role that may not read the catalog table has no records and no objects', async (t) => {
  const { store, source, another } = await open(t);
  const role = uniqueName('role');
  await source.writer.keeper.records.swap('a', undefined, {}, context);
  await store.query(`CREATE ROLE ${role} LOGIN`);
  const limited = another(store.url.replace('postgres@', `${role}@`));
  try {
    assert.equal(await limited.writer.keeper.records.get('a', context), undefined);
    assert.deepEqual(await objectsOf(limited), []);
    await assert.rejects(limited.writer.keeper.records.swap('b', undefined, {}, context), { code: '42501' });
  } finally {
    await store.query(`DROP ROLE ${role}`);
  }
});

test('a sequence that has the name of the catalog table does not fail discovery', async (t) => {
  const { store, source } = await open(t);
  await store.query('CREATE SEQUENCE pgspan_catalog');
  assert.deepEqual(
    (await objectsOf(source)).map(({ kind }) => kind),
    ['sequence'],
  );
});

test('an object is seen once it is committed, and records do not wait for it', async (t) => {
  const { source } = await open(t, { maxConnections: 1 });
  const transaction = await source.writer.begin(context);
  await transaction.changeSchema([{ kind: 'object', after: VIEW }], context);
  assert.deepEqual((await source.writer.keeper.records.swap('a', undefined, { n: 1 }, context)).value, { n: 1 });
  assert.deepEqual([await objectsOf(transaction.source), await objectsOf(source)], [[VIEW], []]);
  await transaction.commit(context);
  assert.deepEqual(await objectsOf(source), [VIEW]);

  const late = await source.writer.begin(context);
  await assert.rejects(late.changeSchema([{ kind: 'object', after: VIEW }], context), { code: '42P07' });
  await late.rollBack();
});

test('discovery does not wait for a locked table, which keeps its checks and indexes', async (t) => {
  const { store, source, another } = await open(t);
  await store.query('CREATE TABLE held (n int DEFAULT 1 UNIQUE CHECK (n > 0)); CREATE INDEX ON held (abs(n))');
  const tables = await source.discover(context.signal);
  assert.deepEqual([tables[0].constraints.length, tables[0].indexes.length], [2, 1]);
  const transaction = await source.writer.begin(context);
  await store.query('BEGIN; LOCK held');
  assert.deepEqual(await source.discover(context.signal), tables);
  assert.deepEqual(await transaction.source.discover(context.signal), tables);
  assert.deepEqual((await another().discover(context.signal))[0].columns, tables[0].columns);
  await transaction.commit(context);
});

test('rows are locked by their handles', async (t) => {
  const { store, source } = await open(t);
  await store.query('CREATE TABLE pair AS SELECT generate_series(1, 2) AS n');
  const [table] = await source.discover(context.signal);
  const handles = await store.rows(
    "SELECT tableoid || ' ' || ctid, xmin || ' ' || pg_relation_filenode(tableoid) FROM pair ORDER BY n",
  );
  const rows = handles.map(([id, version]) => ({ id, version }));
  const transaction = await source.writer.begin(context);
  const lock = (wait, signal = context.signal) =>
    transaction.lockRows(table, rows, { strength: 'UPDATE', wait }, { ...context, signal });
  const untilBlocked = () =>
    eventually(async () => {
      const waiting = 'SELECT FROM pg_locks WHERE NOT granted AND pg_backend_pid() = ANY (pg_blocking_pids(pid))';
      assert.equal((await store.rows(waiting)).length, 1);
    });
  const rollBack = await transaction.savepoint(context);

  await store.query('BEGIN; UPDATE pair SET n = 3 WHERE n = 1');
  assert.deepEqual(await lock('skip'), [rows[1].id]);
  await assert.rejects(lock('fail'), { code: '55P03' });
  await rollBack(context);
  await assert.rejects(transaction.lockTable(table, 'SHARE', 'fail', context), { code: '55P03' });
  await rollBack(context);

  const cancel = new AbortController();
  const cancelled = assert.rejects(lock('wait', cancel.signal), { message: 'enough' });
  await untilBlocked();
  cancel.abort(new Error('enough'));
  await cancelled;
  await rollBack(context);

  const waiting = lock('wait');
  await untilBlocked();
  await store.query('COMMIT');
  assert.deepEqual(await waiting, [rows[1].id]);
  await assert.rejects(store.query('SELECT FROM pair WHERE n = 2 FOR KEY SHARE NOWAIT'), { code: '55P03' });
  await transaction.rollBack();
});
