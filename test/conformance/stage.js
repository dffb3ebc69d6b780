import assert from 'node:assert/strict';
import { comparer } from '../support/compare.js';
import { startOracle } from '../support/oracle.js';
import { startPgspan } from '../support/pgspan.js';
import { reshaped } from './dataset.js';
import { createTable } from './stores/postgres.js';

/**
 * Loads the tables into each store and into a schema of the oracle, and starts pgspan on those stores.
 * `stores` is by source name. The result's `localise` turns the dataset's table names into those that the stores use.
 */
export async function stage(stores, tables) {
  const oracle = await startOracle();
  const [sources, shown, drops] = [{}, {}, []];
  for (const [schema, store] of Object.entries(stores)) {
    const columns = (all) => all.filter(([name]) => !(name in store.lacks));
    shown[schema] = new Map(tables.map((table) => [table.name, store.shape(reshaped(table, { columns }))]));
    const { source, drop } = await store.load([...shown[schema].values()]).catch(async (error) => {
      // An open connection would keep the test's process alive.
      await oracle.close();
      throw error;
    });
    sources[schema] = source;
    drops.push(drop);
    await oracle.query(`CREATE SCHEMA ${schema}`);
    for (const table of shown[schema].values()) {
      await createTable(oracle, schema, table);
      if (table.parent) await createTable(oracle, schema, table.parent);
    }
  }
  const schemas = Object.keys(stores);
  await oracle.query(`SET search_path = ${schemas}`);
  const warnings = [];
  const pgspan = await startPgspan(sources, { onWarning: (message) => warnings.push(message) });
  const compare = comparer(pgspan, oracle);

  const tableName = new RegExp(
    `\\b(?:(${schemas.join('|')})\\.)?(${tables.map(({ name }) => name).join('|')})\\b`,
    'g',
  );
  const localise = (sql) =>
    sql.replace(
      tableName,
      (_, schema, name) => (schema ? `${schema}.` : '') + shown[schema ?? schemas[0]].get(name).name,
    );

  return {
    pgspan,
    oracle,
    /** By source name, a map from the dataset's table names to the tables as SQL shows them. */
    shown,
    localise,
    async compare(sql, ...rest) {
      warnings.length = 0;
      const result = await compare(sql, ...rest);
      assert.ok(warnings.length === 0, `${sql}\n  warns that ${warnings[0]}`);
      return result;
    },
    async close() {
      await pgspan.close();
      await Promise.all([oracle.close(), ...drops.map((drop) => drop())]);
    },
  };
}
