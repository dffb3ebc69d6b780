import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { eventually } from '../support/eventually.js';
import { failsWith, startStage } from './stage.js';

/** What PostgreSQL and MySQL sources have in common. Tables are made in the store, as a user's would be. */

const stage = await startStage(['pg', 'my'], { maxConnections: 2 });
const { pgspan } = stage;

for (const source of stage.sources) {
  const { run } = stage.stores[source];
  await run(`
    CREATE TABLE parents (id ${source === 'pg' ? 'serial' : 'int AUTO_INCREMENT'} PRIMARY KEY, name varchar(9) UNIQUE,
      n int NOT NULL DEFAULT 5 CHECK (n >= 0), twice int GENERATED ALWAYS AS (n * 2) STORED);
    CREATE TABLE children (parent int, FOREIGN KEY (parent) REFERENCES parents (id));
    CREATE TABLE bag (n int, s text);
    CREATE TABLE many (id int PRIMARY KEY, s text);
    CREATE TABLE pair (id int PRIMARY KEY, n int);
    INSERT INTO pair VALUES (1, 0), (2, 0)`);

  async function sessions(t, count) {
    const opened = await Promise.all(Array.from({ length: count }, () => stage.session(t)));
    for (const session of opened) await session.query(`SET search_path = ${source}`);
    // The tables are new, and DDL looks for them at once.
    await opened[0].query('DROP TABLE IF EXISTS none');
    return opened;
  }

  describe(source, () => {
    test("RETURNING shows what the store computed, and its errors have PostgreSQL's codes", async (t) => {
      const [{ query, rows }] = await sessions(t, 1);
      assert.deepEqual(await rows("INSERT INTO parents (name, n) VALUES ('a', DEFAULT), ('b', 1) RETURNING *"), [
        ['1', 'a', '5', '10'],
        ['2', 'b', '1', '2'],
      ]);
      assert.deepEqual(await rows("UPDATE parents SET id = 0, n = 4 WHERE name = 'b' RETURNING id, twice"), [
        ['0', '8'],
      ]);
      await query('INSERT INTO children VALUES (1)');
      const refused = {
        "INSERT INTO parents (id, name) VALUES (7, 'c'), (1, 'd')": '23505',
        "UPDATE parents SET name = 'same'": '23505',
        'UPDATE parents SET n = NULL': '23502',
        'UPDATE parents SET n = n - 5': '23514',
        'UPDATE parents SET twice = 1': '428C9',
        'INSERT INTO children VALUES (9)': '23503',
        'DELETE FROM parents': '23503',
        'TRUNCATE parents': '0A000',
        'DROP TABLE parents': '2BP01',
        'ALTER TABLE parents ADD more int NOT NULL': '23502',
      };
      for (const [sql, code] of Object.entries(refused)) await assert.rejects(query(sql), { code }, sql);
      assert.deepEqual(await rows('SELECT id, n FROM parents ORDER BY id'), [
        ['0', '4'],
        ['1', '5'],
      ]);
      await query('DROP TABLE children, parents');
      await assert.rejects(run('SELECT * FROM parents'), /exist/);
    });

    test('rows without a key are told apart, equal ones too', async (t) => {
      const [{ query, rows }] = await sessions(t, 1);
      const contents = async () => (await rows('SELECT n, s FROM bag ORDER BY 1, 2')).join(' ');
      await query("INSERT INTO bag VALUES (1, 'a'), (1, 'a'), (1, 'A'), (2, 'a'), (2, NULL), (2, '')");
      assert.equal(
        (await rows("UPDATE bag SET n = n + 1 FROM generate_series(1, 2) WHERE s = 'a' RETURNING n")).length,
        3,
      );
      assert.equal(await contents(), '1,A 2, 2,a 2,a 2, 3,a');
      await query("UPDATE bag SET s = gen_random_uuid() WHERE n = 2 AND s = 'a'");
      assert.deepEqual(await rows('SELECT count(DISTINCT s) FROM bag WHERE length(s) = 36'), [['2']]);
      assert.equal((await query('DELETE FROM bag WHERE s IS NULL OR length(s) = 36')).count, 3);
      assert.equal(await contents(), '1,A 2, 3,a');
      await query("INSERT INTO bag SELECT 0, 'same' FROM generate_series(1, 600)");
      assert.equal((await query('DELETE FROM bag WHERE n = 0')).count, 600);
      assert.equal(await contents(), '1,A 2, 3,a');
    });

    test('a transaction reads its writes through open cursors, joins and abandoned scans', async (t) => {
      const [{ query, rows }] = await sessions(t, 1);
      await query("BEGIN; INSERT INTO many SELECT n, repeat('x', 2000) FROM generate_series(1, 5000) n");
      await query('DECLARE c CURSOR FOR SELECT * FROM many; FETCH 1 FROM c; SET LOCAL pgspan.pushdown = off');
      assert.equal((await query('DELETE FROM many WHERE id > 4000')).count, 1000);
      assert.deepEqual(await rows('SELECT count(*) FROM many a JOIN many b USING (id, s)'), [['4000']]);
      assert.equal((await rows('SELECT * FROM many LIMIT 1')).length, 1);
      assert.equal((await query('MOVE ALL IN c')).count, 4999);
      await query('COMMIT');
      assert.deepEqual(await run('SELECT count(*) FROM many'), [['4000']]);
    });

    test('open transactions leave queries their connections', async (t) => {
      const [a, b, reader] = await sessions(t, 3);
      await a.query('BEGIN; UPDATE pair SET n = 1 WHERE id = 1');
      await b.query('BEGIN; UPDATE pair SET n = 1 WHERE id = 2');
      assert.deepEqual(await reader.rows('SELECT sum(n) FROM pair'), [['0']]);
    });

    async function untilBlocked() {
      const waiting =
        source === 'pg'
          ? "SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'"
          : "SELECT 1 FROM information_schema.PROCESSLIST WHERE DB = DATABASE() AND INFO LIKE '%FOR UPDATE'";
      await eventually(async () => assert.equal((await run(waiting)).length, 1));
    }

    test('a row that changed after it was read is 40001', async (t) => {
      const [a, b] = await sessions(t, 2);
      await a.query('BEGIN; UPDATE pair SET n = n + 1 WHERE id = 1');
      const late = failsWith('40001', b.query('BEGIN; DELETE FROM pair WHERE id = 1 AND n = 0'));
      await untilBlocked();
      await a.query('COMMIT');
      await late;
    });

    test('a deadlock is 40P01 for one side', async (t) => {
      const [a, b] = await sessions(t, 2);
      await a.query('BEGIN; UPDATE pair SET n = 7 WHERE id = 1');
      await b.query('BEGIN; UPDATE pair SET n = 8 WHERE id = 2');
      const finish = (session) =>
        session.query('UPDATE pair SET n = 9').then(
          () => 'done',
          ({ code }) => session.query('ROLLBACK').then(() => code),
        );
      assert.deepEqual((await Promise.all([finish(a), finish(b)])).sort(), ['40P01', 'done']);
    });

    test('a write that waits for a lock can be cancelled, and its transaction goes on from a savepoint', async (t) => {
      const [a, b] = await sessions(t, 2);
      await a.query('BEGIN; UPDATE pair SET n = 7 WHERE id = 1');
      const [[pid]] = await b.rows('BEGIN; UPDATE pair SET n = 3 WHERE id = 2; SAVEPOINT p; SELECT pg_backend_pid()');
      const waiting = failsWith('57014', b.query('DELETE FROM pair'));
      await untilBlocked();
      await pgspan.query('SELECT pg_cancel_backend($1)', [pid]);
      await waiting;
      await b.query('ROLLBACK TO p; COMMIT');
      assert.deepEqual(await run('SELECT n FROM pair WHERE id = 2'), [['3']]);
    });

    test('a table can be replaced in one transaction', async (t) => {
      const [a, b] = await sessions(t, 2);
      await a.query('CREATE TABLE old AS SELECT 1 AS n');
      await a.query(
        "BEGIN; CREATE TABLE fresh (id serial, s text PRIMARY KEY); INSERT INTO fresh (s) VALUES ('a'), ('A'), ('a ')",
      );
      await failsWith('42P01', b.query('TABLE fresh'));
      await a.query('SAVEPOINT p; DROP TABLE fresh; CREATE TABLE undone (n int); ROLLBACK TO p');
      await a.query(
        'DROP TABLE old; CREATE TABLE old AS SELECT id FROM fresh; ALTER TABLE old ADD x int DEFAULT 2, ADD y text; COMMIT',
      );
      assert.deepEqual(await b.rows('SELECT sum(id * x), count(y) FROM old'), [['12', '0']]);
      await failsWith('42P01', b.query('TABLE undone'));
    });
  });
}
