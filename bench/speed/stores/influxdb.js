import { createInterface } from 'node:readline';
import { batches, days } from '../data.js';
import { httpClient } from './http.js';

const BUCKETS = {
  '1d': "date_trunc('day', time)",
  '1h': "date_trunc('hour', time)",
  '5m': 'floor(extract(epoch FROM time) / 300) * 300000',
};

/** The aggregate in SQL and in InfluxQL, the filter, which reads the same in both, the time bucket and the tags. */
function panels(turn) {
  const [month, week, day] = [days(0, 30, turn).sql, days(7, 14, turn).sql, days(7, 8, turn).sql];
  return {
    'count(*) in a month': ['count(*)', 'count(latency)', month],
    'count of failures in a week': ['count(*)', 'count(status)', `status >= 500 AND ${week}`],
    'count of a field by level': ['count(latency)', 'count(latency)', month, undefined, ['level']],
    'avg by host in a week': ['avg(latency)', 'mean(latency)', week, undefined, ['host']],
    'sum of integers by host': ['sum(bytes)', 'sum(bytes)', month, undefined, ['host']],
    'max by host and level': ['max(latency)', 'max(latency)', month, undefined, ['host', 'level']],
    'avg by day': ['avg(latency)', 'mean(latency)', month, '1d'],
    'max by hour in a week': ['max(latency)', 'max(latency)', week, '1h'],
    'avg by 5 minutes in a day': ['avg(latency)', 'mean(latency)', day, '5m'],
    'sum by day and level': ['sum(latency)', 'sum(latency)', month, '1d', ['level']],
    'avg by hour for one host': ['avg(latency)', 'mean(latency)', `host = 'host-07' AND ${week}`, '1h'],
    'min of two levels': ['min(latency)', 'min(latency)', `(level = 'warn' OR level = 'error') AND ${month}`],
  };
}

const groupBy = (keys) => (keys.length > 0 ? ` GROUP BY ${keys.join(', ')}` : '');

export function influxdb(server) {
  const { json, send, close } = httpClient(server);
  const pathOf = (text) => `/query?db=bench&epoch=ms&q=${encodeURIComponent(text)}`;
  const seriesOf = async (text) => (await json('POST', pathOf(text))).results[0].series;
  return {
    url: `${server}/bench`,
    close,
    count: async (table) => (await seriesOf(`SELECT count(latency) FROM ${table}`))?.[0].values[0][1],

    async load(table, count) {
      await seriesOf(`CREATE DATABASE bench; DROP MEASUREMENT ${table}`);
      const lineOf = ({ host, level, status, bytes, latency, time }) =>
        `${table},host=${host},level=${level} status=${status}i,bytes=${bytes}i,latency=${latency} ${time}`;
      for (const rows of batches(count)) {
        await (await send('POST', '/write?db=bench&precision=ms', rows.map(lineOf).join('\n'))).dump();
      }
    },

    dashboard: (turn) =>
      Object.entries(panels(turn)).map(([name, [measure, nativeMeasure, where, bucket, tags = []]]) => {
        const keys = bucket ? [BUCKETS[bucket], ...tags] : tags;
        const grouping = bucket ? `${groupBy([`time(${bucket})`, ...tags])} fill(none)` : groupBy(tags);
        return {
          name,
          sql: `SELECT ${[...keys, measure].join(', ')} FROM requests WHERE ${where}${groupBy(keys)}`,
          native: async () =>
            (await seriesOf(`SELECT ${nativeMeasure} FROM requests WHERE ${where}${grouping}`)).flatMap((one) =>
              one.values.map(([time, value]) => [
                ...(bucket ? [time] : []),
                ...tags.map((tag) => one.tags[tag]),
                value,
              ]),
            ),
        };
      }),

    async export() {
      const reply = await send('GET', `${pathOf('SELECT * FROM requests')}&chunked=true&chunk_size=10000`);
      let count = 0;
      for await (const line of createInterface(reply)) count += JSON.parse(line).results[0].series[0].values.length;
      return count;
    },
  };
}
