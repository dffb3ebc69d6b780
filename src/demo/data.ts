/** One day of a small web service, the same on every run. The hosts are those of `samples/hosts.csv`. */

const HOSTS = ['api-1', 'api-2', 'api-3', 'web-1', 'web-2', 'web-3'];
const PATHS = ['/', '/search', '/search', '/products', '/products', '/products', '/cart', '/checkout'];
const MIDNIGHT = Date.UTC(2025, 2, 3);
const MINUTE = 60_000;
const MINUTES_PER_DAY = 1440;
const REQUESTS = 20_000;

export interface Request {
  readonly time: string;
  readonly host: string;
  readonly path: string;
  readonly status: number;
  readonly duration_ms: number;
  readonly message: string;
}

export interface CpuSample {
  readonly epochMillis: number;
  readonly host: string;
  readonly usage: number;
}

/** Uniform in [0, 1): the Park-Miller generator, whose products are exact in a double. */
function seededRandom(seed: number): () => number {
  let state = seed;
  return () => {
    state = (state * 48_271) % 2_147_483_647;
    return state / 2_147_483_647;
  };
}

/** A bad release, from its deployment to its rollback in `samples/deployments.jsonl`. */
function isOverloaded(host: string, epochMillis: number): boolean {
  const minute = (epochMillis - MIDNIGHT) / MINUTE;
  return host === 'api-2' && minute >= 14 * 60 + 5 && minute < 15 * 60 + 40;
}

export function requests(): Request[] {
  const random = seededRandom(1);
  const pick = (choices: readonly string[]): string => choices[Math.floor(random() * choices.length)] ?? '';
  return Array.from({ length: REQUESTS }, (_, index) => {
    const epochMillis = MIDNIGHT + Math.floor(((index + random()) / REQUESTS) * MINUTES_PER_DAY * MINUTE);
    const host = pick(HOSTS);
    const overloaded = isOverloaded(host, epochMillis);
    const [status, message] = outcome(random(), overloaded);
    const duration = Math.round((8 + 240 * random() * random()) * (overloaded ? 9 : 1));
    const time = new Date(epochMillis).toISOString();
    return { time, host, path: pick(PATHS), status, duration_ms: duration, message };
  });
}

function outcome(chance: number, overloaded: boolean): [status: number, message: string] {
  if (overloaded && chance < 0.35) return [503, 'timed out waiting for a database connection'];
  if (chance < 0.004) return [500, 'unexpected reply from the payment service'];
  return chance < 0.03 ? [404, 'no such page'] : [200, 'served'];
}

export function cpuSamples(): CpuSample[] {
  const random = seededRandom(2);
  return HOSTS.flatMap((host) =>
    Array.from({ length: MINUTES_PER_DAY }, (_, minute) => {
      const epochMillis = MIDNIGHT + minute * MINUTE;
      const daytime = 1 - Math.abs(minute / (MINUTES_PER_DAY / 2) - 1);
      const usage = (isOverloaded(host, epochMillis) ? 88 : 12 + 30 * daytime) + 10 * random();
      return { epochMillis, host, usage: Math.round(usage * 10) / 10 };
    }),
  );
}
