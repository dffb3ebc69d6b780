import assert from 'node:assert/strict';
import { test } from 'node:test';
import { directoryWith } from './directory.js';

const HEADER = 'id,city,price,day';
const ROWS = ['1,Zürich €,1234.50,2024-01-31', '2,"Bern, BE",-3.25,2024-02-01', '3,Genf,,2024-03-02'];
const CLEAN = `${[HEADER, ...ROWS].join('\n')}\n`;
const RESULT = [
  'id int8|city text|price numeric|day date',
  '1|Zürich €|1234.50|2024-01-31',
  '2|Bern, BE|-3.25|2024-02-01',
  '3|Genf|NULL|2024-03-02',
];

const SEMICOLONS = 'id;city;price;day\n1;Zürich €;1.234,50;31.01.2024\n2;Bern, BE;-3,25;01.02.2024\n3;Genf;;02.03.2024';
const CP1252 = Buffer.from(CLEAN.replace('€', '\x80'), 'latin1');
const utf16 = (text) => Buffer.from(text, 'utf16le');
const withDays = (...days) => CLEAN.replace(/2024-\d\d-\d\d/g, () => days.shift());

/** [how it was saved, the file, its options] */
const SAME = [
  ['clean', CLEAN],
  ['with a byte-order mark', `\ufeff${CLEAN}`],
  ['with a byte-order mark that overrules the option', `\ufeff${CLEAN}`, { encoding: 'windows-1252' }],
  ['in UTF-16', utf16(`\ufeff${CLEAN}`)],
  ['in big-endian UTF-16', utf16(`\ufeff${CLEAN}`).swap16()],
  ['in UTF-16 with no mark', utf16(CLEAN)],
  ['in a declared code page', CP1252, { encoding: 'windows-1252' }],
  ['with CRLF', CLEAN.replaceAll('\n', '\r\n')],
  ['with CR', CLEAN.replaceAll('\n', '\r')],
  ['with doubled line ends', CLEAN.replaceAll('\n', '\r\r\n')],
  ['with semicolons and decimal commas', SEMICOLONS],
  ['with a line that names the delimiter', `sep=;\n${SEMICOLONS}`],
  ['with tabs', SEMICOLONS.replaceAll(';', '\t')],
  ['with a declared delimiter', SEMICOLONS.replaceAll(';', '¦'), { delimiter: '¦' }],
  ['with thousands commas', CLEAN.replace('1234.50', '"1,234.50"')],
  ['with no-break spaces and a minus sign', SEMICOLONS.replace('1.234', '1\u00a0234').replace('-3', '−3')],
  ['with a space after each delimiter', CLEAN.replace(/,(?! )/g, ', ')],
  ['with a delimiter after each line', CLEAN.replaceAll('\n', ',\n')],
  ['with every cell quoted', SEMICOLONS.replace(/^|$/gm, '"').replaceAll(';', '";"')],
  ['with a title', `Prices\n${CLEAN}`],
  ['with a padded title and an empty row', `Prices,,,\n,,,\n${CLEAN}`],
  ['with export details', `Exported,2024-04-01\nFilter,"none,\nat all"\n\n${CLEAN}`],
  ['with declared lines above the header', `"a,b,c,d\n1,2,3,4\n${CLEAN}`, { skipLines: 2 }],
  ['with empty rows', `\n${CLEAN.replace('\n2', '\n\n   \n,,,\n2')},,,\n\n`],
  ['with a declared footer', `${CLEAN}Total,,1231.25,\n3 rows\n`, { footerRows: 2 }],
  ['with a declared word for NULL', CLEAN.replace(',,', ',n/a,'), { nulls: ['n/a'] }],
  ['with the day first', withDays('31/01/2024', '01/02/2024', '02/03/2024')],
  ['with the month first', withDays('1/31/2024', '2/1/2024', '3/2/2024')],
  ['with month names', withDays('31 Jan 2024', '"February 1, 2024"', '02-MAR-2024')],
  ['with declared short dates', withDays('1/31/24', '2/1/24', '3/2/24'), { dateOrder: 'mdy' }],
];

for (const [how, content, options = {}] of SAME) {
  test(`a CSV file saved ${how} gives the clean rows`, async (t) => {
    assert.deepEqual(await directoryWith(t, { 'a.csv': content }, { files: { 'a.csv': options } }).show(), RESULT);
  });
}

/** [the file's name, its content, SQLSTATE, message, hint] */
const REFUSED = [
  ['a.csv', CP1252, '22021', /line 2: the text is not valid UTF-8/, /"encoding".* under sources.data.files."a.csv"/],
  ['a.csv', Buffer.from('a\nb\n\xc3', 'latin1'), '22021', /line 3: the text is not valid/, /UTF-8/],
  ['a.csv', 'PK\x03\x04', '22P04', /an Excel workbook/, /Save it as UTF-8 text/],
  ['a.csv', 'd\n01/01/2024\n01/02/2024\n', '22007', /line 3: .* may mean 2024-02-01 or 2024-01-02/, /"dateOrder"/],
  ['a.csv', 'a;n\nx;1.234\n', '22P02', /line 2: "1.234" in column "n" may mean 1234 or 1.234/, /"decimal"/],
  ['a.csv', 'a,n\nx,"1,234"\n', '22P02', /may mean 1234 or 1.234/, /"decimal"/],
  ['a.csv', 'a,n\n"1,5",1.234\n', '22P02', /may mean/, /"decimal"/],
  ['a.csv', 't\n2024-01-01 10:00Z\n2024-01-01 10:00\n', '22007', /line 3: .* with and without a time zone/, /UTC/],
  ['a.csv', 'a,b\r\n"x\r\ny",1\r\nz,2\r\nz\r\n', '22P04', /line 5: it has 1 cell .* the first row has 2/, /quotes/],
  ['a.csv', 'a,b\n1,2,3\n4,5,6\n', '22P04', /line 2: it has 3 cells/, /"skipLines"/],
  ['a.csv', 'a,b\n\nx,1,2\ny,3,4\n', '22P04', /line 3: it has 3 cells/, /"skipLines"/],
  ['a.csv', 'name\nSmith, J\nDoe, J\n', '22P04', /line 2: it has 2 cells/, /"delimiter"/],
  ['a.csv', 'price\n1,5\n2,5\n', '22P04', /line 2: it has 2 cells/, /"delimiter"/],
  ['a.csv', 'a,b\n1,x\n2,"y\n3,z\n', '22P04', /line 3: a quoted cell does not end/, /"quotes: false"/],
  ['a.tsv', 'a\tb\n1\t"y\n2\t"z\n', '22P04', /line 2: a quoted cell does not end/, /"quotes: false"/],
  ['a.csv', `${CLEAN}Total,,1231.25,\n`, '22P04', /line 5: .* may be a row of totals/, /"footerRows"/],
  ['a.csv', `Place,,Sale,\n${CLEAN}`, '22P04', /line 2: .* second row of headings/, /"skipLines"/],
  ['a.csv', CLEAN.replace('\n', '\n,,EUR,\n'), '22P04', /line 2: .* of units/, /one row of headings/],
  ['a.csv', 'a,b\nx\0,1\n', '22021', /line 2: column "a" holds a NUL/, /Remove/],
  ['a.jsonl', '{"a":{"b":"\\ud800"}}', '22021', /line 1: column "a" holds a NUL or half/, /Remove/],
  ['a.jsonl', '{"a":1}\n\n{"a":2,}\n', '22P04', /line 3: it is not valid JSON/, /one whole JSON object/],
  ['a.jsonl', '[{"a":1}]', '22P04', /line 1: it holds a JSON array/, /one whole JSON object/],
];

for (const [name, content, code, message, hint] of REFUSED) {
  test(`${JSON.stringify(String(content).slice(-30))} is refused: ${message.source}`, async (t) => {
    await assert.rejects(directoryWith(t, { [name]: content }).show(), (error) => {
      assert.equal(error.code, code);
      assert.ok(error.message.startsWith(`file "${name}"`));
      assert.match(error.message, message);
      assert.match(error.fields.hint, hint);
      return true;
    });
  });
}

/** [what it shows, the file, its options, the result] */
const SETTLED = [
  ['another column proves the decimal mark', 'a;n\n1,5;1.234', {}, ['a numeric|n int8', '1.5|1234']],
  ['commas between cells mean a decimal point', 'a,n\nx,1.234', {}, ['a text|n numeric', 'x|1.234']],
  ['an option gives the decimal mark', 'a;n\nx;1.234', { decimal: ',' }, ['a text|n int8', 'x|1234']],
  ['another column proves the order', 'a,b\n1/2/2024,1/13/2024', {}, ['a date|b date', '2024-01-02|2024-01-13']],
  ['an option gives the order', 'd\n01/02/2024', { dateOrder: 'dmy' }, ['d date', '2024-02-01']],
  ['a totals row is kept when asked', 'a,b\nTotal,', { footerRows: 0 }, ['a text|b text', 'Total|NULL']],
  ['quotes can be plain text', 'a,b\n"x,1', { quotes: false }, ['a text|b int8', '"x|1']],
  ['a header can be missing', '1,x\n2,y', { header: false }, ['column_1 int8|column_2 text', '1|x', '2|y']],
  ['an index column has no heading', ',v\n0,a\n1,b', {}, ['column_1 int8|v text', '0|a', '1|b']],
  ['a header may be followed by an empty row', 'a,b\n\nx,y\nz,1', {}, ['a text|b text', 'x|y', 'z|1']],
  ['only the data rows end in a delimiter', 'a,b\n\nx,y,\nz,w,', {}, ['a text|b text', 'x|y', 'z|w']],
  ['a NUL in a heading is replaced', 'abc\0\n1', {}, ['abc\ufffd int8', '1']],
  ['semicolons in one column are text', 'tags\na;b\nc;d', {}, ['tags text', 'a;b', 'c;d']],
];

for (const [what, content, options, result] of SETTLED) {
  test(what, async (t) => assert.deepEqual(await directoryWith(t, { 'a.csv': content }, options).show(), result));
}

test('JSON Lines may have marks, CRLF, blank lines and UTF-16', async (t) => {
  const content = utf16('\ufeff{"a":"é"}\r\n \r\n\ufeff{"a":"😀"}');
  assert.deepEqual(await directoryWith(t, { 'a.ndjson': content }).show(), ['a text', 'é', '😀']);
});

test('lines are counted across reads that split characters and line ends', async (t) => {
  const content = Buffer.concat([Buffer.from(`ab\r\n${'€\r\n'.repeat(70_000)}`), Buffer.from([0xe9, 0x0a])]);
  await assert.rejects(directoryWith(t, { 'a.csv': content }).show(), /line 70002: the text is not valid/);
});
