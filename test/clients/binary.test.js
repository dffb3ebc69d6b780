import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { createDatabase } from '../support/oracle.js';
import { startPgspan } from '../support/pgspan.js';
import { rawLogin } from '../wire/raw-client.js';

/** No one store has every type, so a source in this process serves copies of PostgreSQL's own tables. */

const TIMES = ['2024-02-29 23:59:59.999999', '1969-12-31 23:59:59.5', '0044-03-15 12:00 BC', '294276-01-01'];
const FLOATS = ['0.1', '-0', '1e-40', '3.4e38', 'NaN', 'Infinity', '-Infinity'];
const STRINGS = ['', 'Zoë 李 😀', 'NULL', ' {a,"b"}\\\t\n'];

const VALUES = {
  bool: ['t', 'f'],
  bytea: ['\\x', '\\x00ff5c'],
  int2: ['-32768', '32767'],
  int4: ['-2147483648', '2147483647'],
  int8: ['-9223372036854775808', '9007199254740993'],
  float4: FLOATS,
  float8: [...FLOATS, '5e-324', '1.7976931348623157e308'],
  numeric: ['0.00', '-12345678901234567890.000000000123', '1e40', 'NaN', '-Infinity'],
  text: STRINGS,
  varchar: STRINGS,
  bpchar: ['a  ', 'é'],
  json: ['{"b": 1,  "a": [1e2]}', 'null'],
  jsonb: ['{"b": 1,  "a": [1e2]}', 'null'],
  inet: ['10.1.2.3', '10.1.2.3/8', '2001:db8::1'],
  cidr: ['10.0.0.0/8', '2001:db8::/32'],
  macaddr: ['08:00:2b:01:02:03'],
  uuid: ['a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'],
  date: ['2024-02-29', '0044-03-15 BC', 'infinity'],
  time: ['00:00', '23:59:59.999999', '24:00'],
  timetz: ['12:00:00.5+05:45'],
  timestamp: [...TIMES, 'infinity', '-infinity'],
  timestamptz: [...TIMES, 'infinity', '-infinity'],
  interval: ['1 year -2 days 00:00:00.000001', '-36 hours'],
};

const TABLES = Object.entries(VALUES).flatMap(([type, values]) => [
  { name: `of_${type}`, type, values: [...values, null] },
  { name: `of_${type}_array`, type: `${type}[]`, values: [[...values, null], [], [values, values], null] },
]);

const oracle = await createDatabase('binary');
const rows = new Map();
for (const { name, type, values } of TABLES) {
  await oracle.query(`CREATE TABLE ${name} (v ${type})`);
  await oracle.query(`INSERT INTO ${name} VALUES ${values.map((_, i) => `($${i + 1})`)}`, values);
  rows.set(name, await oracle.rows(`TABLE ${name}`));
}
const pgspan = await startPgspan({
  copies: {
    translator: { scan: (table) => table.name, explain: (name) => [name] },
    discover: async () => TABLES.map(({ name, type }) => ({ name, columns: [{ name: 'v', type }] })),
    async *read(name, columns) {
      yield rows.get(name).map(([value]) => columns.map(() => value));
    },
  },
});
const [theirs, ours] = await Promise.all([oracle.url, pgspan.url].map((url) => rawLogin(url)));
after(async () => {
  for (const { socket } of [theirs, ours]) socket.destroy();
  await Promise.all([pgspan.close(), oracle.close()]);
});

/** Runs a query on both in binary, and gives the values of its rows once all replies are equal. */
async function same(sql, parameters) {
  const messages = [
    ['Parse', '', sql],
    ['Describe', 'S', ''],
    ['Bind', '', '', parameters, [1], [1]],
    ['Execute', ''],
    ['Sync'],
  ];
  const [expected, actual] = await Promise.all([theirs, ours].map((client) => client.exchange(...messages)));
  assert.deepEqual({ sql, parameters, replies: actual }, { sql, parameters, replies: expected });
  assert.match(actual.at(-2), /^CommandComplete/);
  return actual.filter((line) => line.startsWith('DataRow')).map((line) => line.slice('DataRow '.length));
}

const asParameter = (shown) => (shown.startsWith('0x') ? { hex: shown.slice(2) } : JSON.parse(shown));

for (const { name, type, values } of TABLES) {
  test(`${type} in binary, as a result and as a parameter`, async () => {
    for (const settings of ['RESET ALL', `SET TimeZone = 'Asia/Kathmandu'; SET DateStyle = 'SQL, DMY'`]) {
      await Promise.all([theirs, ours].map((client) => client.exchange(['Query', settings])));
      const shown = await same(`TABLE ${name}`, []);
      assert.equal(shown.length, values.length);
      // json has no equality.
      const matches = /^json\b/.test(type) ? `v::text = $1::${type}::text` : 'v = $1';
      for (const parameter of shown.map(asParameter)) {
        const found = await same(`SELECT v, $1 FROM (SELECT v FROM ${name} WHERE ${matches}) found`, [parameter]);
        assert.equal(found.length, parameter === null ? 0 : 1);
      }
    }
  });
}
