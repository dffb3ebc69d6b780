import { seeded } from '../../../test/support/random.js';
import { heading, race, report } from '../race.js';
import { withServer } from '../server.js';
import { httpClient } from '../stores/http.js';

export const stores = ['influxdb'];
export const needsRequests = false;

const BATCH = 10_000;
const HOSTS = 50;
const within = (fraction, column) => `percentile_cont(${fraction}) WITHIN GROUP (ORDER BY ${column})`;

const QUESTIONS = {
  'points of series with different fields': 'SELECT count(*) FROM net',
  'the same by host': 'SELECT host, count(*) FROM net GROUP BY 1',
  'top paths': 'SELECT path, count(*) FROM hits GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 20',
  'paths with over 1,000 hits': 'SELECT path, count(*) FROM hits GROUP BY 1 HAVING count(*) > 1000',
  'highest loads': 'SELECT time, host, load FROM cpu ORDER BY load DESC, time LIMIT 10',
  'last point of each host': 'SELECT DISTINCT ON (host) host, time, load FROM cpu ORDER BY host, time DESC',
  'distinct values by host': 'SELECT host, count(DISTINCT rx) FROM cpu GROUP BY 1',
  median: `SELECT ${within(0.5, 'load')} FROM cpu`,
  '95th percentile by host': `SELECT host, ${within(0.95, 'load')} FROM cpu GROUP BY 1`,
  'deviation by host': 'SELECT host, stddev(load) FROM cpu GROUP BY 1',
  'idle by host': 'SELECT host, avg(100 - load) FROM cpu GROUP BY 1',
  'traffic by host': 'SELECT host, sum(rx + tx) FROM cpu GROUP BY 1',
  'peak traffic by host': 'SELECT host, max(rx + tx) FROM cpu GROUP BY 1',
  'classes of load':
    "SELECT CASE WHEN load < 1 THEN 'idle' WHEN load < 50 THEN 'fair' END, count(*) FROM cpu GROUP BY 1",
};

/** As Telegraf writes `net`: eight fields for each interface, and a hundred others for the interface `all`. */
function netFields(isAll, n) {
  return Array.from({ length: isAll ? 100 : 8 }, (_, field) => `${isAll ? 'ip' : 'packets'}_${field}=${n}i`);
}

/** `cpu` has the given number of points, and each of the others a quarter of that. */
async function load({ send, json }, count) {
  const query = async (text) => (await json('POST', `/query?db=metrics&q=${encodeURIComponent(text)}`)).results[0];
  if ((await query('SELECT count(load) FROM cpu')).series?.[0].values[0][1] === count) return;
  await query('DROP DATABASE metrics; CREATE DATABASE metrics');
  const { next, integer } = seeded(1);
  function linesOf(n) {
    const [host, time] = [`host=host-${n % HOSTS}`, 1_735_689_600 + 10 * Math.floor(n / HOSTS)];
    const cpu = `cpu,${host} load=${(100 * next() ** 3).toFixed(4)},rx=${integer(0, 1e6)}i,tx=${integer(0, 1e6)}i ${time}`;
    if (n >= count / 4) return cpu;
    const link = Math.floor(n / HOSTS) % 5;
    const net = `net,${host},interface=${link === 0 ? 'all' : `eth${link}`} ${netFields(link === 0, n)} ${time}`;
    return [cpu, net, `hits,path=/${Math.floor(100_000 ** next())} ms=${integer(1, 999)} ${1_735_689_600 + n}`];
  }
  for (let first = 0; first < count; first += BATCH) {
    const lines = Array.from({ length: Math.min(BATCH, count - first) }, (_, i) => linesOf(first + i)).flat();
    await (await send('POST', '/write?db=metrics&precision=s', lines.join('\n'))).dump();
  }
}

export async function run(store, name, all) {
  const http = httpClient(store.url);
  await load(http, all.rows);
  heading(`Everyday questions on ${name}: no slower than a scan`, 'pushed', 'scanned');
  await withServer({ url: new URL('/metrics', store.url).href }, async (server) => {
    const sessions = await Promise.all([server.connect(), server.connect()]);
    await sessions[1].rows('SET pgspan.pushdown = off');
    for (const [question, sql] of Object.entries(QUESTIONS)) {
      const contenders = sessions.map((session) => () => session.rows(sql));
      const times = await race(contenders, { turns: 3 });
      const [[[{ Sources }]]] = await sessions[0].rows(`EXPLAIN (ANALYZE, FORMAT JSON) ${sql}`);
      report(`${question}: ${Sources[0].Bytes} bytes`, times, (pushed, scanned) => pushed <= scanned);
    }
  });
  await http.close();
}
