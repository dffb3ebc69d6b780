import { seeded } from '../../test/support/random.js';

export const START = Date.UTC(2025, 0, 1);
export const SPAN = 30 * 86_400_000;
const LEVELS = ['info', 'info', 'info', 'debug', 'warn', 'error'];
const STATUSES = [200, 200, 200, 200, 301, 404, 500];
const BATCH = 10_000;

/** The same seeded requests for every store, evenly spread over thirty days. */
export function* batches(count) {
  const random = seeded(1);
  for (let first = 0; first < count; first += BATCH) {
    yield Array.from({ length: Math.min(BATCH, count - first) }, (_, i) => ({
      id: first + i,
      time: START + Math.floor(((first + i) * SPAN) / count),
      host: `host-${String(random.integer(0, 49)).padStart(2, '0')}`,
      level: random.pick(LEVELS),
      status: random.pick(STATUSES),
      bytes: random.integer(0, 100_000),
      latency: random.integer(1, 200_000) / 100,
    }));
  }
}
