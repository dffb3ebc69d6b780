import { dataset } from '../conformance/dataset.js';
import { stage } from '../conformance/stage.js';
import { queries } from './queries.js';

const MAX_FAILURES = 20;
const LEVELS = ['full', 'finished', 'partial', 'none'];

/** The first `count` queries. The engine is slow to change zones, so each thousand is ordered by zone. */
function* byZone(generated, count) {
  for (let first = 1; first <= count; first += 1000) {
    const length = Math.min(1000, count - first + 1);
    const some = Array.from({ length }, (_, n) => ({ ...generated.next().value, number: first + n }));
    yield* some.sort((a, b) => (a.zone ?? '').localeCompare(b.zone ?? ''));
  }
}

/**
 * Compares `count` generated queries with PostgreSQL, and stops early after many failures.
 * `pushdown` counts the queries by how much EXPLAIN says was pushed; `withRows` those whose answer was not empty.
 */
export async function runCampaign(store, count, seed, { rows: eventCount = 120, onProgress = () => {} } = {}) {
  const events = dataset(eventCount).filter(({ name }) => name === 'events');
  const { pgspan, oracle, compare, shown, close } = await stage({ store }, events);
  const tally = { ran: 0, withRows: 0, failures: [], pushdown: Object.fromEntries(LEVELS.map((level) => [level, 0])) };

  let sessionZone;
  async function check({ sql, params, zone = 'UTC' }) {
    if (zone !== sessionZone) await Promise.all([pgspan, oracle].map((side) => side.query(`SET TimeZone = '${zone}'`)));
    sessionZone = zone;
    const { rows } = await compare(sql, params, { pushdown: ['on'] });
    const [[plan]] = await pgspan.rows(`EXPLAIN (FORMAT JSON) ${sql}`, params);
    tally.pushdown[JSON.parse(plan)[0].Pushdown]++;
    if (rows.length > 0) tally.withRows++;
  }

  try {
    for (const query of byZone(queries(shown.store.get('events'), seed), count)) {
      if (tally.failures.length === MAX_FAILURES) break;
      tally.ran++;
      await check(query).catch(({ message }) => {
        const described = message.includes(query.sql) ? message : `${query.sql}\n  ${message}`;
        tally.failures.push(`query ${query.number} of seed ${seed}, in ${query.zone ?? 'UTC'}: ${described}`);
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
