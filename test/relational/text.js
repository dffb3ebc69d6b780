import { join } from 'node:path';
import { readCases, runCases } from '../conformance/cases.js';
import { createTable } from '../conformance/stores/postgres.js';
import { comparer } from '../support/compare.js';

/** Words that collations take for equal, or put in another order. All are in Latin-1, and some come twice. */
export const WORDS = [
  ...['a', 'A', 'a ', 'a', 'á', 'a\t', 'ab', 'aB', 'b', 'B', 'e', 'é', 'É', 'e', 'ß', 'ss', 'Z', '', ' '],
  ...['10', '9', '_x', "it's", 'back\\slash', '50%', 'A', null, null],
];

/** Runs text.sql on the store's table `words`, which has an `id` and the given columns, each holding `WORDS`. */
export async function compareText(t, kind, columns, pgspan, oracle) {
  await createTable(oracle, 'public', {
    name: 'words',
    columns: { id: 'int4', ...columns },
    rows: WORDS.map((word, i) => ({ id: i + 1, ...Object.fromEntries(Object.keys(columns).map((c) => [c, word])) })),
  });
  const cases = readCases(join(import.meta.dirname, 'text.sql'));
  const compareWith = comparer(pgspan, oracle);
  const compare = (sql, params, options) => compareWith(sql, params, { ...options, pushdown: ['on'] });
  const [first] = Object.keys(columns);
  for (const column of Object.keys(columns)) {
    const localise = (sql) => sql.replaceAll('$w', column).replaceAll('$k', first);
    await t.test(column, () => runCases({ compare, localise, pgspan }, kind, cases));
  }
}

/** The one statement that pgspan sends for a query. */
export async function statementFor(pgspan, sql) {
  const [[json]] = await pgspan.rows(`EXPLAIN (FORMAT JSON) ${sql}`);
  const requests = (node) => [...(node.Requests ?? []), ...(node.Plans ?? []).flatMap(requests)];
  const [statement, ...others] = requests(JSON.parse(json)[0].Plan);
  if (others.length > 0) throw new Error(`${sql} is sent as ${others.length + 1} statements`);
  return statement;
}
