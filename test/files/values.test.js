import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { createDatabase } from '../support/oracle.js';
import { seeded } from '../support/random.js';
import { directoryWith } from './directory.js';

const oracle = await createDatabase('files');
after(() => oracle.close());

const { integer, pick, several } = seeded(1);
const digits = (most) => several(1, most, () => integer(0, 9)).join('');
const padded = (low, high, width = 2) => String(integer(low, high)).padStart(width, '0');
const whole = (most) => pick(['', '-']) + pick(['0', integer(1, 9) + digits(most)]);
const number = (most, exponent) =>
  whole(most) + pick(['', `.${digits(most)}`]) + pick(['', `e${integer(-exponent, exponent)}`]);
const day = () => {
  const [year, month, date] = [padded(2, 9998, 4), integer(1, 12), padded(1, 28)];
  const name = 'Jan February Mar April May Jun July Aug Sep October Nov Dec'.split(' ')[month - 1];
  return pick([`${year}-${month}-${date}`, `${year}/${month}/${date}`, `${date} ${name} ${year}`]);
};
const clock = () =>
  pick([
    `${padded(0, 23)}:${padded(0, 59)}`,
    `${padded(0, 23)}:${padded(0, 59)}:${padded(0, 59)}.${pick([digits(9), `${padded(0, 999_999, 6)}5`, '9999999'])}`,
    `${integer(1, 12)}:${padded(0, 59)} ${pick(['AM', 'pm'])}`,
  ]);
const zone = () => pick([' Z', ' UTC', ` +${padded(0, 14)}`, ` -${padded(0, 12)}:30`, ` +${padded(0, 14)}45`]);

const SPELLINGS = {
  int8: () => whole(17),
  numeric: () => number(30, 40),
  float4: () => number(8, 25),
  float8: () => number(20, 280),
  date: day,
  timestamp: () => `${day()} ${clock()}`,
  timestamptz: () => `${day()} ${clock()}${zone()}`,
};

for (const [type, spell] of Object.entries(SPELLINGS)) {
  test(`2,000 spellings of ${type} give the values that PostgreSQL reads`, async (t) => {
    const cells = Array.from({ length: 2000 }, spell);
    const declared = type.startsWith('float') ? { files: { 'a.csv': { columns: { v: type } } } } : {};
    const expected = await oracle.rows(`SELECT cell::${type} FROM unnest($1::text[]) AS cell`, [cells]);
    const directory = directoryWith(t, { 'a.csv': ['v', ...cells].join('\n') }, declared);
    assert.deepEqual(await directory.show(), [`v ${type}`, ...expected.flat()]);
  });
}
