const metric = (name, field, more) => ({ [`${name}_${field}`]: { [name]: { field, ...more } } });
const terms = (field, size, order, aggs) => ({ by: { terms: { field, size, order }, aggs } });
const byHost = (aggs) => terms('host', 50, undefined, aggs);
const byDay = (aggs) => ({ by: { date_histogram: { field: 'time', calendar_interval: 'day' }, aggs } });
const percentiles = (field, ...percents) => metric('percentiles', field, { percents });
const top = (key, name, field, direction, beside) =>
  terms(key, 20, { [`${name}_${field}`]: direction }, { ...metric(name, field), ...beside });

const latest = (size) => ({ latest: { top_hits: { size, sort: { time: 'desc' } } } });

const FAILED = { range: { status: { gte: 500 } } };
const DAY = "date_trunc('day', time)";
const percentile = (fraction, kind = 'cont', column = 'ms') =>
  `percentile_${kind}(${fraction}) WITHIN GROUP (ORDER BY ${column})`;

/**
 * By name: the SQL, the aggregations that one would write by hand although they may only estimate, their query, and how
 * many times as long pgspan may take.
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
  'top sessions, which are uniform': {
    sql: 'SELECT session, count(*) FROM visits GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 20',
    aggs: terms('session', 20),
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
  'fastest sessions, with more beside': {
    sql: 'SELECT session, min(ms), sum(kb) FROM visits GROUP BY 1 ORDER BY 2, 1 LIMIT 20',
    aggs: top('session', 'min', 'ms', 'asc', metric('sum', 'kb')),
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
  },
  'last visit of each host': {
    sql: 'SELECT DISTINCT ON (host) host, time, path FROM visits ORDER BY host, time DESC',
    aggs: byHost(latest(1)),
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
};
