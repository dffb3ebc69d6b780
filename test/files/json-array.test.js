import assert from 'node:assert/strict';
import { test } from 'node:test';
import { directoryWith } from './directory.js';

const OBJECTS = ['{"id": 9007199254740993, "price": 1.10, "say": "],{\\"\\\\"}', '{"id": 2, "tags": [{"n":1.0}]}'];
const RESULT = [
  'id int8|price numeric|say text|tags jsonb',
  '9007199254740993|1.10|],{"\\|NULL',
  '2|NULL|NULL|[{"n":1.0}]',
];
const PRETTY = `[\n  ${OBJECTS.map((object) => object.replaceAll(', ', ',\n    ')).join(',\n  ')}\n]\n`;

const SAME = [
  ['on one line', `[${OBJECTS}]`],
  ['over many lines', PRETTY],
  ['with a mark and CRLF', `\ufeff\r\n${PRETTY.replaceAll('\n', '\r\n')}`],
  ['in UTF-16', Buffer.from(`\ufeff${PRETTY}`, 'utf16le')],
  ['below declared lines', `// export\n${PRETTY}`, { skipLines: 1 }],
  ['as JSON Lines', OBJECTS.join('\n')],
];

for (const [how, content, options] of SAME) {
  test(`a .json file saved ${how} gives exact rows`, async (t) => {
    assert.deepEqual(await directoryWith(t, { 'a.json': content }, options).show(), RESULT);
  });
}

test('an empty array has no rows', async (t) => {
  assert.deepEqual(await directoryWith(t, { 'a.json': ' [ ]\n' }).show(), ['']);
});

test('a long array is streamed, whatever its reads cut through', async (t) => {
  const texts = Array.from({ length: 20_000 }, (_, n) => `"€\\}`.repeat(n === 19_000 ? 100_000 : 1 + (n % 7)));
  const directory = directoryWith(t, { 'a.json': JSON.stringify(texts.map((text) => ({ text }))) });
  const [table] = await directory.discover();
  assert.deepEqual((await directory.rows(table)).flat(), texts);
  const batches = directory.batches(table);
  assert.ok((await batches.next()).value.length < 5000);
  await batches.return();
});

const REFUSED = [
  ['{"rows": [{"a": 1}]}', /line 1: it does not hold a JSON array/],
  ['[1, 2]', /line 1: an item of the array is not a JSON object/],
  ['[{"a": 1},\nnull]', /line 2: a JSON object must follow each comma/],
  ['[{"a": 1},\r\n]', /line 2: a JSON object must follow each comma/],
  ['[{"a":\n1}\n{"a": 2}]', /line 3: a comma or "]" must follow/],
  ['[{"a": 1},\n{"a": 02}]', /line 2: it is not valid JSON/],
  ['[{"a": 1},\n{"a": "x', /line 2: the object that starts here is not closed/],
  ['[{"a": 1}', /it ends before the array is closed/],
  ['[{"a": 1}]\n[{"a": 2}]', /line 2: there is more text after the end/],
  [`[${'{\r\n"a": 1},\r\n'.repeat(20_000)}oops]`, /line 40001: /],
];

for (const [content, message] of REFUSED) {
  test(`${JSON.stringify(content.slice(-30))} is refused`, async (t) => {
    await assert.rejects(directoryWith(t, { 'a.json': content }).show(), { code: '22P04', message });
  });
}
