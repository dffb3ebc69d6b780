import assert from 'node:assert/strict';
import { join } from 'node:path';
import { after, test } from 'node:test';
import { readCases } from '../conformance/cases.js';
import { stage } from '../conformance/stage.js';
import { files } from '../conformance/stores/files.js';
import { influxdb } from '../conformance/stores/influxdb.js';
import { mysql } from '../conformance/stores/mysql.js';
import { postgres } from '../conformance/stores/postgres.js';
import { search } from '../conformance/stores/search.js';
import { INFLUXDB, MYSQL, POSTGRES, SEARCH_STORES } from '../support/stores.js';
import { freight } from './freight.js';

const tables = freight();
const QUERIES = readCases(join(import.meta.dirname, 'queries.sql'));
const TABLE_NAME = new RegExp(`\\b(?:${tables.map(({ name }) => name).join('|')})\\b`, 'g');

const SPREAD = {
  ...{ ports: 'files', carriers: 'pg', vessels: 'pg', shippers: 'my', bookings: 'my' },
  ...{ voyages: 'es', boxes: 'es', claims: 'influx' },
};
const LAYOUTS = {
  'all in Elasticsearch': () => 'es',
  'all in MySQL': () => 'my',
  'all in PostgreSQL': () => 'pg',
  'spread over five stores': (table) => SPREAD[table],
};
/** How many of the queries a store that has all the tables must answer in one statement. */
const WHOLE = { 'all in MySQL': 8, 'all in PostgreSQL': 20 };

const influx = { ...influxdb(INFLUXDB), lacks: { promised: 'a point has one time', arrived: 'a point has one time' } };
const staged = await stage(
  { es: search(SEARCH_STORES[0]), my: mysql(MYSQL), pg: postgres(POSTGRES), influx, files },
  tables,
);
after(staged.close);

for (const [layout, sourceOf] of Object.entries(LAYOUTS)) {
  test(`${QUERIES.length} queries match PostgreSQL with the tables ${layout}`, async (t) => {
    let whole = 0;
    for (const { place, sql } of QUERIES) {
      await t.test(place, async () => {
        const query = staged.localise(sql.replace(TABLE_NAME, (table) => `${sourceOf(table)}.${table}`));
        const { rows } = await staged.compare(query, [], { pushdown: ['on'] });
        assert.ok(rows.length > 0, 'it has no rows, so it shows little');
        const [[plan]] = await staged.pgspan.rows(`EXPLAIN (FORMAT JSON) ${query}`);
        if (JSON.parse(plan)[0].Pushdown === 'full') whole++;
      });
    }
    assert.ok(whole >= (WHOLE[layout] ?? 0), `only ${whole} were answered whole by the store`);
    t.diagnostic(`${whole} were answered whole by a store`);
  });
}
