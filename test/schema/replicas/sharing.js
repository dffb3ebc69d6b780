/** What one replica defines or holds, as the other sees it. */
import assert from 'node:assert/strict';
import { newLockKey } from './pair.js';

export const SHARING = {
  async 'a constraint holds on the other replica at once, and so does its removal'(t, replicas) {
    const [maker, other] = await replicas.sessions(t, 2);
    await maker.query('CREATE TABLE x_ruled (id integer PRIMARY KEY, n integer, up integer)');
    await other.query('INSERT INTO x_ruled VALUES (1, 1, 1)');
    const rules = [
      ['UNIQUE (n)', '(2, 1, 1)', '23505'],
      ['CHECK (n > 0)', '(3, 0, 1)', '23514'],
      ['FOREIGN KEY (up) REFERENCES x_ruled', '(4, 4, 9)', '23503'],
    ];
    for (const [rule, row, error] of rules) {
      await maker.query(`ALTER TABLE x_ruled ADD CONSTRAINT x_rule ${rule}`);
      assert.deepEqual(await other.outcome(`INSERT INTO x_ruled VALUES ${row}`), { error, constraint: 'x_rule' });
      await maker.query('ALTER TABLE x_ruled DROP CONSTRAINT x_rule');
      await other.query(`INSERT INTO x_ruled VALUES ${row}`);
    }
  },

  async 'a view shows on the other replica at once, and so do its change and its removal'(t, replicas) {
    const [maker, other] = await replicas.sessions(t, 2);
    for (const n of ['1', '2']) {
      await maker.query(`CREATE OR REPLACE VIEW x_changing AS SELECT ${n} AS n`);
      assert.deepEqual(await other.rows('TABLE x_changing'), [[n]]);
    }
    await maker.query('DROP VIEW x_changing');
    await assert.rejects(other.query('TABLE x_changing'), { code: '42P01' });
  },

  async "a killed replica's locks are freed, and what it defined is there when it starts again"(t, replicas) {
    const [survivor, victim] = await replicas.sessions(t, 2);
    const key = newLockKey();
    await victim.query(`
      CREATE TYPE x_size AS ENUM ('small', 'large');
      CREATE TABLE x_kept (id serial PRIMARY KEY, size x_size UNIQUE);
      INSERT INTO x_kept (size) VALUES ('large');
      CREATE VIEW x_live AS SELECT max(size) AS size, count(*) FROM x_kept;
      CREATE MATERIALIZED VIEW x_frozen AS TABLE x_live`);
    await victim.query(`
      BEGIN; SELECT pg_advisory_lock(${key}); LOCK x_kept IN SHARE ROW EXCLUSIVE MODE;
      SELECT FROM x_kept FOR UPDATE; UPDATE x_kept SET size = NULL`);
    assert.deepEqual(await survivor.rows(`SELECT pg_try_advisory_lock(${key})`), [['f']]);

    await replicas.kill(1);
    const start = performance.now();
    const restarted = replicas.restart(1);
    t.after(() => restarted);
    await survivor.query(`BEGIN; SELECT pg_advisory_xact_lock(${key}); LOCK x_kept IN EXCLUSIVE MODE`);
    assert.deepEqual(await survivor.rows('SELECT * FROM x_kept FOR UPDATE'), [['1', 'large']]);
    await survivor.query('COMMIT');
    t.diagnostic(`the locks were free after ${Math.round(performance.now() - start)} ms`);

    await restarted;
    const [, fresh] = await replicas.sessions(t, 2);
    assert.deepEqual(await fresh.rows("INSERT INTO x_kept (size) VALUES ('small') RETURNING id"), [['2']]);
    await assert.rejects(fresh.query("INSERT INTO x_kept (size) VALUES ('small')"), { constraint: 'x_kept_size_key' });
    assert.deepEqual(await fresh.rows('SELECT * FROM x_live, x_frozen'), [['large', '2', 'large', '1']]);
  },
};
