import { test } from 'node:test';
import { createTable } from '../conformance/stores/postgres.js';
import { comparer } from '../support/compare.js';
import { startOracle } from '../support/oracle.js';
import { startPgspan } from '../support/pgspan.js';
import { askQuestions, visits } from '../support/visits.js';
import { createInfluxDatabase } from './database.js';

const TAGS = ['host', 'path'];
const FIELDS = { visitor: 'int8', bytes: 'int8', ms: 'float8', load: 'float8', status: 'int8' };

function lineOf(row) {
  const given = (names) => names.filter((name) => row[name] !== null);
  const tags = given(TAGS).map((tag) => `,${tag}=${row[tag]}`);
  const fields = given(Object.keys(FIELDS)).map((name) => `${name}=${row[name]}${FIELDS[name] === 'int8' ? 'i' : ''}`);
  return `t_visits${tags.join('')} ${fields} ${Date.parse(row.time)}000000`;
}

/** The most rows that may leave the store for each. */
const FEW = {
  'SELECT path, count(*), avg(load) FROM t_visits GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 10': 100,
  'SELECT path, host, sum(ms) FROM t_visits GROUP BY 1, 2 ORDER BY 3 DESC, 1, 2 LIMIT 10': 100,
  'SELECT path, max(bytes) FROM t_visits GROUP BY 1 ORDER BY 2 DESC NULLS LAST, 1 LIMIT 10': 100,
  'SELECT path, count(*) FROM t_visits GROUP BY 1 HAVING count(*) > 100': 40,
  'SELECT host, count(DISTINCT visitor), count(DISTINCT load), count(*) FROM t_visits GROUP BY 1': 7,
  'SELECT percentile_cont(0.5) WITHIN GROUP (ORDER BY ms), percentile_disc(0.99) WITHIN GROUP (ORDER BY bytes) FROM t_visits': 1,
  "SELECT host, date_trunc('day', time), percentile_cont(0.9) WITHIN GROUP (ORDER BY load DESC) FROM t_visits GROUP BY 1, 2": 42,
  'SELECT host, stddev(ms), var_pop(bytes::float8) FROM t_visits GROUP BY 1': 7,
  "SELECT date_trunc('day', time), max(bytes + visitor), min(ms - load) FROM t_visits GROUP BY 1": 6,
  'SELECT host, sum(bytes + visitor), avg(100 - load - ms) FROM t_visits GROUP BY 1': 7,
  "SELECT CASE WHEN load < 10 THEN 'idle' WHEN load <= 90 THEN 'fair' END, count(*) FROM t_visits GROUP BY 1": 4,
  'SELECT width_bucket(bytes, 0, 100000, 5), host, max(ms) FROM t_visits GROUP BY 1, 2': 56,
};

test('answers in rounds', async (t) => {
  const [database, oracle, rows] = [await createInfluxDatabase(), await startOracle(), visits()];
  await database.write(rows.map(lineOf));
  const columns = { time: 'timestamptz', host: 'text', path: 'text', ...FIELDS };
  await createTable(oracle, 'public', { name: 't_visits', columns, rows });
  const pgspan = await startPgspan({ influx: database.source });
  t.after(() => Promise.all([pgspan.close(), oracle.close(), database.close()]));
  const compare = (sql) => comparer(pgspan, oracle)(sql, [], { pushdown: ['on'] });
  await askQuestions(t, { compare, explain: (sql) => pgspan.explain(sql) }, FEW, false);
});
