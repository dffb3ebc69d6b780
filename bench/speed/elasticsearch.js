import { batches, START } from './data.js';

const DAY = 86_400_000;
const INDEX = '/requests';
const PROPERTIES = {
  time: 'date',
  host: 'keyword',
  level: 'keyword',
  status: 'integer',
  bytes: 'long',
  latency: 'double',
};

const terms = (field, aggs) => ({ by: { terms: { field, size: 1000 }, aggs } });
const every = (fixed_interval, aggs) => ({
  by: { date_histogram: { field: 'time', fixed_interval, min_doc_count: 1 }, aggs },
});
const metric = (name, field) => ({ value: { [name]: { field } } });
const days = (from, to) => ({
  range: { time: { gte: START + from * DAY, lt: START + to * DAY, format: 'epoch_millis' } },
});
const IN_WEEK = "time >= '2025-01-08Z' AND time < '2025-01-15Z'";
const IN_DAY = "time >= '2025-01-08Z' AND time < '2025-01-09Z'";
const FIVE_MINUTES = 'floor(extract(epoch FROM time) / 300) * 300000';
const failed = { range: { status: { gte: 500 } } };

/** SQL, then the filters and aggregations that one would write by hand. */
const DASHBOARD = [
  ['SELECT count(*) FROM requests', []],
  [`SELECT count(*) FROM requests WHERE status >= 500 AND ${IN_WEEK}`, [failed, days(7, 14)]],
  ['SELECT level, count(*) FROM requests GROUP BY 1', [], terms('level')],
  [
    `SELECT host, avg(latency) FROM requests WHERE ${IN_WEEK} GROUP BY 1`,
    [days(7, 14)],
    terms('host', metric('avg', 'latency')),
  ],
  ['SELECT host, sum(bytes) FROM requests GROUP BY 1', [], terms('host', metric('sum', 'bytes'))],
  ['SELECT host, level, count(*) FROM requests GROUP BY 1, 2', [], terms('host', terms('level'))],
  ["SELECT date_trunc('day', time), count(*) FROM requests GROUP BY 1", [], every('1d')],
  [
    `SELECT date_trunc('hour', time), max(latency) FROM requests WHERE ${IN_WEEK} GROUP BY 1`,
    [days(7, 14)],
    every('1h', metric('max', 'latency')),
  ],
  [
    `SELECT ${FIVE_MINUTES}, avg(latency) FROM requests WHERE ${IN_DAY} GROUP BY 1`,
    [days(7, 8)],
    every('5m', metric('avg', 'latency')),
  ],
  ["SELECT date_trunc('day', time), status, count(*) FROM requests GROUP BY 1, 2", [], every('1d', terms('status'))],
  [
    "SELECT host, count(*) FROM requests WHERE host LIKE 'host-1%' AND status >= 500 GROUP BY 1",
    [{ prefix: { host: 'host-1' } }, failed],
    terms('host'),
  ],
  [
    "SELECT min(latency) FROM requests WHERE level IN ('warn', 'error')",
    [{ terms: { level: ['warn', 'error'] } }],
    metric('min', 'latency'),
  ],
];

function rowsOf(bucket) {
  if (!bucket.by) return [[bucket.value?.value ?? bucket.doc_count]];
  return bucket.by.buckets.flatMap((inner) => rowsOf(inner).map((row) => [inner.key, ...row]));
}

export function elasticsearch(http) {
  const json = async (method, path, body) => JSON.parse(await http(method, path, body && JSON.stringify(body)));
  return {
    async load(count) {
      const properties = Object.fromEntries(Object.entries(PROPERTIES).map(([name, type]) => [name, { type }]));
      await json('PUT', INDEX, { settings: { refresh_interval: -1, number_of_replicas: 0 }, mappings: { properties } });
      for (const rows of batches(count)) {
        const lines = rows.map(
          ({ id, time, ...rest }) =>
            `{"index":{"_id":"${id}"}}\n${JSON.stringify({ time: new Date(time), ...rest })}\n`,
        );
        await http('POST', `${INDEX}/_bulk?filter_path=errors`, lines.join(''));
      }
      await json('POST', `${INDEX}/_refresh`);
    },

    /** A dashboard's time range moves, so the store's cache of whole replies is emptied before each turn. */
    beforeTurn: () => http('POST', `${INDEX}/_cache/clear?request=true`),

    dashboard: DASHBOARD.map(([sql, filter, aggs]) => ({
      sql,
      async native() {
        const body = { size: 0, track_total_hits: !aggs, query: { bool: { filter } }, aggs };
        const reply = await json('POST', `${INDEX}/_search`, body);
        return rowsOf(reply.aggregations ?? { doc_count: reply.hits.total.value });
      },
    })),

    lookup: {
      sql: 'SELECT host, bytes FROM requests WHERE _id = $1',
      async native(id) {
        const { _source } = await json('GET', `${INDEX}/_doc/${id}?_source=host,bytes`);
        return [[_source.host, _source.bytes]];
      },
    },

    async export() {
      const filter = 'filter_path=_scroll_id,hits.hits._id,hits.hits._source';
      let count = 0;
      let page = await json('POST', `${INDEX}/_search?scroll=1m&${filter}`, { size: 10_000, sort: ['_doc'] });
      for (
        ;
        page.hits;
        page = await json('POST', `/_search/scroll?${filter}`, { scroll: '1m', scroll_id: page._scroll_id })
      ) {
        count += page.hits.hits.length;
      }
      await json('DELETE', '/_search/scroll', { scroll_id: page._scroll_id });
      return count;
    },
  };
}
