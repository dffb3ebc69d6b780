import { seeded } from '../../test/support/random.js';

const START = Date.UTC(2025, 0, 1);
const DAY = 86_400_000;
const SPAN = 30 * DAY;
const LEVELS = ['info', 'info', 'info', 'debug', 'warn', 'error'];
const STATUSES = [200, 200, 200, 200, 301, 404, 500];
const BATCH = 10_000;

export const HOSTS = Array.from({ length: 50 }, (_, n) => ({
  host: `host-${String(n).padStart(2, '0')}`,
  team: `team-${n % 10}`,
}));

/** The same seeded requests for every store, evenly spread over thirty days. */
export function* batches(count) {
  const random = seeded(1);
  for (let first = 0; first < count; first += BATCH) {
    yield Array.from({ length: Math.min(BATCH, count - first) }, (_, i) => ({
      id: first + i,
      time: START + Math.floor(((first + i) * SPAN) / count),
      host: random.pick(HOSTS).host,
      level: random.pick(LEVELS),
      status: random.pick(STATUSES),
      bytes: random.integer(0, 100_000),
      latency: random.integer(1, 200_000) / 100,
    }));
  }
}

/** Some of the thirty days. A dashboard's range moves, so each turn has another, and no cache knows its text. */
export function days(first, end, turn) {
  const [from, to] = [first, end].map((day) => START + day * DAY + turn * 1000);
  const [since, until] = [from, to].map((millis) => new Date(millis).toISOString());
  return { from, to, since, until, sql: `time >= '${since}' AND time < '${until}'` };
}
