const metric = (name, field, more) => ({ [`${name}_${field}`]: { [name]: { field, ...more } } });
const terms = (field, size, order, aggs) => ({ by: { terms: { field, size, order }, aggs } });
const byHost = (aggs) => terms('host', 50, undefined, aggs);
const byDay = (aggs) => ({ by: { date_histogram: { field: 'time', calendar_interval: 'day' }, aggs } });
const percentiles = (field, ...percents) => metric('percentiles', field, { percents });
const top = (key, name, field, direction, beside) =>
  terms(key, 20, { [`${name}_${field}`]: direction }, { ...metric(name, field), ...beside });

const latest = (size) => ({ latest: { top_hits: { size, sort: { time: 'desc' } } } });

const histogram = (field, interval, aggs) => ({ by: { histogram: { field, interval, min_doc_count: 1 }, aggs } });

const REFUSED = { match: { message: 'refused' } };
const FAILED = { range: { status: { gte: 500 } } };
const DAY = "date_trunc('day', time)";
const percentile = (fraction, kind = 'cont', column = 'ms') =>
  `percentile_${kind}(${fraction}) WITHIN GROUP (ORDER BY ${column})`;

/**
 * By name: the SQL, and the request that one would write by hand although it may only estimate. `factor` is how many
 * times as long pgspan may take. `trino` rewords what Trino lacks, with an estimate if it has nothing else.
 */
export const QUESTIONS = {
  'top paths': {
    sql: 'SELECT path, count(*) FROM visits GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 20',
    aggs: terms('path', 20),
  },
  'top paths, with more beside': {
    sql: 'SELECT path, count(*), avg(ms), max(kb) FROM visits GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 20',
    aggs: terms('path', 20, undefined, { ...metric('avg', 'ms'), ...metric('max', 'kb') }),
  },
  'top failing paths': {
    sql: 'SELECT path, count(*) FROM visits WHERE status >= 500 GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 20',
    aggs: terms('path', 20),
    query: FAILED,
  },
  'top paths and statuses': {
    sql: 'SELECT path, status, count(*) FROM visits GROUP BY 1, 2 ORDER BY 3 DESC, 1, 2 LIMIT 20',
    aggs: terms('path', 20, undefined, terms('status', 10)),
  },
  'rarest paths': {
    sql: 'SELECT path, count(*) FROM visits GROUP BY 1 ORDER BY 2, 1 LIMIT 20',
    aggs: terms('path', 20, { _count: 'asc' }),
  },
  'top paths by sum': {
    sql: 'SELECT path, sum(kb) FROM visits GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 20',
    aggs: top('path', 'sum', 'kb', 'desc'),
    factor: 10,
  },
  'slowest paths': {
    sql: 'SELECT path, max(ms) FROM visits GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 20',
    aggs: top('path', 'max', 'ms', 'desc'),
  },
  'fastest paths, with more beside': {
    sql: 'SELECT path, min(ms), sum(kb) FROM visits GROUP BY 1 ORDER BY 2, 1 LIMIT 20',
    aggs: top('path', 'min', 'ms', 'asc', metric('sum', 'kb')),
  },
  'paths with over 1,000 visits': {
    sql: 'SELECT path, count(*) FROM visits GROUP BY 1 HAVING count(*) > 1000',
    aggs: { by: { terms: { field: 'path', size: 1000, min_doc_count: 1001 } } },
  },
  'first paths': {
    sql: 'SELECT DISTINCT path FROM visits ORDER BY 1 LIMIT 20',
    aggs: terms('path', 20, { _key: 'asc' }),
  },
  sessions: { sql: 'SELECT count(DISTINCT session) FROM visits', aggs: metric('cardinality', 'session'), factor: 30 },
  hosts: { sql: 'SELECT count(DISTINCT host) FROM visits', aggs: metric('cardinality', 'host'), factor: 30 },
  'sessions by status': {
    sql: 'SELECT status, count(DISTINCT session) FROM visits GROUP BY 1',
    aggs: terms('status', 10, undefined, metric('cardinality', 'session')),
    factor: 30,
  },
  'paths by day': {
    sql: `SELECT ${DAY}, count(DISTINCT path) FROM visits GROUP BY 1`,
    aggs: byDay(metric('cardinality', 'path')),
    factor: 30,
  },
  median: { sql: `SELECT ${percentile(0.5)} FROM visits`, aggs: percentiles('ms', 50) },
  'three percentiles': {
    sql: `SELECT ${[0.5, 0.95, 0.99].map((fraction) => percentile(fraction))} FROM visits`,
    aggs: percentiles('ms', 50, 95, 99),
  },
  '95th percentile by host': {
    sql: `SELECT host, ${percentile(0.95)} FROM visits GROUP BY 1`,
    aggs: byHost(percentiles('ms', 95)),
  },
  'median size by day': {
    sql: `SELECT ${DAY}, ${percentile(0.5, 'disc', 'kb')} FROM visits GROUP BY 1`,
    aggs: byDay(percentiles('kb', 50)),
  },
  'commonest path by status': {
    sql: 'SELECT status, mode() WITHIN GROUP (ORDER BY path) FROM visits GROUP BY 1',
    aggs: terms('status', 10, undefined, terms('path', 1)),
    trino: 'SELECT status, max_by(path, n) FROM (SELECT status, path, count(*) n FROM visits GROUP BY 1, 2) GROUP BY 1',
  },
  'last visit of each host': {
    sql: 'SELECT DISTINCT ON (host) host, time, path FROM visits ORDER BY host, time DESC',
    aggs: byHost(latest(1)),
    trino: 'SELECT host, max(time), max_by(path, time) FROM visits GROUP BY 1',
  },
  'last three visits of each host': {
    sql: 'SELECT * FROM (SELECT host, time, path, row_number() OVER (PARTITION BY host ORDER BY time DESC) AS n FROM visits) v WHERE n <= 3',
    aggs: byHost(latest(3)),
  },
  'last two visits of each host, by LATERAL': {
    sql: 'SELECT v.* FROM (SELECT DISTINCT host FROM visits) h, LATERAL (SELECT host, time, path FROM visits WHERE host = h.host ORDER BY time DESC LIMIT 2) v',
    aggs: byHost(latest(2)),
  },
  'last visit of each host, by a join': {
    sql: 'SELECT host, time, path FROM visits JOIN (SELECT host, max(time) AS time FROM visits GROUP BY 1) l USING (host, time)',
    aggs: byHost(latest(1)),
  },
  'memory in use by host': {
    sql: 'SELECT host, avg(1 - free) FROM visits GROUP BY 1',
    aggs: byHost(metric('avg', 'free')),
  },
  'bytes by day': { sql: `SELECT ${DAY}, sum(kb * 1024) FROM visits GROUP BY 1`, aggs: byDay(metric('sum', 'kb')) },
  'longest seconds by host': {
    sql: 'SELECT host, max(ms / 1000.0) FROM visits GROUP BY 1',
    aggs: byHost(metric('max', 'ms')),
  },
  'traffic by host': {
    sql: 'SELECT host, sum(rx + tx) FROM visits GROUP BY 1',
    aggs: byHost({ ...metric('sum', 'rx'), ...metric('sum', 'tx') }),
  },
  'peak traffic by host': {
    sql: 'SELECT host, max(rx + tx) FROM visits GROUP BY 1',
    aggs: byHost({ ...metric('max', 'rx'), ...metric('max', 'tx') }),
  },
  'deviation of times by host': {
    sql: 'SELECT host, avg(ms), stddev(ms) FROM visits GROUP BY 1',
    aggs: byHost(metric('extended_stats', 'ms')),
  },
  'variance of sizes by day': {
    sql: `SELECT ${DAY}, variance(kb) FROM visits GROUP BY 1`,
    aggs: byDay(metric('extended_stats', 'kb')),
  },
  'payments by host': {
    sql: 'SELECT host, sum(amount) FROM payments GROUP BY 1',
    index: 'payments',
    aggs: byHost(metric('sum', 'amount')),
  },
  'sizes in bins': { sql: 'SELECT kb / 1000 * 1000, count(*) FROM visits GROUP BY 1', aggs: histogram('kb', 1000) },
  'times in bins': {
    sql: 'SELECT floor(ms / 100), count(*), avg(kb) FROM visits GROUP BY 1',
    aggs: histogram('ms', 100, metric('avg', 'kb')),
  },
  'free memory in 20 buckets': {
    sql: 'SELECT width_bucket(free, 0, 1, 20), count(*) FROM visits GROUP BY 1',
    aggs: histogram('free', 0.05),
  },
  'classes of speed': {
    sql: "SELECT CASE WHEN ms < 100 THEN 'fast' WHEN ms <= 1000 THEN 'fair' ELSE 'slow' END, count(*) FROM visits GROUP BY 1",
    aggs: { by: { range: { field: 'ms', ranges: [{ to: 100 }, { from: 100, to: 1000 }, { from: 1000 }] } } },
  },
  'slowest visits': {
    sql: 'SELECT time, path, ms FROM visits ORDER BY ms DESC, time LIMIT 10',
    size: 10,
    sort: [{ ms: 'desc' }, 'time'],
  },
  tags: {
    sql: 'SELECT tag, count(*) FROM visits, unnest(tags) AS t (tag) GROUP BY 1',
    aggs: terms('tags', 200),
  },
  'last refusals': {
    sql: "SELECT time, host, message FROM visits WHERE message ILIKE '%refused%' ORDER BY time DESC LIMIT 20",
    size: 20,
    query: REFUSED,
    sort: { time: 'desc' },
    trino: "SELECT time, host, message FROM visits WHERE lower(message) LIKE '%refused%' ORDER BY time DESC LIMIT 20",
  },
  'visits of listed products': {
    sql: "SELECT id, time FROM (VALUES (5000), (6000), (7000)) p (id) JOIN visits ON path = concat('/products/', id)",
    size: 1000,
    query: { terms: { path: ['/products/5000', '/products/6000', '/products/7000'] } },
    trino:
      "SELECT id, time FROM (VALUES 5000, 6000, 7000) p (id) JOIN visits ON path = '/products/' || CAST(id AS varchar)",
  },
};

/** Over uniform keys, no estimate proves anything. These must only be no slower than fetching all the groups. */
export const UNIFORM_QUESTIONS = Object.fromEntries(
  Object.entries({
    'top sessions': 'session, count(*) FROM visits GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 20',
    'rarest sessions': 'session, count(*) FROM visits GROUP BY 1 ORDER BY 2, 1 LIMIT 20',
    'top sessions by sum': 'session, sum(kb) FROM visits GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 20',
    'top sessions by average': 'session, avg(kb) FROM visits GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 20',
    'slowest sessions': 'session, max(ms) FROM visits GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 20',
    'sessions with over 15 visits': 'session, count(*) FROM visits GROUP BY 1 HAVING count(*) > 15',
    'sessions with over 5 visits': 'session, count(*) FROM visits GROUP BY 1 HAVING count(*) > 5',
    'sessions with a high average': 'session, avg(kb) FROM visits GROUP BY 1 HAVING avg(kb) > 20000',
    'top sessions and statuses': 'session, status, count(*) FROM visits GROUP BY 1, 2 ORDER BY 3 DESC, 1, 2 LIMIT 20',
    'top sessions and hosts': 'session, host, count(*) FROM visits GROUP BY 1, 2 ORDER BY 3 DESC, 1, 2 LIMIT 20',
    sessions: 'count(DISTINCT session) FROM visits',
    'commonest session': 'mode() WITHIN GROUP (ORDER BY session) FROM visits',
    'last visit of each session':
      'count(path) FROM (SELECT DISTINCT ON (session) path FROM visits ORDER BY session, time DESC) v',
  }).map(([name, rest]) => [name, `SELECT ${rest}`]),
);
