import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { comparer } from '../support/compare.js';
import { createDatabase } from '../support/oracle.js';
import { startPgspan } from '../support/pgspan.js';
import { forOracle, HISTORIES, prefixOf } from './history.js';
import { PLACES } from './places.js';

const columnsUnder = (prefix) => `
  SELECT relname, attname, format_type(atttypid, atttypmod) FROM pg_attribute JOIN pg_class c ON c.oid = attrelid
  WHERE starts_with(relname, '${prefix}') AND relkind = 'r' AND attnum > 0 AND NOT attisdropped ORDER BY relname, attnum`;

const outcomeOf = (session, sql) =>
  session.query(sql).then(
    ({ count, rows }) => ({ count, rows }),
    (error) => error.code,
  );

const CASES = Object.entries(HISTORIES).flatMap(([version, kinds]) =>
  Object.entries(kinds).map(([kind, history]) => ({ version, kind, ...history })),
);

for (const { version, kind, past, future, tables } of CASES) {
  test(`what format version ${version} stored in ${kind} opens whole, and takes further writes`, async (t) => {
    const [place, oracle] = [await PLACES[kind](prefixOf(version)), await createDatabase('formats')];
    await place.load(JSON.parse(readFileSync(join(import.meta.dirname, `version-${version}`, `${kind}.json`), 'utf8')));
    for (const sql of past) await oracle.query(forOracle(sql));
    const pgspan = await startPgspan({ store: { ...place.source, writable: true } });
    t.after(() => pgspan.close().then(() => Promise.all([place.close(), oracle.close()])));

    const compare = comparer(pgspan, oracle);
    const compareTables = async () => {
      await compare(columnsUnder(prefixOf(version)));
      for (const table of tables) await compare(`SELECT * FROM ${table}`);
    };
    await compareTables();
    for (const sql of future) assert.deepEqual(await outcomeOf(pgspan, sql), await outcomeOf(oracle, sql), sql);
    await compareTables();
  });
}
