// Each paragraph of cases/*.sql is a query for pgspan, and then the same in plain SQL for PostgreSQL.
//   -- @zone NAME        the time zone of both sessions
//   -- @params JSON      the values of $1, $2, … in the first query
//   -- @fetch ROWS       each store may send at most so many rows
//   -- @error CODE TEXT  the only query must fail so
// A paragraph that begins with `-- @setup` runs on PostgreSQL alone.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { after, test } from 'node:test';
import { stage } from '../conformance/stage.js';
import { storeNamed } from '../conformance/stores/index.js';
import { difference } from '../support/compare.js';
import { readings } from './readings.js';

const NAMES = ['elasticsearch', 'influxdb', 'mariadb', 'postgres'];
const stores = Object.fromEntries(NAMES.map((name) => [name, storeNamed(name)]));
const { pgspan, oracle, localise, close } = await stage(stores, [readings()]);
after(close);

async function check(paragraph, store, pushdown) {
  const directive = (name) => new RegExp(`^-- @${name} (.*)`, 'm').exec(paragraph)?.[1];
  const [sql, plain] = localise(paragraph.replace(/^--.*\n/gm, '').replaceAll('readings', `${store}.readings`)).split(
    /;$/m,
  );
  const params = JSON.parse(directive('params') ?? '[]');
  const zone = `SET TimeZone = '${directive('zone') ?? 'UTC'}'`;
  await Promise.all([oracle.query(zone), pgspan.query(`${zone}; SET pgspan.pushdown = ${pushdown}`)]);

  const [code, ...words] = directive('error')?.split(' ') ?? [];
  if (code) return assert.rejects(pgspan.query(sql, params), { code, message: new RegExp(words.join(' ')) });
  const [actual, expected] = await Promise.all([pgspan.query(sql, params), oracle.query(plain)]);
  assert.ok(expected.rows.length > 0, 'PostgreSQL gives no rows');
  // Every float here is computed, so all get the tolerance of a sum.
  assert.equal(difference('sum()', actual, expected, true), undefined, `on ${store}, with pushdown ${pushdown}`);
  if (directive('fetch') && pushdown === 'on') {
    const { fetched } = await pgspan.explain(sql, params);
    assert.ok(fetched <= Number(directive('fetch')), `${store} sent ${fetched} rows`);
  }
}

const directory = new URL('cases/', import.meta.url);
for (const file of readdirSync(directory)) {
  for (const paragraph of readFileSync(new URL(file, directory), 'utf8').trim().split('\n\n')) {
    if (paragraph.startsWith('-- @setup')) {
      await oracle.query(paragraph);
      continue;
    }
    test(`${file}: ${paragraph.slice(3, paragraph.indexOf('\n'))}`, async () => {
      await check(paragraph, NAMES[0], 'off');
      for (const store of paragraph.includes('readings') ? NAMES : NAMES.slice(0, 1))
        await check(paragraph, store, 'on');
    });
  }
}
