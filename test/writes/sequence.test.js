import assert from 'node:assert/strict';
import { after, describe, test } from 'node:test';
import { connect } from '../support/client.js';
import { createDatabase } from '../support/oracle.js';
import { columnsFor, script } from './script.js';
import { startStage } from './stage.js';

/** For a longer run: PGSPAN_TEST_SEED=7 PGSPAN_TEST_STEPS=2000 npm test -- test/writes/sequence.test.js */
const SEED = Number(process.env.PGSPAN_TEST_SEED ?? 1);
const STEPS = Number(process.env.PGSPAN_TEST_STEPS ?? 60);

const stage = await startStage();
const oracle = await createDatabase('sequence');
after(() => oracle.close());

async function outcome(session, sql) {
  try {
    const { rows, ...rest } = await session.query(sql);
    return { ...rest, rows: rows.map((row) => JSON.stringify(row)).sort() };
  } catch (error) {
    return Object.defineProperty({ error: error.code }, 'message', { value: error.message });
  }
}

describe('every statement of a random sequence has the outcome that it has in PostgreSQL', {
  concurrency: true,
}, () => {
  for (const source of stage.sources) {
    test(source, async (t) => {
      const columns = columnsFor(source === 'flux');
      const [ours, theirs] = [await stage.session(t), await connect(oracle.url)];
      t.after(() => theirs.close());
      const table = await stage.createTable(source, columns, ours);
      await theirs.query(`CREATE TABLE ${source} (time timestamptz, host text, ${columns}, PRIMARY KEY (time, host))`);

      const history = [];
      let changed = 0;
      for (const sql of script(SEED, STEPS, source === 'flux')) {
        history.push(sql);
        const expected = await outcome(theirs, sql.replaceAll('$t', source));
        const actual = await outcome(ours, sql.replaceAll('$t', table));
        try {
          assert.deepEqual(actual, expected);
        } catch (error) {
          t.diagnostic(`statement ${history.length}: ${actual.message ?? ''}\n${history.slice(-6).join(';\n')}`);
          throw error;
        }
        if (expected.command !== 'SELECT') changed += expected.count ?? 0;
      }
      t.diagnostic(`${history.length} statements changed ${changed} rows`);
      assert.ok(changed > STEPS / 2);
    });
  }
});
