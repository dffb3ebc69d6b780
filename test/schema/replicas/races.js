/** Eight writers, four on each replica. For a longer run, set PGSPAN_TEST_TURNS. */
import assert from 'node:assert/strict';
import { newLockKey } from './pair.js';

const WRITERS = 8;
const TURNS = Number(process.env.PGSPAN_TEST_TURNS ?? 3);

/** In each turn all the writers start together. Gives what each try gave, turn by turn. */
async function race(writers, write) {
  const turns = [];
  for (let turn = 0; turn < TURNS; turn++)
    turns.push(await Promise.all(writers.map((writer, at) => write(writer, turn, turn * WRITERS + at))));
  return turns;
}

/** Runs a statement until it is not told to try again. It may then have failed only with `allowed`. */
async function settle(writer, sql, allowed) {
  for (;;) {
    const outcome = await writer.outcome(sql);
    if (['40001', '40P01'].includes(outcome.error)) continue;
    if (outcome.error && outcome.error !== allowed) throw outcome.cause;
    return outcome;
  }
}

/** Each of the writers reads the counter under the lock, and writes one more. None may fail. */
const counter = (table, lock, suffix) => async (t, replicas) => {
  const writers = await replicas.sessions(t, WRITERS);
  await writers[0].query(
    `CREATE TABLE ${table} (id integer PRIMARY KEY, n integer); INSERT INTO ${table} VALUES (1, 0)`,
  );
  const read = await race(writers, async (writer) => {
    await writer.query('BEGIN');
    if (lock) await writer.query(lock);
    const [[n]] = await writer.rows(`SELECT n FROM ${table} WHERE id = 1 ${suffix}`);
    await writer.query(`UPDATE ${table} SET n = $1 WHERE id = 1`, [Number(n) + 1]);
    await writer.query('COMMIT');
    return Number(n);
  });
  assert.deepEqual(
    read.flat().sort((a, b) => a - b),
    [...Array(WRITERS * TURNS).keys()],
  );
  assert.deepEqual(await writers[1].rows(`SELECT n FROM ${table}`), [[String(WRITERS * TURNS)]]);
};

/** In each turn, four writers each delete a parent, while one on the other replica gives it a child. */
const family = (name, action) => async (t, replicas) => {
  const writers = await replicas.sessions(t, WRITERS);
  const [parents, children] = [`x_${name}_parents`, `x_${name}_children`];
  await writers[0].query(`
    CREATE TABLE ${parents} (id integer PRIMARY KEY);
    CREATE TABLE ${children} (id integer PRIMARY KEY, parent integer NOT NULL REFERENCES ${parents} ON DELETE ${action});
    INSERT INTO ${parents} SELECT generate_series(0, ${TURNS * 4 - 1})`);
  await Promise.all(writers.map((writer) => writer.query(`SELECT FROM ${parents}, ${children}`)));
  const [deleted, born] = [new Set(), []];
  await race(writers, async (writer, turn, id) => {
    const parent = Math.floor(id / 2);
    if ((id + turn) % 2 === 0) {
      const { tag } = await settle(writer, `DELETE FROM ${parents} WHERE id = ${parent}`, '23503');
      if (tag === 'DELETE 1') deleted.add(parent);
    } else {
      // An INSERT is the quicker, and would always win if it started at once.
      for (let reads = parent % 4; reads > 0; reads--) await writer.query(`TABLE ${parents}`);
      const { error } = await settle(writer, `INSERT INTO ${children} VALUES (${id}, ${parent})`, '23503');
      if (!error) born.push({ id, parent });
    }
  });
  const ids = async (table) => (await writers[1].rows(`SELECT id FROM ${table} ORDER BY id`)).flat().map(Number);
  const living = born.filter(({ parent }) => action !== 'CASCADE' || !deleted.has(parent));
  assert.deepEqual(
    await ids(parents),
    [...Array(TURNS * 4).keys()].filter((id) => !deleted.has(id)),
  );
  assert.deepEqual(
    await ids(children),
    living.map(({ id }) => id).sort((a, b) => a - b),
  );
  assert.deepEqual(
    await writers[0].rows(`TABLE ${children} EXCEPT SELECT c.* FROM ${children} c JOIN ${parents} p ON p.id = parent`),
    [],
  );
  t.diagnostic(`${deleted.size} parents were deleted, and ${born.length} children inserted`);
};

export const RACES = {
  async 'one INSERT of each unique value succeeds'(t, replicas) {
    const writers = await replicas.sessions(t, WRITERS);
    await writers[0].query('CREATE TABLE x_plain (id integer PRIMARY KEY, email varchar(20) UNIQUE)');
    const turns = await race(writers, (writer, turn, id) =>
      settle(writer, `INSERT INTO x_plain VALUES (${id}, 'e${turn}') RETURNING *`, '23505'),
    );
    for (const outcomes of turns)
      assert.deepEqual(
        outcomes.flatMap(({ constraint }) => constraint ?? []),
        Array(WRITERS - 1).fill('x_plain_email_key'),
      );
    const acknowledged = turns.flat().flatMap(({ rows = [] }) => rows);
    assert.deepEqual((await writers[1].outcome('TABLE x_plain')).rows, acknowledged.sort());
  },

  async 'one DO NOTHING inserts each value of a unique expression'(t, replicas) {
    const writers = await replicas.sessions(t, WRITERS);
    await writers[0].query(`
      CREATE TABLE x_once (id serial PRIMARY KEY, email varchar(20)); CREATE UNIQUE INDEX ON x_once (lower(email))`);
    const turns = await race(writers, (writer, turn, id) =>
      settle(writer, `INSERT INTO x_once (email) VALUES ('${'eE'[id % 2]}${turn}') ON CONFLICT DO NOTHING RETURNING *`),
    );
    for (const outcomes of turns) assert.equal(outcomes.flatMap(({ rows }) => rows).length, 1);
    const acknowledged = turns.flat().flatMap(({ rows }) => rows);
    assert.deepEqual((await writers[1].outcome('TABLE x_once')).rows, acknowledged.sort());
  },

  async 'every DO UPDATE on a unique key counts'(t, replicas) {
    const writers = await replicas.sessions(t, WRITERS);
    await writers[0].query('CREATE TABLE x_hits (id integer PRIMARY KEY, page integer UNIQUE, hits integer)');
    await race(writers, (writer, turn, id) =>
      settle(
        writer,
        `INSERT INTO x_hits VALUES (${id}, ${turn}, 1) ON CONFLICT (page) DO UPDATE SET hits = x_hits.hits + 1`,
      ),
    );
    const expected = Array.from({ length: TURNS }, (_, turn) => [String(turn), String(WRITERS)]);
    assert.deepEqual(await writers[1].rows('SELECT page, hits FROM x_hits ORDER BY page'), expected);
  },

  async 'a sequence gives no number twice'(t, replicas) {
    const writers = await replicas.sessions(t, WRITERS);
    await writers[0].query('CREATE SEQUENCE x_numbers');
    const turns = await race(writers, (writer) => writer.rows("SELECT nextval('x_numbers')"));
    assert.equal(new Set(turns.flat(3)).size, WRITERS * TURNS);
  },

  'no child outlives a parent that it guards': family('guarded', 'NO ACTION'),
  'no child outlives a cascade': family('cascading', 'CASCADE'),
  'no update is lost under FOR UPDATE': counter('x_by_row', undefined, 'FOR UPDATE'),
  'no update is lost under LOCK TABLE': counter('x_by_table', 'LOCK TABLE x_by_table IN EXCLUSIVE MODE', ''),
  'no update is lost under an advisory lock': counter('x_by_key', `SELECT pg_advisory_xact_lock(${newLockKey()})`, ''),
};
