import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { startPgspan } from '../support/pgspan.js';
import { startRelay } from '../support/relay.js';
import { createInflux3Database, openSource } from './database.js';

/** What the conformance suite and the generator, which also run on the stand-in, do not reach. */

const database = createInflux3Database();
const HOUR = 3_600_000_000_000n;
await database.write([
  ...Array.from({ length: 1000 }, (_, n) => `cpu,host=h${n % 4} load=${n},idle=${n % 2}i ${BigInt(n) * HOUR}`),
  'exact n=-9223372036854775808i,x=5e-324,u=18446744073709551615u -9223372036854775806',
  'exact n=9007199254740993i,x=-0,u=1u -1',
  'exact x=1e308,s="it\'s \\\\\' OR 1=1 --" 999',
  'exact n=9223372036854775807i,x=1e308,s="" 9223372036854775806',
  'clash,c0=a c1=1i,t1=2i 0',
  'Odd\\ "name".x,a.b=c "\\ =1i 0',
]);
const { url, token } = database.source;
const relay = await startRelay(url);
const pgspan = await startPgspan({ store: { url: relay.url, token, writable: true } });
const { rows, query, explain } = pgspan;
after(() => Promise.all([pgspan.close(), relay.close(), database.close()]));

test('values are exact, and times are cut towards the past', async () => {
  assert.deepEqual(await rows('SELECT * FROM exact ORDER BY time'), [
    ['1677-09-21 00:12:43.145224+00', '-9223372036854775808', null, '18446744073709551615', '5e-324'],
    ['1969-12-31 23:59:59.999999+00', '9007199254740993', null, '1', '-0'],
    ['1970-01-01 00:00:00+00', null, "it's \\' OR 1=1 --", null, '1e+308'],
    ['2262-04-11 23:47:16.854775+00', '9223372036854775807', '', null, '1e+308'],
  ]);
  assert.deepEqual(
    await rows("SELECT date_trunc('year', time), count(*) FROM exact WHERE x < 1 GROUP BY 1 ORDER BY 1"),
    [
      ['1677-01-01 00:00:00+00', '1'],
      ['1969-01-01 00:00:00+00', '1'],
    ],
  );
  assert.deepEqual(await rows('SELECT sum(u), sum(n) FILTER (WHERE n > 0), count(*) FILTER (WHERE x = 0) FROM exact'), [
    ['18446744073709551616', '9232379236109516800', '1'],
  ]);
  await assert.rejects(query('SELECT sum(x) FROM exact'), { code: '22003' });
});

test('names and values stay text', async () => {
  assert.deepEqual(await rows('SELECT c1, c0, max(t1) FROM clash GROUP BY 1, 2 ORDER BY c0 LIMIT 1'), [
    ['1', 'a', '2'],
  ]);
  assert.deepEqual(await rows('SELECT count(*) FROM exact WHERE s = $1', ["it's \\' OR 1=1 --"]), [['1']]);
  assert.deepEqual(await rows('SELECT count(*) FROM exact WHERE s = $1', ["\\' OR 1=1 --"]), [['0']]);
  assert.deepEqual(await rows(`SELECT "a.b", """ " FROM "Odd ""name"".x" WHERE "a.b" LIKE 'c%'`), [['c', '1']]);
});

test("a range of time keeps a query within the store's limit on files, which is otherwise a clear error", async () => {
  await assert.rejects(query('SELECT count(*) FROM cpu'), { code: '53400', hint: /"time"/ });
  const day = "FROM cpu WHERE time > '1970-01-02' AND time <= timestamptz '1970-01-04' - interval '1 day'";
  const top = `SELECT host, count(*), max(load) ${day} AND idle = 1 GROUP BY 1 ORDER BY 3 DESC LIMIT 1`;
  assert.deepEqual([await rows(top), (await explain(top)).fetched], [[['h3', '6', '47']], 1]);
  assert.deepEqual(await rows(`SELECT load ${day} ORDER BY time DESC LIMIT 2 OFFSET 1`), [['47'], ['46']]);
  assert.deepEqual(await rows("SELECT count(*) FROM cpu WHERE time::date = '1970-01-02'"), [['24']]);
  assert.deepEqual(await rows(`SELECT count(*) ${day} AND time < '1970-01-01'`), [['0']]);
});

test('it is asked only through its SQL API, and a reply that is cut short is an error', async () => {
  relay.cut({ afterBytes: 2000 });
  await assert.rejects(query("SELECT * FROM cpu WHERE time < '1970-01-15'"), { code: '08006' });
  await relay.restore();
  assert.deepEqual([...new Set(relay.requests)], ['GET /ping', 'POST /api/v3/query_sql']);
});

test('a native query is SQL, and nothing writes', async () => {
  assert.deepEqual(await rows("SELECT * FROM native_query('store', 'SELECT max(n) AS n FROM exact')"), [
    ['{"n": 9223372036854775807}'],
  ]);
  await assert.rejects(query("SELECT * FROM native_query('store', 'DROP TABLE exact')"), { code: '25006' });
  for (const sql of ['INSERT INTO exact (time, n) VALUES (now(), 1)', 'DELETE FROM exact', 'DROP TABLE exact']) {
    await assert.rejects(query(sql), { code: '0A000' }, sql);
  }
});

test('an unknown database and a wrong token are errors', async (t) => {
  await assert.rejects(openSource(t, `${url}_not`, { token }).tables(), { code: '42704' });
  await assert.rejects(openSource(t, url, { token: 'wrong' }).tables(), { code: '28000' });
});
