import { test } from 'node:test';
import { createTable } from '../conformance/stores/postgres.js';
import { comparer } from '../support/compare.js';
import { startOracle } from '../support/oracle.js';
import { startPgspan } from '../support/pgspan.js';
import { SEARCH_STORES } from '../support/stores.js';
import { askQuestions, visits } from '../support/visits.js';
import { openStore } from './store.js';

const TEXT = { type: 'text', fields: { keyword: { type: 'keyword', ignore_above: 256 } } };
/** The SQL type, and the mappings of the older and of the newer index. */
const COLUMNS = {
  time: ['timestamptz', 'date', 'date'],
  seen: ['timestamptz', 'date', 'date_nanos'],
  host: ['text', TEXT, 'keyword'],
  path: ['text', TEXT, { type: 'keyword', ignore_above: 1024 }],
  visitor: ['int8', 'short', 'long'],
  bytes: ['int4', { type: 'alias', path: 'size' }, 'integer'],
  ms: ['float8', 'double', 'double'],
  load: ['float4', 'float', 'float'],
  status: ['int2', 'short', 'short'],
  tags: ['text[]', 'keyword', 'keyword'],
  message: ['text', 'text', 'text'],
};

/** The most rows that may leave the store for each. */
const FEW = {
  'SELECT path, count(*), avg(ms) FROM t_visits GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 10': 80,
  'SELECT path, sum(ms) FROM t_visits GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 10': 80,
  'SELECT path, min(ms), count(*) FROM t_visits GROUP BY 1 ORDER BY 2, 1 LIMIT 3': 500,
  'SELECT DISTINCT path FROM t_visits ORDER BY 1 LIMIT 10': 60,
  "SELECT visitor, max(ms) FROM t_visits WHERE host = 'web-2' GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 10": 30,
  "SELECT count(DISTINCT visitor), mode() WITHIN GROUP (ORDER BY status) FROM t_visits WHERE host <> 'web-2'": 1,
  'SELECT host, percentile_cont(0.9) WITHIN GROUP (ORDER BY ms), stddev(load), count(*) FROM t_visits GROUP BY 1': 7,
  'SELECT percentile_disc(0.5) WITHIN GROUP (ORDER BY bytes) FROM t_visits': 1,
};

for (const server of SEARCH_STORES) {
  test(`${server}: answers in rounds, from indices that map the columns differently`, async (t) => {
    const [store, oracle] = [openStore(t, server), await startOracle()];
    const typed = (position) =>
      Object.fromEntries(Object.entries(COLUMNS).map(([name, types]) => [name, types[position]]));
    // The two indices have unlike values of `ms`, so that neither one's percentiles are near those of both.
    const rows = visits();
    const isOlder = ({ ms, visitor }) => ms < 20 || visitor % 7 === 0;
    const more = { settings: { number_of_shards: 2, number_of_replicas: 0 }, aliases: { t_visits: {} } };
    await store.create(
      't_older',
      { size: 'integer', ...typed(1) },
      rows.filter(isOlder).map(({ bytes, ...row }) => ({ ...row, size: bytes })),
      more,
    );
    await store.create(
      't_newer',
      typed(2),
      rows.filter((row) => !isOlder(row)),
      more,
    );
    await createTable(oracle, 'public', { name: store.localise('t_visits'), columns: typed(0), rows });
    const pgspan = await startPgspan({ store: store.source() });
    t.after(() => Promise.all([pgspan.close(), oracle.close()]));

    const compare = (sql) => comparer(pgspan, oracle)(store.localise(sql), [], { pushdown: ['on'] });
    await askQuestions(t, { compare, explain: (sql) => pgspan.explain(store.localise(sql)) }, FEW, true);
  });
}
