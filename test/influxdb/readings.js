import { seeded } from '../support/random.js';

const HOSTS = ['a', 'A', 'b', 'web-1', 'web-10', 'Web 2', "o'hara", 'a/b\\c', 'é😀', '2024-01-01', 'x,y=z', null];
const NOTES = ['', 'ok', 'OK', 'a\nb', 'a\rb', 'say "hi"', "it's", 'back\\slash', '100%', 'é😀', 'x'.repeat(300)];
const LOADS = [0, 0.1, 0.5, 1, 2.5, -7.25, 1e-7, 99.9, 1234.5];
const COUNTS = [0n, 1n, 5n, -3n, 42n, 2n ** 53n, 2n ** 53n + 1n, 2n ** 63n - 1n, -(2n ** 63n)];
const HOUR = 3_600_000_000_000n;

/** Each starts three days of points: around the epoch, changes of the clock, the end of a year, and the future. */
export const PERIODS = [
  '1969-12-30',
  '2018-11-03',
  '2023-12-30',
  '2024-03-09',
  '2024-03-30',
  '2024-11-02',
  '2090-06-01',
];

/** Untidy points in many shards. Some periods lack a field altogether, and host "b" never has a load. */
function makePoints() {
  const random = seeded(7);
  return PERIODS.flatMap((day, period) =>
    Array.from({ length: 144 }, (_, step) => {
      const maybe = (chance, values) => (random.chance(chance) ? random.pick(values) : null);
      const host = random.pick(HOSTS);
      const fields = {
        load: host === 'b' || period === 2 ? null : maybe(0.7, LOADS),
        n: maybe(0.6, COUNTS),
        note: period === 4 ? null : maybe(0.4, NOTES),
        up: period === 1 ? null : maybe(0.4, [true, false]),
      };
      if (Object.values(fields).every((value) => value === null)) fields.n = 7n;
      const jitter = random.pick([0n, 0n, 999n, 1500n, -1n, 123_456_789n]);
      const time = BigInt(Date.parse(day)) * 1_000_000n + (BigInt(step) * HOUR) / 2n + jitter;
      return { time, tags: { dc: maybe(0.8, ['east', 'west']), host }, fields };
    }),
  );
}

function line({ time, tags, fields }) {
  const given = (object) => Object.entries(object).filter(([, value]) => value !== null);
  const field = (value) => {
    if (typeof value === 'string') return `"${value.replace(/["\\]/g, '\\$&')}"`;
    return typeof value === 'bigint' ? `${value}i` : value;
  };
  const tagText = given(tags).map(([key, value]) => `,${key}=${value.replace(/[ ,=]/g, '\\$&')}`);
  return `readings${tagText.join('')} ${given(fields).map(([key, value]) => `${key}=${field(value)}`)} ${time}`;
}

/** Loads the same rows into InfluxDB and into the oracle, as the table `readings`. */
export async function loadReadings(database, oracle) {
  const points = makePoints();
  await database.write(points.map(line));
  const rows = points.map(({ time, tags, fields }) => ({ nanos: time, ...tags, ...fields }));
  await oracle.query(
    `CREATE TABLE readings AS
     SELECT timestamptz 'epoch' + (floor(nanos * 0.001) || ' us')::interval AS time, dc, host, load, n, note, up
     FROM json_to_recordset($1) AS p(nanos numeric, dc text, host text, load float8, n int8, note text, up bool)`,
    [JSON.stringify(rows, (_, value) => (typeof value === 'bigint' ? String(value) : value))],
  );
}
