import { batches } from './data.js';

const IN_WEEK = "time >= '2025-01-08T00:00:00Z' AND time < '2025-01-15T00:00:00Z'";
const IN_DAY = "time >= '2025-01-08T00:00:00Z' AND time < '2025-01-09T00:00:00Z'";
const IN_MONTH = "time >= '2025-01-01T00:00:00Z' AND time < '2025-01-31T00:00:00Z'";
const BUCKETS = {
  '1d': "date_trunc('day', time)",
  '1h': "date_trunc('hour', time)",
  '5m': 'floor(extract(epoch FROM time) / 300) * 300000',
};

/** The aggregate in SQL and in InfluxQL, the filter, which reads the same in both, the time bucket and the tags. */
const DASHBOARD = [
  ['count(*)', 'count(latency)', IN_MONTH],
  ['count(status)', 'count(status)', `status >= 500 AND ${IN_WEEK}`],
  ['count(latency)', 'count(latency)', IN_MONTH, undefined, ['level']],
  ['avg(latency)', 'mean(latency)', IN_WEEK, undefined, ['host']],
  ['sum(bytes)', 'sum(bytes)', IN_MONTH, undefined, ['host']],
  ['max(latency)', 'max(latency)', IN_MONTH, undefined, ['host', 'level']],
  ['avg(latency)', 'mean(latency)', IN_MONTH, '1d'],
  ['max(latency)', 'max(latency)', IN_WEEK, '1h'],
  ['avg(latency)', 'mean(latency)', IN_DAY, '5m'],
  ['sum(latency)', 'sum(latency)', IN_MONTH, '1d', ['level']],
  ['avg(latency)', 'mean(latency)', `host = 'host-07' AND ${IN_WEEK}`, '1h'],
  ['min(latency)', 'min(latency)', `(level = 'warn' OR level = 'error') AND ${IN_MONTH}`],
];

export function influxdb(http) {
  const query = (text, options = '') => http('GET', `/query?db=bench&epoch=ms${options}&q=${encodeURIComponent(text)}`);
  return {
    async load(count) {
      await http('POST', '/query?q=CREATE+DATABASE+bench');
      for (const rows of batches(count)) {
        const lines = rows.map(
          (r) =>
            `requests,host=${r.host},level=${r.level} status=${r.status}i,bytes=${r.bytes}i,latency=${r.latency} ${r.time}`,
        );
        await http('POST', '/write?db=bench&precision=ms', lines.join('\n'));
      }
    },

    dashboard: DASHBOARD.map(([measure, nativeMeasure, where, bucket, tags = []]) => {
      const groupBy = (keys) => (keys.length > 0 ? ` GROUP BY ${keys.join(', ')}` : '');
      const keys = bucket ? [BUCKETS[bucket], ...tags] : tags;
      const text = `SELECT ${nativeMeasure} FROM requests WHERE ${where}${groupBy(bucket ? [`time(${bucket})`, ...tags] : tags)}`;
      return {
        sql: `SELECT ${[...keys, measure].join(', ')} FROM requests WHERE ${where}${groupBy(keys)}`,
        async native() {
          const { series } = JSON.parse(await query(bucket ? `${text} fill(none)` : text)).results[0];
          return series.flatMap((one) =>
            one.values.map(([time, value]) => [...(bucket ? [time] : []), ...tags.map((tag) => one.tags[tag]), value]),
          );
        },
      };
    }),

    async export() {
      const chunks = (await query('SELECT * FROM requests', '&chunked=true&chunk_size=10000')).trimEnd().split('\n');
      return chunks.reduce((count, chunk) => count + JSON.parse(chunk).results[0].series[0].values.length, 0);
    },
  };
}
