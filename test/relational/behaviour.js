import assert from 'node:assert/strict';
import { test } from 'node:test';
import { newColumn } from '#pgspan/planner/expression.js';
import { createSource } from '#pgspan/pushdown/registry.js';
import { eventually } from '../support/eventually.js';
import { startRelay } from '../support/relay.js';

export const BIG_ROWS = 60_000;

const context = (signal = new AbortController().signal) => ({ signal, countRequest() {} });

/** A source by itself, without a server. `scan` streams a whole table. */
export async function openSource(t, url, options = {}) {
  const source = createSource({ name: 'store', url, writable: false, options });
  t.after(() => source.close());
  const tables = await source.discover(context().signal);
  return {
    tables,
    scan(name, signal) {
      const table = tables.find((candidate) => candidate.name === name);
      const columns = table.columns.map((field) => newColumn(field.name, field.type, field));
      return source.read(source.translator.scan(table), columns, context(signal))[Symbol.asyncIterator]();
    },
    estimate: (name) => source.estimate(source.translator.scan(tables.find((own) => own.name === name)), context()),
    native: async (text) => (await drain(source.nativeQuery(text, context()))).map(([json]) => JSON.parse(json)),
  };
}

export async function drain(batches) {
  const all = [];
  for await (const rows of batches) all.push(rows);
  return all.flat();
}

/**
 * What both stores must do. The store at `url`, which is the source `store` of `pgspan` with two connections, has
 * `big (id, filler)` with BIG_ROWS rows of 300 bytes, and a view `slow` that sleeps for a minute.
 * `run` runs a statement in it, and `sleepers` counts its sessions that read `slow`.
 */
export function testConnections({ url, pgspan, run, sleepers }) {
  async function relayed(t, options) {
    const relay = await startRelay(url);
    t.after(relay.close);
    return { relay, ...(await openSource(t, relay.url, options)) };
  }

  test('a query that reads more tables at once than there are connections ends', async () => {
    await pgspan.query('SET pgspan.pushdown = off');
    const sql = 'SELECT count(filler) FROM (TABLE big UNION ALL TABLE big UNION ALL TABLE big) thrice';
    const rows = await pgspan.rows(sql).finally(() => pgspan.query('SET pgspan.pushdown = on'));
    assert.deepEqual(rows, [[String(BIG_ROWS * 3)]]);
  });

  test('a reader that has stopped gives up its connection, and still gets every row in order', async (t) => {
    const { scan, relay } = await relayed(t, { maxConnections: 1 });
    const stopped = scan('big');
    const { value: first } = await stopped.next();
    const other = await drain(scan('big'));
    assert.equal(other.length, BIG_ROWS);
    assert.ok(JSON.stringify([...first, ...(await drain(stopped))]) === JSON.stringify(other));
    assert.equal(relay.openConnections(), 1);
  });

  test('past the spill limit, the wait for a connection ends in an error', async (t) => {
    const { scan } = await openSource(t, url, {
      maxConnections: 1,
      spillBytes: 1,
      stallTimeoutMs: 3000,
      connectTimeoutMs: 1500,
    });
    const stopped = scan('big');
    await stopped.next();
    await assert.rejects(drain(scan('big')), { code: '53400' });
    await stopped.return();
  });

  test('a reader that leaves early closes its connection, before the store has sent everything', async (t) => {
    const { scan, relay } = await relayed(t);
    const rows = scan('big');
    await rows.next();
    await rows.return();
    await eventually(() => assert.equal(relay.openConnections(), 0));
    assert.ok(relay.bytes < BIG_ROWS * 300);
  });

  test('cancelling stops the statement in the store', async (t) => {
    const { scan } = await openSource(t, url);
    const cancel = new AbortController();
    const failed = assert.rejects(drain(scan('slow', cancel.signal)), /cancelled/);
    await eventually(async () => assert.equal(await sleepers(), 1));
    cancel.abort(new Error('cancelled'));
    await failed;
    await eventually(async () => assert.equal(await sleepers(), 0));
  });

  for (const fault of ['cut', 'stall']) {
    test(`a ${fault} in mid-reply is an error, and the next query works`, async (t) => {
      const { scan, relay } = await relayed(t, { stallTimeoutMs: 3000 });
      relay[fault]({ afterBytes: 1_000_000 });
      await assert.rejects(drain(scan('big')), { code: '08006' });
      await relay.restore();
      assert.equal((await drain(scan('big'))).length, BIG_ROWS);
    });
  }

  test('a store that is down is an error without the password, and one that is back is used again', async (t) => {
    const { scan, relay } = await relayed(t);
    await relay.refuse();
    await assert.rejects(drain(scan('words')), { code: '08001' });
    const secret = Object.assign(new URL(relay.url), { password: 'hunter2' }).href;
    await assert.rejects(openSource(t, secret), (error) => error.code === '08001' && !error.stack.includes('hunter2'));
    await relay.restore();
    assert.ok((await drain(scan('words'))).length > 0);
  });

  test('a mistake in the URL names the cure and no secret', () => {
    const { protocol } = new URL(url);
    const create = (rest) => () => createSource({ name: 'a', url: `${protocol}//${rest}`, options: {} });
    const says = (pattern) => (error) => pattern.test(error.message) && !error.message.includes('hunter');
    assert.throws(create('me:hunter2@127.0.0.1'), says(/must end in the database/));
    assert.throws(create('me:12/hunter2@127.0.0.1/db'), says(/percent-encode/));
    assert.throws(create('me:hunter%2@127.0.0.1/db'), says(/stray %/));
    assert.throws(create('127.0.0.1/db?pasword=hunter2'), says(/unknown key "pasword"/));
  });

  test('TLS that is required is never done without', (t) =>
    assert.rejects(openSource(t, url, { sslmode: 'require' }), /does not offer TLS/));

  test('a read of a table that has changed says that the schema is stale', async (t) => {
    await run('CREATE TABLE changing (a int, b int)');
    const { scan } = await openSource(t, url);
    const isStale = (error) => error.constructor.name === 'StaleSchemaError';
    await run('ALTER TABLE changing DROP COLUMN b');
    await assert.rejects(drain(scan('changing')), isStale);
    await run('ALTER TABLE changing ADD COLUMN b text');
    await assert.rejects(drain(scan('changing')), isStale);
    await run("INSERT INTO changing VALUES (1, 'x')");
    assert.deepEqual(await pgspan.rows('SELECT a, b FROM changing'), [['1', 'x']]);
    await run('DROP TABLE changing');
    await assert.rejects(pgspan.rows('SELECT a, b FROM changing'), { code: '42P01' });
  });

  test('an estimate is near the count', async (t) => {
    const estimate = await (await openSource(t, url)).estimate('big');
    // A count that runs out of time gives none.
    assert.ok(estimate === undefined || (estimate > BIG_ROWS / 2 && estimate < BIG_ROWS * 2), String(estimate));
  });

  test('a native query gives JSON rows, and cannot write', async (t) => {
    const { native } = await openSource(t, url);
    assert.deepEqual(await native(`SELECT id, 1.5 AS n, 'say "x"' AS s, NULL AS z FROM big WHERE id = 7 -- note`), [
      { id: 7, n: 1.5, s: 'say "x"', z: null },
    ]);
    assert.deepEqual(await pgspan.rows("SELECT * FROM native_query('store', 'SELECT 9007199254740993 AS n;')"), [
      ['{"n": 9007199254740993}'],
    ]);
    await assert.rejects(native('SELECT wipe()'), { code: '25006' });
    for (const text of ['DELETE FROM big', 'DROP TABLE big', 'SELECT 1; DELETE FROM big']) {
      await assert.rejects(native(text), { code: /25006|42601/ });
    }
    assert.deepEqual(await pgspan.rows('SELECT count(*) FROM big'), [[String(BIG_ROWS)]]);
  });
}

/** The store at `url` has the certificate, asks for the password in `url`, and tells by `isEncrypted` of TLS. */
export async function checkTls(t, url, certificate, isEncrypted) {
  const encrypts = async (at, options) => (await (await openSource(t, at, options)).native(isEncrypted))[0].yes;
  const changed = (parts) => Object.assign(new URL(url), parts).href;
  const tls = { ca: certificate };
  assert.ok(await encrypts(url, {}));
  assert.ok(await encrypts(url, { tls }));
  assert.ok(!(await encrypts(`${url}?sslmode=disable`, {})));
  await assert.rejects(encrypts(url, { sslmode: 'verify-full' }), { code: '08001', message: /self.signed/ });
  await assert.rejects(encrypts(changed({ hostname: 'localhost' }), { tls }), { code: '08001', message: /Host/ });
  assert.ok(await encrypts(changed({ hostname: 'localhost' }), { tls, sslmode: 'verify-ca' }));
  await assert.rejects(
    encrypts(changed({ password: 'wrong-secret' }), { tls }),
    (error) => error.code === '28000' && !error.stack.includes('wrong-secret'),
  );
}
