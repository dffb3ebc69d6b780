import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { OPERATOR_TOKEN } from '../stores/influxdb2.js';
import { startPgspan } from '../support/pgspan.js';
import { lackedBy } from '../support/privileges.js';
import { httpUrl, storeUrl, uniqueName } from '../support/stores.js';
import { createInfluxDatabase, openSource } from './database.js';

const database = await createInfluxDatabase({ server: 'influxdb2' });
const { name, api, orgID, write } = database;
await database.createPolicy('week', 7);
const host = `influxdb://${new URL(storeUrl('influxdb2')).host}`;

/** A token with just these actions on the database's buckets. */
async function tokenFor(...actions) {
  const permissions = database.buckets.flatMap(({ id }) =>
    actions.map((action) => ({ action, resource: { type: 'buckets', id, orgID } })),
  );
  return (await api('POST', 'authorizations', { orgID, permissions })).token;
}

const source = { url: `${host}/${name}`, token: await tokenFor('read', 'write'), writable: true };
const pgspan = await startPgspan({ store: source });
const { query, rows } = pgspan;
after(() => pgspan.close().then(database.close));

const NOW = BigInt(Date.now()) * 1_000_000n;
const fails = (sql, code, message) => assert.rejects(query(sql), { code, message }, sql);

test('a field is cleared, a point deleted and a table dropped in one bucket, and no other changes', async () => {
  const lines = [
    `cpu,host=a v=1,w=1 ${NOW}`,
    `cpu,host=b\\ \\,é v=2,w=2 ${NOW}`,
    `cpu,host=b\\ \\,é v=3,w=3 ${NOW + 1n}`,
  ];
  const before = [
    ['a', '1', '1'],
    ['b ,é', '2', '2'],
    ['b ,é', '3', '3'],
  ];
  for (const [table, other] of [
    ['cpu', '"week.cpu"'],
    ['"week.cpu"', 'cpu'],
  ]) {
    await Promise.all([write(lines), write(lines, 'week')]);
    await query('DROP TABLE IF EXISTS none');
    await query(`UPDATE ${table} SET w = NULL WHERE v = 1`);
    assert.equal((await query(`DELETE FROM ${table} WHERE v = 2`)).count, 1);
    assert.deepEqual(await rows(`SELECT host, v, w FROM ${table} ORDER BY v`), [['a', '1', null], before[2]]);
    await query(`DROP TABLE ${table}`);
    assert.deepEqual(await rows(`SELECT host, v, w FROM ${other} ORDER BY v`), before);
    await fails(`TABLE ${table}`, '42P01', /does not exist/);
  }
});

test("another bucket's tables have their own tags, and a deletion that would take more is refused", async () => {
  await write([`net,host=a v=1 ${NOW}`, `net,host=a,port=p v=2 ${NOW}`, `net,host=x\\=y v=3 ${NOW}`], 'week');
  assert.deepEqual(await rows('SELECT host, port FROM "week.net" WHERE v < 3 ORDER BY v'), [
    ['a', null],
    ['a', 'p'],
  ]);
  await fails('DELETE FROM "week.net" WHERE v = 1', '0A000', /further tags/);
  await fails('DELETE FROM "week.net" WHERE v = 3', '0A000', /cannot name/);
  await query('DELETE FROM "week.net" WHERE v = 2');
  await query('DELETE FROM "week.net" WHERE v = 1');
  assert.deepEqual(await rows('SELECT v FROM "week.net"'), [['3']]);
});

test("a bucket's retention period is known, though InfluxQL gives none", async () => {
  await write([`brief v=1 ${NOW}`], 'week');
  await fails(`INSERT INTO "week.brief" VALUES (now(), 2), (now() - interval '8 days', 3)`, '0A000', /would not keep/);
  assert.deepEqual(await rows('SELECT v FROM "week.brief"'), [['1']]);
});

test('an unsigned field is numeric, with all its digits', async () => {
  await write(['wide u=18446744073709551615u 1', 'wide u=1u 2']);
  await query(`INSERT INTO wide VALUES ('2024-01-01', 18446744073709551614)`);
  assert.deepEqual(await rows('SELECT count(*), max(u), sum(u) FROM wide WHERE u > 1'), [
    ['2', '18446744073709551615', '36893488147419103229'],
  ]);
});

test('a database is a mapping or any bucket, and anything else is an error', async (t) => {
  const [slashed, mapped] = [uniqueName('telegraf'), uniqueName('legacy')];
  const bucket = await database.createBucket(`${slashed}/autogen`);
  await api('POST', 'dbrps', { orgID, bucketID: bucket.id, database: mapped, retention_policy: 'raw', default: true });
  const named = (path) => ({ url: `${host}/${path}`, token: OPERATOR_TOKEN, writable: true });
  const each = await startPgspan({ a: named(`${slashed}/autogen`), b: named(slashed), c: named(mapped) });
  t.after(each.close);
  await each.query('CREATE TABLE a.made (time timestamptz, v int, w int)');
  for (const [n, schema] of ['a', 'b', 'c'].entries()) {
    await each.query(`INSERT INTO ${schema}.made VALUES (to_timestamp(${n}), 1, 1); UPDATE ${schema}.made SET w = 2`);
    await each.query(`UPDATE ${schema}.made SET w = NULL`);
    assert.deepEqual(await each.rows(`SELECT count(v), count(w) FROM ${schema}.made`), [[String(n + 1), '0']]);
  }
  for (const path of ['absent', `${slashed}/absent`]) {
    await assert.rejects(openSource(t, `${host}/${path}`, { token: OPERATOR_TOKEN }).tables(), { code: '42704' });
  }
});

test('check names what a token lacks, and a wrong one is refused', async (t) => {
  assert.deepEqual((await lackedBy(source)).all, []);
  const reader = { ...source, token: await tokenFor('read') };
  assert.deepEqual((await lackedBy({ ...reader, writable: false })).all, []);
  assert.deepEqual((await lackedBy(reader)).essential, ['write']);
  assert.deepEqual((await lackedBy({ ...source, token: await tokenFor('write') })).essential, ['read']);
  await assert.rejects(openSource(t, source.url, { token: 'wrong' }).tables(), { code: '28000' });
});

test('a password reads, and deletes only from the default bucket', async (t) => {
  const username = uniqueName('user');
  const legacy = (path, body) =>
    fetch(`${httpUrl('influxdb2')}/private/legacy/authorizations${path}`, {
      method: 'POST',
      headers: { authorization: `Token ${OPERATOR_TOKEN}` },
      body: JSON.stringify(body),
    });
  const permissions = database.buckets.flatMap(({ id }) =>
    ['read', 'write'].map((action) => ({ action, resource: { type: 'buckets', id, orgID } })),
  );
  const { id } = await (await legacy('', { orgID, token: username, permissions })).json();
  await legacy(`/${id}/password`, { password: 'long enough' });
  await Promise.all([write([`old v=1 ${NOW}`]), write([`older v=1 ${NOW}`], 'week')]);
  const old = await startPgspan({ store: { url: source.url, username, password: 'long enough', writable: true } });
  t.after(old.close);
  assert.equal((await old.query('DELETE FROM old')).count, 1);
  await assert.rejects(old.query('DELETE FROM "week.older"'), { code: '0A000', hint: /token/ });
  assert.deepEqual(await old.rows('SELECT (SELECT count(*) FROM old), v FROM "week.older"'), [['0', '1']]);
});
