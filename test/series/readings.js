import { seeded } from '../support/random.js';

const HOUR = 3_600_000;
const HOSTS = ['a', 'b', 'flat', null];

/** The days with hourly readings: the ends of two Februaries and of March, and both of Berlin's clock changes. */
const BUSY = [
  ['2023-02-27', 3],
  ['2024-02-27', 4],
  ['2024-03-29', 4],
  ['2024-10-26', 3],
];

/** Four series with gaps, NULLs and spikes. No series has two readings at one time. */
export function readings() {
  const { next } = seeded(8);
  const hours = new Set();
  for (let at = Date.parse('2023-01-01'); at < Date.parse('2025-01-01'); at += 11 * 24 * HOUR) hours.add(at);
  for (const [day, days] of BUSY) for (let i = 0; i < days * 24; i++) hours.add(Date.parse(day) + i * HOUR);

  const rows = [];
  for (const [position, host] of HOSTS.entries()) {
    for (const hour of [...hours].sort((a, b) => a - b)) {
      const isOutage = host === 'b' && new Date(hour).getUTCMonth() === 5;
      if (isOutage || next() < 0.3) continue;
      for (const minute of next() < 0.3 ? [0, 20 + position] : [0]) {
        const level = host === 'flat' ? 0.1 : 20 + Math.round(next() * 1000) / 100 + (next() < 0.03 ? 500 : 0);
        rows.push({
          id: String(rows.length + 1),
          time: new Date(hour + minute * 60_000).toISOString(),
          host,
          cost: next() < 0.1 ? null : String(level),
          hits: next() < 0.1 ? null : String(Math.floor(next() * 100)),
        });
      }
    }
  }
  const columns = { id: 'int4', time: 'timestamptz', host: 'text', cost: 'float8', hits: 'int8' };
  return { name: 'readings', columns, rows };
}
