import assert from 'node:assert/strict';
import { after } from 'node:test';
import { createDatabase } from '../support/oracle.js';
import { startPgspan } from '../support/pgspan.js';
import { STORES } from '../writes/stores.js';

function outcomeOf(session, sql) {
  return session.query(sql).then(
    ({ fields, rows, count }) => [{ names: fields.map(({ name }) => name), rows, count }],
    ({ code, constraint, message }) => [{ code, constraint, message: code?.startsWith('23') && message }, message],
  );
}

/** A pgspan whose one source, `my`, is a new writable database, and a PostgreSQL to compare it with. */
export async function startMysql() {
  const store = await STORES.my();
  const source = { ...store.source, writable: true };
  const [pgspan, oracle] = await Promise.all([startPgspan({ my: source }), createDatabase('mysql')]);
  await oracle.query('CREATE SCHEMA my; SET search_path = my');
  after(async () => {
    await Promise.all([pgspan.close(), oracle.close()]);
    await store.close();
  });
  return {
    pgspan,
    source,
    /** Runs SQL in the store itself. */
    run: store.run,
    /** The same, after which pgspan lists the tables again, as it does for an unknown name. */
    async prepare(sql) {
      await store.run(sql);
      await assert.rejects(pgspan.query('TABLE my.none'), { code: '42P01' });
    },
    /** Each line is a statement that must do the same on both. One that fails starts with `!`. */
    async compare(script) {
      try {
        for (const line of script.match(/\S.*/g)) {
          const sql = line.replace(/^!/, '');
          const [[expected, reason], [actual, message]] = [await outcomeOf(oracle, sql), await outcomeOf(pgspan, sql)];
          assert.equal('code' in expected, sql !== line, `PostgreSQL: ${sql}: ${reason}`);
          assert.deepEqual(actual, expected, `${sql}: ${message ?? JSON.stringify([actual, expected])}`);
        }
      } finally {
        await Promise.all([pgspan.query('ROLLBACK'), oracle.query('ROLLBACK')]);
      }
    },
  };
}

/** Queries for all that the catalog says of a table, each on one line. */
export function catalogOf(table) {
  const relation = `'${table}'::regclass`;
  return [
    `SELECT attname, format_type(atttypid, atttypmod), attnotnull, attidentity, pg_get_expr(adbin, adrelid), col_description(attrelid, attnum)
     FROM pg_attribute LEFT JOIN pg_attrdef ON (adrelid, adnum) = (attrelid, attnum)
     WHERE attrelid = ${relation} AND attnum > 0 AND NOT attisdropped ORDER BY attnum`,
    `SELECT conname, pg_get_constraintdef(oid) FROM pg_constraint WHERE conrelid = ${relation} AND contype <> 'n' ORDER BY 1`,
    `SELECT pg_get_indexdef(indexrelid) FROM pg_index WHERE indrelid = ${relation} ORDER BY 1`,
    `SELECT obj_description(${relation}, 'pg_class')`,
  ].map((sql) => sql.replace(/\s+/g, ' '));
}
