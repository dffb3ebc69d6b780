import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { comparer } from './compare.js';
import { startOracle } from './oracle.js';

const oracle = await startOracle();
after(() => oracle.close());

/** Compares two queries on PostgreSQL, with `actual` in pgspan's place. */
function compareWith(actual, expected, options) {
  const impostor = { query: (sql) => oracle.query(sql === expected ? actual : sql) };
  return comparer(impostor, oracle)(expected, [], options);
}

const DIFFERENT = {
  'a name': ['SELECT 1 AS a', 'SELECT 1 AS b'],
  'a type': ['SELECT 1::int8 AS a', 'SELECT 1 AS a'],
  'NULL for an empty string': ['SELECT NULL::text AS a', "SELECT '' AS a"],
  'a missing row': ['VALUES (1)', 'VALUES (1), (1)'],
  'an extra row': ['VALUES (1), (1)', 'VALUES (1)'],
  'the order under ORDER BY': ['VALUES (2), (1)', 'VALUES (2), (1) ORDER BY 1'],
  'the last digit of a float that is no sum': ['SELECT 0.1::float8 + 0.2 AS a', 'SELECT 0.3::float8 AS a'],
  'the sign of a zero that is read': ['SELECT 0::float8 AS a', "SELECT '-0'::float8 AS a"],
  'the sixth digit of a sum': ['SELECT sum(1.00001::float8)', 'SELECT sum(1::float8)'],
  'an error for rows': ['SELECT 1 / 0', 'SELECT 1'],
  'another error': ['SELECT 1 / 0', 'SELECT nothing', { error: '42703' }],
  'a query that is wrong by accident': ['SELECT nothing', 'SELECT nothing'],
};
for (const [name, pair] of Object.entries(DIFFERENT)) {
  test(`compare notices ${name}`, () => assert.rejects(compareWith(...pair), assert.AssertionError));
}

test('compare allows any order without ORDER BY', () => compareWith('VALUES (2), (1)', 'VALUES (1), (2)'));
test('compare allows for the rounding of a sum', () =>
  compareWith('SELECT sum(0.1::float8 + 0.2)', 'SELECT sum(0.3::float8)'));
