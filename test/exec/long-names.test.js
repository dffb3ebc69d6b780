import assert from 'node:assert/strict';
import { test } from 'node:test';
import { openStore } from '../elasticsearch/store.js';
import { startPgspan } from '../support/pgspan.js';

test('a long name is never taken for another that begins alike', async (t) => {
  const [store, stem] = [openStore(t, 'elasticsearch'), 'x'.repeat(63)];
  const documents = [{ [`${stem}_failed`]: 1, [`${stem}_passed`]: 99 }];
  for (const index of ['t_runs', `t_${stem}_a`, `t_${stem}_b`]) await store.create(index, {}, documents);
  const pgspan = await startPgspan({ store: { ...store.source(), writable: true } });
  t.after(() => pgspan.close());
  const rows = (sql) => pgspan.rows(store.localise(sql));
  const second = `${stem.slice(2)}_2`;
  assert.deepEqual(await rows(`SELECT ${stem}_failed, ${stem}, ${second} FROM t_runs`), [['1', '1', '99']]);
  const clash = { code: '42702', message: /_passed.*_failed/, hint: new RegExp(`"${second}"`) };
  for (const sql of [`SELECT ${stem}_PASSED FROM t_runs`, `UPDATE t_runs SET "${stem}_passed" = 0`])
    await assert.rejects(rows(sql), clash);
  for (const verb of ['TABLE', 'DROP TABLE'])
    await assert.rejects(rows(`${verb} t_${stem}_b`), { code: '42P09', message: /_b".*_a"/ });
});
