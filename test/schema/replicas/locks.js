/** Sessions at even places are on one replica, and those at odd places on the other. */
import assert from 'node:assert/strict';
import { eventually } from '../../support/eventually.js';
import { MAX_WORKERS, newLockKey } from './pair.js';

export const LOCKED_TABLE = `
  CREATE TABLE x_jobs (id integer PRIMARY KEY, worker integer); INSERT INTO x_jobs SELECT generate_series(1, 12)`;

const rowLock = (id, mode = 'UPDATE') => `SELECT id FROM x_jobs WHERE id = ${id} FOR ${mode}`;
const fails = (code, promise) => assert.rejects(promise, { code });
const answer = async (session, call) => (await session.rows(`SELECT ${call}`))[0][0];

/** The error of a statement in a transaction of its own, if it has one. */
async function errorOf(session, sql) {
  const { error } = await session.outcome(`BEGIN; ${sql}`);
  await session.query('ROLLBACK');
  return error;
}

/** Starts a statement, and waits until `watcher`, which is on the same replica, sees it run. */
async function startWaiting(session, watcher, sql) {
  const pid = await answer(session, 'pg_backend_pid()');
  const outcome = session.outcome(sql);
  const state = `state FROM pg_stat_activity WHERE pid = ${pid}`;
  await eventually(async () => assert.equal(await answer(watcher, state), 'active'));
  return { pid, outcome };
}

export const LOCKS = {
  async 'NOWAIT fails on a lock that conflicts, and on no other'(t, replicas) {
    const [holder, other] = await replicas.sessions(t, 2);
    await holder.query(`BEGIN; ${rowLock(1)}; ${rowLock(2, 'SHARE')}`);
    assert.equal(await errorOf(other, rowLock(1, 'UPDATE NOWAIT')), '55P03');
    assert.equal(await errorOf(other, rowLock(1, 'SHARE NOWAIT')), '55P03');
    assert.equal(await errorOf(other, rowLock(2, 'UPDATE NOWAIT')), '55P03');
    assert.equal(await errorOf(other, rowLock(2, 'SHARE NOWAIT')), undefined);
    assert.equal(await errorOf(other, rowLock(3, 'UPDATE NOWAIT')), undefined);
    assert.equal(await errorOf(other, 'LOCK x_jobs IN EXCLUSIVE MODE NOWAIT'), '55P03');
    await holder.query('COMMIT; BEGIN; LOCK x_jobs IN SHARE MODE');
    assert.equal(await errorOf(other, rowLock(1, 'UPDATE NOWAIT')), undefined);
    assert.equal(await errorOf(other, 'LOCK x_jobs IN SHARE MODE NOWAIT'), undefined);
    assert.equal(await errorOf(other, 'LOCK x_jobs IN ROW EXCLUSIVE MODE NOWAIT'), '55P03');
    await holder.query('ROLLBACK');
    assert.equal(await errorOf(other, 'LOCK x_jobs NOWAIT'), undefined);
  },

  async 'lock_timeout ends a wait of any kind, and plain writes wait too'(t, replicas) {
    const [holder, other] = await replicas.sessions(t, 2);
    const key = newLockKey();
    await holder.query(`BEGIN; ${rowLock(1)}; SELECT pg_advisory_xact_lock(${key})`);
    await other.query("SET lock_timeout = '100ms'");
    const waits = [
      rowLock(1),
      'UPDATE x_jobs SET worker = 0 WHERE id = 1',
      'DELETE FROM x_jobs WHERE id = 1',
      'LOCK x_jobs',
    ];
    for (const sql of [...waits, `SELECT pg_advisory_lock(${key})`])
      assert.equal((await other.outcome(`SELECT 1; ${sql}`)).error, '55P03', sql);
    await holder.query('COMMIT; BEGIN; LOCK x_jobs IN SHARE MODE');
    await fails('55P03', other.query('INSERT INTO x_jobs VALUES (99)'));
    await holder.query('COMMIT');
  },

  async 'a wait can be cancelled, and leaves no lock'(t, replicas) {
    const [holder, waiter, , watcher] = await replicas.sessions(t, 4);
    const key = newLockKey();
    await holder.query(`BEGIN; ${rowLock(1)}; SELECT pg_advisory_xact_lock(${key})`);
    for (const sql of [rowLock(1), `SELECT pg_advisory_lock(${key})`]) {
      const { pid, outcome } = await startWaiting(waiter, watcher, sql);
      await watcher.query(`SELECT pg_cancel_backend(${pid})`);
      assert.equal((await outcome).error, '57014');
    }
    await holder.query('COMMIT');
    assert.equal(await errorOf(watcher, rowLock(1, 'UPDATE NOWAIT')), undefined);
    assert.equal(await answer(watcher, `pg_try_advisory_xact_lock(${key})`), 't');
  },

  async 'a deadlock fails one of the two, and the other goes on'(t, replicas) {
    const sessions = await replicas.sessions(t, 2);
    const key = newLockKey();
    for (const lock of [rowLock, (id) => `SELECT pg_advisory_xact_lock(${key}, ${id})`]) {
      for (const [at, session] of sessions.entries()) await session.query(`BEGIN; ${lock(1 + at)}`);
      const crossed = sessions.map(async (session, at) => {
        const { error } = await session.outcome(lock(2 - at));
        await session.query('ROLLBACK');
        return error;
      });
      assert.deepEqual((await Promise.all(crossed)).sort(), ['40P01', undefined]);
    }
  },

  async 'a rollback to a savepoint frees the locks taken since'(t, replicas) {
    const [holder, other] = await replicas.sessions(t, 2);
    const key = newLockKey();
    await holder.query(
      `BEGIN; ${rowLock(1)}; SAVEPOINT a; ${rowLock(2)}; SELECT pg_advisory_xact_lock(${key}); ROLLBACK TO a`,
    );
    assert.equal(await errorOf(other, rowLock(1, 'UPDATE NOWAIT')), '55P03');
    assert.equal(await answer(other, `pg_try_advisory_xact_lock(${key})`), 't');
    // InnoDB keeps its row locks until the transaction ends, as docs/writes.md says.
    assert.equal(await errorOf(other, rowLock(2, 'UPDATE NOWAIT')), replicas.kind === 'mysql' ? '55P03' : undefined);
    await holder.query('ROLLBACK');
  },

  async "a session's advisory lock is counted, and outlasts a rollback"(t, replicas) {
    const [holder, other] = await replicas.sessions(t, 2);
    const key = newLockKey();
    await holder.query(`BEGIN; SELECT pg_advisory_lock(${key}); SELECT pg_advisory_lock(${key}); ROLLBACK`);
    assert.equal(await answer(other, `pg_advisory_unlock(${key})`), 'f');
    assert.equal(await answer(other, `pg_try_advisory_xact_lock(0, ${key})`), 't');
    for (const expected of ['f', 't']) {
      assert.equal(await answer(holder, `pg_advisory_unlock(${key})`), 't');
      assert.equal(await answer(other, `pg_try_advisory_lock(${key})`), expected);
    }
    assert.equal(await answer(holder, `pg_try_advisory_lock(${key})`), 'f');
    await other.query('SELECT pg_advisory_unlock_all()');
    assert.equal(await answer(holder, `pg_try_advisory_lock(${key})`), 't');
  },

  async 'shared advisory locks keep out only an exclusive one'(t, replicas) {
    const [first, second, third] = await replicas.sessions(t, 3);
    const key = newLockKey();
    await first.query(`SELECT pg_advisory_lock_shared(${key})`);
    await second.query(`BEGIN; SELECT pg_advisory_xact_lock_shared(${key})`);
    assert.equal(await answer(third, `pg_try_advisory_xact_lock_shared(${key})`), 't');
    assert.equal(await answer(first, `pg_advisory_unlock(${key})`), 'f');
    assert.equal(await answer(first, `pg_advisory_unlock_shared(${key})`), 't');
    assert.equal(await answer(third, `pg_try_advisory_lock(${key})`), 'f');
    await second.query('COMMIT');
    assert.equal(await answer(third, `pg_try_advisory_lock(${key})`), 't');
    assert.equal(await answer(second, `pg_try_advisory_lock_shared(${key})`), 'f');
  },

  async 'waiters leave the engine free, and all go on when the holder disconnects'(t, replicas) {
    const count = MAX_WORKERS + 2;
    const [holder, watcher, ...rest] = await replicas.sessions(t, 2 + 2 * count);
    const waiters = rest.filter((_, at) => at % 2 === 1);
    const key = newLockKey();
    await holder.query(`SELECT pg_advisory_lock(${key}); BEGIN; ${rowLock(1)}`);
    const waits = [];
    for (const [at, waiter] of waiters.entries())
      waits.push(await startWaiting(waiter, watcher, at % 2 ? rowLock(1) : `SELECT pg_advisory_xact_lock(${key})`));
    assert.equal(await answer(watcher, 'count(*) FROM x_jobs, generate_series(1, 2)'), '24');
    await holder.close();
    for (const { outcome } of waits) assert.ifError((await outcome).cause);
  },

  async 'SKIP LOCKED gives each job to one worker'(t, replicas) {
    const [holder, ...workers] = await replicas.sessions(t, 5);
    await holder.query(`BEGIN; ${rowLock(1)}`);
    const taken = [];
    const work = async (worker, number) => {
      for (let job = true; job; await worker.query('COMMIT')) {
        [job] = await worker.rows(
          'BEGIN; SELECT id FROM x_jobs WHERE worker IS NULL ORDER BY id LIMIT 1 FOR UPDATE SKIP LOCKED',
        );
        if (job)
          taken.push(...(await worker.rows(`UPDATE x_jobs SET worker = ${number} WHERE id = ${job} RETURNING *`)));
      }
    };
    await Promise.all(workers.map(work));
    await holder.query('COMMIT');
    const expected = [['1', null], ...taken.sort(([a], [b]) => a - b)];
    assert.deepEqual(await holder.rows('SELECT * FROM x_jobs ORDER BY id'), expected);
  },
};
