// A web log that is large enough for answers in rounds, and questions about it.
import assert from 'node:assert/strict';
import { seeded } from './random.js';

/** Enough that each of three shards has more keys than it lists at first. */
export const ROWS = 24_000;
const QUERIES = Number(process.env.PGSPAN_TEST_QUERIES ?? 45);
const SEED = Number(process.env.PGSPAN_TEST_SEED ?? 1);

/** The index shows each of these as it shows some plainer list. */
const ODD_LISTS = [['t1', 't1'], ['t2', null], ['t3', 'x'.repeat(30)], []];
const REFUSALS = [
  'Connection REFUSED.',
  'err_refused(5)',
  'unrefused',
  `${'x'.repeat(252)}refused`,
  'refuſed',
  'REFUSED',
];

/** Paths are skewed, and some are too long for the index. Visitors are uniform. Most columns have NULLs and ties. */
export function visits() {
  const { next, integer, chance, pick } = seeded(5);
  const sometimes = (probability, value) => (chance(probability) ? value : null);
  return Array.from({ length: ROWS }, (_, n) => ({
    time: new Date(Date.UTC(2024, 2, 28) + n * 20_000).toISOString(),
    seen: sometimes(0.95, new Date(Date.UTC(2024, 9, 25) + integer(0, 400_000_000)).toISOString()),
    host: sometimes(0.98, `web-${integer(1, 6)}`),
    path: sometimes(0.97, chance(0.01) ? `/${'long'.repeat(12)}${integer(1, 3)}` : `/é${Math.floor(60_000 ** next())}`),
    visitor: integer(1, 9000),
    bytes: sometimes(0.9, Math.floor(100_000 * next() ** 4) - 50),
    ms: Math.round(Math.exp(8 * next()) * 64) / 64,
    load: sometimes(0.8, Math.min(100, integer(0, 440) / 4)),
    status: pick([200, 200, 200, 200, 301, 404, 500]),
    tags: sometimes(0.95, chance(0.002) ? pick(ODD_LISTS) : [...new Set([`t${integer(1, 9)}`, `t${integer(1, 30)}`])]),
    message: sometimes(0.9, chance(0.01) ? pick(REFUSALS) : pick(['Served in time', 'Not found', 'a fused ref'])),
  }));
}

/** An index also has lists and a second time. */
function* questions(seed, isIndex) {
  const { pick, chance, several, integer } = seeded(seed);
  const number = () => pick(['bytes', 'ms', 'load', 'status', 'visitor']);
  const condition = () => pick(['status >= 400', "host <> 'web-1'", "time >= '2024-03-31'", 'ms < 30', 'bytes > 0']);
  const filtered = (call) => (chance(0.15) ? `${call} FILTER (WHERE ${condition()})` : call);
  const from = () => `FROM t_visits${chance(0.3) ? ` WHERE ${condition()}` : ''}`;
  const plain = () =>
    filtered(chance(0.3) ? 'count(*)' : `${pick(['count', 'sum', 'avg', 'min', 'max'])}(${number()})`);
  const directed = (sql) => sql + pick(['', ' DESC', ' DESC']) + pick(['', '', ' NULLS FIRST', ' NULLS LAST']);
  const within = (column) => `WITHIN GROUP (ORDER BY ${column}${pick(['', ' DESC'])})`;
  const holistic = () =>
    filtered(
      pick([
        `count(DISTINCT ${pick(['visitor', 'bytes', 'host', 'path', 'time'])})`,
        `percentile_${pick(['cont', 'disc'])}(${pick([0, 0.01, 0.3, 0.5, 0.9, 0.99, 1])}) ${within(number())}`,
        `${pick(['stddev', 'var_pop'])}(${number()})`,
        `${pick(['min', 'max'])}(${number()} ${pick(['+', '-'])} ${number()})`,
        `mode() ${within(pick(['visitor', 'bytes', 'host', 'status']))}`,
      ]),
    );
  const KEYS = [
    'host',
    'status',
    'host, status',
    "date_trunc('day', time)",
    "date_trunc('day', time, 'Europe/Berlin')",
  ];
  for (;;) {
    const [key, by] = [pick(['path', 'path', 'visitor', 'bytes']), plain()];
    const groups = `SELECT ${[key, by, ...several(0, 2, plain)].join(', ')} ${from()} GROUP BY 1`;
    yield `${groups} ORDER BY ${directed('2')}, ${directed('1')} LIMIT ${pick([1, 10, 60])} OFFSET ${integer(0, 2)}`;
    yield chance(0.7)
      ? `${groups} HAVING ${by} ${pick(['>', '>=', '<', '<='])} ${pick([0, 1, 7, 20.5, 100, 2900, 99_000])}`
      : `SELECT DISTINCT ${key} ${from()} ORDER BY ${directed('1')} LIMIT 15`;
    const pairs = `SELECT ${key}, ${pick(['host', 'status'])}, ${by} ${from()} GROUP BY 1, 2`;
    const bin = pick([
      'bytes / 1000',
      'bytes / 30',
      'floor(ms / 7)',
      'ceil(load * 0.1)',
      'width_bucket(ms, 0, 100, 30)',
    ]);
    yield pick([
      `${pairs} ORDER BY ${directed(pick(['3', '3', '1']))}, 1, 2 LIMIT ${pick([1, 10])}`,
      `${pairs} HAVING ${by} ${pick(['>', '>=', '<'])} ${pick([2, 100, 2900, 99_000])}`,
      `SELECT ${bin}, ${pick(['1', 'host'])}, ${plain()} ${from()} GROUP BY 1, 2`,
      `SELECT ms < 20, load >= 50.25, ${plain()} ${from()} GROUP BY 1, 2`,
      `SELECT host, ${pick(['sum', 'avg'])}(${number()} ${pick(['+', '-'])} ${number()}) ${from()} GROUP BY 1`,
      `SELECT ${isIndex ? 'unnest(tags)' : 'ms > 100'}, ${plain()} ${from()} GROUP BY 1`,
    ]);
    const keys = pick([
      ...KEYS,
      'time::date',
      `date_trunc('day', ${isIndex ? 'seen' : 'time'}, 'Europe/Berlin')`,
      'extract(hour FROM time)',
    ]);
    const measures = [...several(1, 2, holistic), ...several(0, 1, plain)].join(', ');
    yield chance(0.4) ? `SELECT ${measures} ${from()}` : `SELECT ${keys}, ${measures} ${from()} GROUP BY ${keys}`;
  }
}

/** Each of `few` must fetch at most so many rows, and each generated question must have PostgreSQL's answer. */
export async function askQuestions(t, { compare, explain }, few, isIndex) {
  for (const [sql, most] of Object.entries(few)) {
    await t.test(sql, async () => {
      await compare(sql);
      const { fetched, Plan } = await explain(sql);
      assert.ok(fetched <= most, `${fetched} rows by ${JSON.stringify(Plan)}`);
    });
  }
  await t.test(`${QUERIES} generated questions`, async () => {
    const [generated, failures] = [questions(SEED, isIndex), []];
    for (let n = 0; n < QUERIES; n++)
      await compare(generated.next().value).catch(({ message }) => failures.push(message));
    assert.ok(failures.length === 0, failures.slice(0, 10).join('\n'));
  });
}
