import assert from 'node:assert/strict';

/** Each case is a statement, its SQLSTATE, and the constraint that its error names. */
export async function assertRefused(target, cases) {
  for (const [sql, code, constraint] of cases) await assert.rejects(target.rows(sql), { code, constraint }, sql);
}
