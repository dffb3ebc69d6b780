import assert from 'node:assert/strict';
import { batches, days, HOSTS } from '../data.js';
import { httpClient } from './http.js';

const REQUESTS = {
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
const within = ({ from, to }) => ({ range: { time: { gte: from, lt: to, format: 'epoch_millis' } } });
const FAILED = { range: { status: { gte: 500 } } };

/** Each panel's SQL, then the filters and aggregations that one would write by hand. */
function panels(turn) {
  const [week, day] = [days(7, 14, turn), days(7, 8, turn)];
  return {
    'count of all': ['SELECT count(*) FROM requests', []],
    'count of failures in a week': [
      `SELECT count(*) FROM requests WHERE status >= 500 AND ${week.sql}`,
      [FAILED, within(week)],
    ],
    'count by level': ['SELECT level, count(*) FROM requests GROUP BY 1', [], terms('level')],
    'avg by host in a week': [
      `SELECT host, avg(latency) FROM requests WHERE ${week.sql} GROUP BY 1`,
      [within(week)],
      terms('host', metric('avg', 'latency')),
    ],
    'sum by host': ['SELECT host, sum(bytes) FROM requests GROUP BY 1', [], terms('host', metric('sum', 'bytes'))],
    'count by host and level': [
      'SELECT host, level, count(*) FROM requests GROUP BY 1, 2',
      [],
      terms('host', terms('level')),
    ],
    'count by day': ["SELECT date_trunc('day', time), count(*) FROM requests GROUP BY 1", [], every('1d')],
    'max by hour in a week': [
      `SELECT date_trunc('hour', time), max(latency) FROM requests WHERE ${week.sql} GROUP BY 1`,
      [within(week)],
      every('1h', metric('max', 'latency')),
    ],
    'avg by 5 minutes in a day': [
      `SELECT floor(extract(epoch FROM time) / 300) * 300000, avg(latency) FROM requests WHERE ${day.sql} GROUP BY 1`,
      [within(day)],
      every('5m', metric('avg', 'latency')),
    ],
    'count by day and status': [
      "SELECT date_trunc('day', time), status, count(*) FROM requests GROUP BY 1, 2",
      [],
      every('1d', terms('status')),
    ],
    'failures by host under a prefix': [
      "SELECT host, count(*) FROM requests WHERE host LIKE 'host-1%' AND status >= 500 GROUP BY 1",
      [{ prefix: { host: 'host-1' } }, FAILED],
      terms('host'),
    ],
    'min of two levels': [
      "SELECT min(latency) FROM requests WHERE level IN ('warn', 'error')",
      [{ terms: { level: ['warn', 'error'] } }],
      metric('min', 'latency'),
    ],
  };
}

function rowsOf(bucket) {
  if (!bucket.by) return [[bucket.value?.value ?? bucket.doc_count]];
  return bucket.by.buckets.flatMap((inner) => rowsOf(inner).map((row) => [inner.key, ...row]));
}

export const documentOf = ({ id, time, ...rest }) => ({ time: new Date(time).toISOString(), ...rest });

export function elasticsearch(url) {
  const { json, send, close } = httpClient(url);

  async function create(index, types = REQUESTS) {
    const properties = Object.fromEntries(Object.entries(types).map(([name, type]) => [name, { type }]));
    await json('DELETE', `/${index}?ignore_unavailable=true`);
    await json('PUT', `/${index}`, {
      settings: { refresh_interval: -1, number_of_replicas: 0 },
      mappings: { properties },
    });
  }

  async function bulk(index, entries) {
    const lines = entries.map(([id, document]) => `{"index":{"_id":"${id}"}}\n${JSON.stringify(document)}\n`);
    const reply = await send('POST', `/${index}/_bulk?filter_path=errors`, lines.join(''));
    assert.deepEqual(await reply.json(), { errors: false });
  }

  return {
    url,
    close,
    create,
    drop: (index) => json('DELETE', `/${index}`),
    count: async (index) => (await json('GET', `/${index}/_count?ignore_unavailable=true`)).count,

    async load(index, count) {
      await Promise.all([create(index), create('hosts', { host: 'keyword', team: 'keyword' })]);
      await bulk('hosts', [...HOSTS.entries()]);
      const pending = batches(count);
      const sender = async () => {
        for (const rows of pending)
          await bulk(
            index,
            rows.map((row) => [row.id, documentOf(row)]),
          );
      };
      await Promise.all([sender(), sender()]);
      await json('POST', '/_refresh');
    },

    /** The store keeps whole replies, which would answer the panels that have no range of time. */
    beforeTurn: () => json('POST', '/requests/_cache/clear?request=true'),

    dashboard: (turn) =>
      Object.entries(panels(turn)).map(([name, [sql, filter, aggs]]) => ({
        name,
        sql,
        async native() {
          const body = { size: 0, track_total_hits: !aggs, query: filter[0] && { bool: { filter } }, aggs };
          const reply = await json('POST', '/requests/_search', body);
          return rowsOf(reply.aggregations ?? { doc_count: reply.hits.total.value });
        },
      })),

    lookup: {
      sql: 'SELECT host, bytes FROM requests WHERE _id = $1',
      connect: () => ({
        async rows(id) {
          const source = await json('GET', `/requests/_source/${id}`);
          return [[source.host, source.bytes]];
        },
      }),
    },

    async export() {
      const filter = 'filter_path=_scroll_id,hits.hits._id,hits.hits._source';
      let count = 0;
      let page = await json('POST', `/requests/_search?scroll=1m&${filter}`, { size: 10_000, sort: ['_doc'] });
      while (page.hits) {
        count += page.hits.hits.length;
        page = await json('POST', `/_search/scroll?${filter}`, { scroll: '1m', scroll_id: page._scroll_id });
      }
      await json('DELETE', '/_search/scroll', { scroll_id: page._scroll_id });
      return count;
    },
  };
}
