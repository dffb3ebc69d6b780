import { dataset } from '../conformance/dataset.js';
import { stage } from '../conformance/stage.js';
import { queries } from './queries.js';

const EVENT_COUNT = 120;
const MAX_FAILURES = 20;
const LEVELS = ['full', 'finished', 'partial', 'none'];

/**
 * Compares `count` generated queries with PostgreSQL, and stops early after many failures.
 * `pushdown` counts the queries by how much EXPLAIN says was pushed; `withRows` those whose answer was not empty.
 */
export async function runCampaign(store, count, seed, onProgress = () => {}) {
  const events = dataset(EVENT_COUNT).filter(({ name }) => name === 'events');
  const { pgspan, oracle, compare, shown, close } = await stage({ store }, events);
  const tally = { ran: 0, withRows: 0, failures: [], pushdown: Object.fromEntries(LEVELS.map((level) => [level, 0])) };

  async function check({ sql, params, zone = 'UTC' }) {
    await Promise.all([pgspan, oracle].map((side) => side.query(`SET TimeZone = '${zone}'`)));
    const { rows } = await compare(sql, params, { pushdown: ['on'] });
    const [[plan]] = await pgspan.rows(`EXPLAIN (FORMAT JSON) ${sql}`, params);
    tally.pushdown[JSON.parse(plan)[0].Pushdown]++;
    if (rows.length > 0) tally.withRows++;
  }

  try {
    for (const query of queries(shown.store.get('events'), seed)) {
      if (tally.ran === count || tally.failures.length === MAX_FAILURES) break;
      tally.ran++;
      await check(query).catch(({ message }) => {
        const described = message.includes(query.sql) ? message : `${query.sql}\n  ${message}`;
        tally.failures.push(`query ${tally.ran} of seed ${seed}, in ${query.zone ?? 'UTC'}: ${described}`);
      });
      onProgress(tally);
    }
  } finally {
    await close();
  }
  return tally;
}

export function summary({ ran, withRows, failures, pushdown }) {
  const share = (part) => `${((100 * part) / ran).toFixed(1)}%`;
  const shares = LEVELS.map((level) => `${level} ${share(pushdown[level])}`).join(', ');
  return `${ran} queries, ${failures.length} differences, ${share(withRows)} with rows; pushdown: ${shares}`;
}
