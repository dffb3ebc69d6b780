import { seeded } from '../support/random.js';

/**
 * The rows that every store is loaded with. A table is `{ name, columns: { NAME: type }, rows: [{ NAME: value }] }`.
 * A value is text that PostgreSQL reads, an array of those, or null. Every table has a `time`, because InfluxDB's must.
 */

const LONG = 'x'.repeat(256);
const HOUR = 3_600_000;

/** What each column of `events` is drawn from. The query generator takes its constants from here too. */
export const VALUES = {
  host: ['web-1', 'web-1', 'web-2', 'web-10', 'Web-1', 'WEB-2', 'db.1', 'db 2', 'café', 'a,b=c', '🦊', ''],
  level: ['info', 'info', 'info', 'warn', 'error', 'ERROR', 'debug'],
  label: [
    ...[
      '',
      ' ',
      'a',
      'A',
      'a ',
      'ab',
      'aB',
      'b',
      'B',
      'Z',
      'e',
      'é',
      'É',
      'e\u0301',
      'ß',
      'ss',
      '日本語',
      '😀',
      '\uffee',
    ],
    ...[
      "it's",
      'say "hi"',
      'back\\slash',
      '50%',
      'a_b',
      'a.b',
      'a*b',
      'a?b',
      'a@b',
      '(a|b)',
      'two\nlines',
      'tab\there',
    ],
    ...['NULL', 'null', '10', '9', '{a,b}', '$1', '/x/', '-- x'],
  ],
  message: [
    ...['disk full', 'Disk full', 'disk  full', 'connection reset', 'timeout after 30s', 'OK', 'ok', '', 'naïve 🎉'],
    ...[LONG, `${LONG}a`, `${LONG}${'b'.repeat(44)}`, `disk ${LONG} full`, '🎉'.repeat(129)],
  ],
  path: ['/', '/api', '/api/users', '/api/users/7', '/API/users', '/static/a.css', '/search?q=50%', '/über'],
  body: ['The quick brown fox', 'the quick brown fox', 'quick', 'A lazy dog', 'fox', '', '...'],
  status: ['200', '200', '200', '201', '301', '404', '404', '500', '503', '0', '-1'],
  retries: ['0', '0', '1', '2', '3', '-3', '32767', '-32768'],
  big: [
    ...['9007199254740991', '9007199254740992', '9007199254740993', '-9007199254740993', '1234567890123456789'],
    ...['9223372036854775807', '9223372036854775806', '-9223372036854775808', '0', '2', '-7'],
  ],
  ratio: ['0', '-0', '0.1', '0.25', '0.3', '0.5', '1', '-1.5', '2.7', '100.125'],
  cost: ['0', '-0', '0.1', '0.2', '0.30000000000000004', '1', '2.5', '-2.5', '99.99', '0.0000001', '1234.5678'],
  price: ['0.00', '0.10', '1.50', '19.99', '-5.25', '100.00', '99999999.99'],
  ok: ['true', 'true', 'false'],
  addr: ['10.0.0.1', '10.0.0.2', '10.0.1.200', '9.255.255.255', '192.168.1.5', '0.0.0.0', '::1', '2001:db8::7'],
  due: ['2024-01-31', '2024-02-29', '2024-03-31', '2024-12-31', '1969-07-20', '2099-01-01'],
  tags: [['red'], ['red', 'blue'], ['blue', 'red'], ['Red', 'green', 'blue'], ['red', 'red'], [], ['', 'a,b', 'NULL']],
  codes: [['1', '9'], ['5'], ['5', '5'], ['3', '2', '1'], [], ['-1', '100']],
  payload: ['{"a":1}', '{"a":2,"b":{"c":[1,2,3]}}', '{"a":"1","n":9007199254740993}', '{"b":null}', '{"k":"é"}'],
  'geo.city': ['Berlin', 'berlin', 'New York', 'São Paulo', 'Zürich', '東京'],
  'geo.zone': ['1', '2', '3', '-5'],
};

/** Most times lie near these: changes of daylight saving time in three regions, a leap day and a new year. */
export const BUSY_TIMES = [
  '2024-03-10T07:00:00.000Z',
  '2024-03-31T01:00:00.000Z',
  '2024-04-06T15:00:00.000Z',
  '2024-10-27T01:00:00.000Z',
  '2024-11-03T06:00:00.000Z',
  '2024-02-29T00:00:00.000Z',
  '2024-01-01T00:00:00.000Z',
];

export const EDGE_TIMES = [
  ...BUSY_TIMES,
  '2024-03-31T00:59:59.999Z',
  '2024-03-31T00:00:00.000Z',
  '2024-03-31T00:00:00.001Z',
  '2024-03-30T23:59:59.999Z',
  '2024-10-27T00:30:00.000Z',
  '2024-10-27T01:30:00.000Z',
  '2024-11-03T05:30:00.000Z',
  '2024-11-03T06:30:00.000Z',
  '1965-06-15T12:34:56.789Z',
  '1969-12-31T23:59:59.999Z',
  '1970-01-01T00:00:00.000Z',
  '2037-07-01T00:00:00.000Z',
  '2099-12-31T23:59:59.000Z',
];

const iso = (milliseconds) => new Date(milliseconds).toISOString();

function events(count) {
  const { chance, integer, pick } = seeded(1);
  const nearBusyTime = () => Date.parse(pick(BUSY_TIMES)) + integer(-30 * HOUR, 30 * HOUR);
  const orNull = (value) => (chance(0.12) ? null : value);
  const rows = Array.from({ length: count }, (_, i) => ({
    ...Object.fromEntries(Object.entries(VALUES).map(([name, values]) => [name, orNull(pick(values))])),
    id: String(i + 1),
    time: EDGE_TIMES[i] ?? iso(nearBusyTime()),
    seen: orNull(chance(0.3) ? pick(EDGE_TIMES) : iso(Math.floor(nearBusyTime() / 1000) * 1000)),
    stamp: orNull(iso(nearBusyTime()).replace('Z', `${integer(100, 999)}Z`)),
    bytes: orNull(String(integer(0, 5000))),
    person: orNull(String(integer(1, 16))),
  }));
  // Some rows tie on time, and the last has nothing that it may lack.
  for (let i = 30; i < count; i += 25) Object.assign(rows[i], { time: rows[i - 1].time, level: 'fatal' });
  for (const name of Object.keys(rows[0])) if (name !== 'id' && name !== 'time') rows[count - 1][name] = null;

  const columns = {
    ...{ id: 'int8', time: 'timestamptz', seen: 'timestamptz', stamp: 'timestamptz', due: 'date' },
    ...{ host: 'text', level: 'text', label: 'text', message: 'text', path: 'text', body: 'text' },
    ...{ status: 'int4', retries: 'int2', bytes: 'int8', big: 'int8', person: 'int4' },
    ...{ ratio: 'float4', cost: 'float8', price: 'numeric', ok: 'bool', addr: 'inet' },
    ...{ tags: 'text[]', codes: 'int4[]', payload: 'jsonb', 'geo.city': 'text', 'geo.zone': 'int4' },
  };
  return { name: 'events', columns, rows };
}

/** A table from rows of values. The nth row's time is n days into 2020. */
function listed(name, columns, lines) {
  const rows = lines.map((values, i) => ({
    ...Object.fromEntries(Object.keys(columns).map((column, c) => [column, values[c]?.toString() ?? null])),
    time: iso(Date.UTC(2020, 0, 1 + i)),
  }));
  return { name, columns: { ...columns, time: 'timestamptz' }, rows };
}

const people = listed(
  'people',
  { id: 'int8', name: 'text', dept: 'int4', boss: 'int8', salary: 'int8', active: 'bool' },
  [
    [1, 'Ada', 10, null, 9000, true],
    [2, 'Bo', 10, 1, 5000, true],
    [3, 'bo', 20, 1, 5000, false],
    [4, 'Cyd', 20, 2, 3100, true],
    [5, 'Dé', 20, 2, null, true],
    [6, "O'Eve", 30, 3, 2500, null],
    [7, 'Fay', 30, 3, 2500, false],
    [8, null, 30, 7, 1200, true],
    [9, 'Gus', null, 7, 800, true],
    [10, 'Hal', null, null, null, null],
    [11, 'Ivy', 70, 9, 4400, true],
    [12, 'Ada', 40, 11, 7000, false],
    [13, 'Jo ', 10, 99, 0, true],
    [20, 'Kit', 10, 4, 3100, true],
  ],
);

const depts = listed('depts', { dept: 'int4', title: 'text', budget: 'int8', city: 'text' }, [
  [10, 'Research', 20000, 'Berlin'],
  [20, 'Sales', 8000, 'New York'],
  [30, 'Support', null, 'Berlin'],
  [40, 'Legal', 7000, null],
  [50, 'Empty', 100, 'Zürich'],
  [60, 'sales', 8000, 'Oslo'],
  [null, 'Unassigned', 0, 'berlin'],
]);

const hosts = listed('hosts', { host: 'text', region: 'text', cores: 'int4' }, [
  ['web-1', 'eu', 4],
  ['web-2', 'eu', 8],
  ['web-10', 'us', 8],
  ['Web-1', 'us', 6],
  ['db.1', null, 32],
  ['café', 'EU', 2],
  ['spare', 'ap', 1],
  [null, 'ap', 16],
]);

const oddNames = listed('odd-names', { select: 'int8', 'Mixed Case': 'text', 'say "x"': 'int8', größe: 'int8' }, [
  [1, 'one', 10, 100],
  [2, 'two', null, 200],
  [3, null, 30, null],
]);

/** A dense series over the two days around a change of daylight saving time, with a gap of three hours. */
function ticks() {
  const { chance, integer, pick } = seeded(2);
  const rows = Array.from({ length: 1440 }, (_, i) => ({
    time: iso(Date.UTC(2024, 2, 30) + i * 120_000 + integer(0, 59_999)),
    host: chance(0.05) ? null : pick(['web-1', 'web-2', 'db.1']),
    hits: String(integer(0, 100)),
    usage: chance(0.1) ? null : String(integer(0, 800) / 8),
  }));
  rows.splice(300, 90);
  return { name: 'ticks', columns: { time: 'timestamptz', host: 'text', hits: 'int8', usage: 'float8' }, rows };
}

/** `eventCount` is the size of the largest table but `ticks`. */
export function dataset(eventCount = 300) {
  return [events(eventCount), people, depts, hosts, oddNames, ticks()];
}

/** A table with other columns or values. `columns` maps the list of `[name, type]`; `row` maps a row. */
export function reshaped(table, { columns = (same) => same, row = (same) => same }) {
  return { ...table, columns: Object.fromEntries(columns(Object.entries(table.columns))), rows: table.rows.map(row) };
}

export const byName = ([a], [b]) => (a < b ? -1 : 1);
