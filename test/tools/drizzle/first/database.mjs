import assert from 'node:assert/strict';
import { drizzle } from 'drizzle-orm/node-postgres';
import * as schema from './schema.mjs';

export const db = drizzle({
  connection: { connectionString: process.env.DATABASE_URL, allowExitOnIdle: true },
  schema,
});

export function assertBreaks(constraint, write) {
  return assert.rejects(write, ({ cause }) => {
    assert.equal(cause.constraint, constraint, cause);
    return true;
  });
}
