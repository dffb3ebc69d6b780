import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { PGlite } from '@electric-sql/pglite';
import { matchesEmpty, patternTest } from '#pgspan/pushdown/kit/patterns/index.js';

const postgres = new PGlite();
after(() => postgres.close());

const VALUES = ['', 'a', 'A', 'b', 'ab', 'aB', 'ba', 'aab', 'abab', 'a\nb', 'a\n', '\n', 'a-b', 'a b', 'a,b', 'é', 'É'];
VALUES.push(
  '😀',
  'a😀',
  'K',
  'k',
  '\u212a',
  '1',
  '12',
  '٣',
  '_',
  '%',
  '\\',
  ']',
  '[',
  '-',
  '{',
  'a{',
  '}',
  '.',
  '^',
  '\v',
);

/** The tree as a JavaScript expression, so that it can be run. */
function toSource(pattern) {
  const point = (code) => `\\u{${code.toString(16)}}`;
  switch (pattern.kind) {
    case 'text':
      return [...pattern.text].map((char) => point(char.codePointAt(0))).join('');
    case 'set':
      return `[${pattern.negated ? '^' : ''}${pattern.ranges.map((range) => range.map(point).join('-')).join('')}]`;
    case 'sequence':
      return pattern.items.map(toSource).join('');
    case 'choice':
      return `(?:${pattern.options.map(toSource).join('|')})`;
    case 'repeat':
      return `(?:${toSource(pattern.item)}){${pattern.min},${pattern.max ?? ''}}`;
  }
}

/** Compares with PostgreSQL, and tells whether the operand was translated. */
async function check(operator, operand) {
  const { pattern, negated } = patternTest(operator, operand);
  if (!pattern) return false;
  const label = `${operator} ${JSON.stringify(operand)}`;
  const { rows } = await postgres
    .query(`SELECT v FROM unnest($1::text[]) v WHERE v COLLATE "C" ${operator} $2`, [VALUES, operand])
    .catch((error) => assert.fail(`${label}: ${error.message}`));
  const expected = rows.map((row) => row.v);
  const regex = new RegExp(`^${toSource(pattern)}$`, 'u');
  const matched = VALUES.filter((value) => regex.test(value) !== negated);
  assert.deepEqual(matched, expected, label);
  assert.equal(matchesEmpty(pattern), regex.test(''), label);
  return true;
}

function* randomOperands(tokens, count) {
  let state = 20_240_229;
  const below = (limit) => {
    state = (state * 48_271) % 2_147_483_647;
    return state % limit;
  };
  for (let i = 0; i < count; i++)
    yield Array.from({ length: 1 + below(6) }, () => tokens[below(tokens.length)]).join('');
}

test('everyday expressions are translated and mean the same', async () => {
  const operands = String.raw`a ^a b$ ^$ ^(?:a|b.*)$ (^|,)b(,|$) ^a|b$ a.b ^.$ [^a] []a] [a-] ^\d{1,2}$ \W \s (?i)k a{ \Aa\Z`;
  const classes = 'alnum alpha blank digit graph lower print punct space upper word xdigit'.split(' ');
  for (const operand of [...operands.split(' '), ...classes.map((name) => `^[^[:${name}:]]+?$`), '']) {
    for (const operator of ['~', '~*', '!~', '!~*']) assert.ok(await check(operator, operand), operand);
  }
});

test('errors and constructs that stores lack are declined', () => {
  const operands = String.raw`( ) [a [b-a] a** ^* a{2,1} a{256} a{1 (a)\1 (?=a) \ya a^b [[.a.]] [\d-z] (a{200}){200} ***=a \ `;
  for (const operand of operands.trim().split(' ')) assert.equal(patternTest('~', operand).pattern, undefined, operand);
  assert.equal(patternTest('like', 'a\\').pattern, undefined);
  assert.equal(patternTest('=', 'a'), undefined);
});

test('random LIKE patterns mean the same', async () => {
  let translated = 0;
  for (const operand of randomOperands([...'%%%__\\aAbkÉ😀.\n'], 150)) {
    for (const operator of ['like', 'not ilike']) translated += await check(operator, operand);
  }
  assert.ok(translated > 250);
});

test('random regular expressions mean the same or are declined', async () => {
  const tokens = [...'aabAké😀.^$|()[]-*+?{},1\\', '(a|', '(?:', 'b)', '[^', '[a-', 'b]', '{2}', '{0,1}', '\\w', '\\D'];
  let translated = 0;
  for (const operand of randomOperands(tokens, Number(process.env.PATTERN_COUNT ?? 1500))) {
    for (const operator of ['~', '~*']) translated += await check(operator, operand);
  }
  assert.ok(translated > 500);
});
