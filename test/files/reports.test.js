import assert from 'node:assert/strict';
import { test } from 'node:test';
import { checkConfig } from '#pgspan/check.js';
import { startPgspan } from '../support/pgspan.js';
import { directoryWith } from './directory.js';

const PEOPLE = 'name,city,team\nAnn,Bern,red\nBob,Genf,blue\n';
const SALES = 'region,units,amount\nNorth,10,1.50\nSouth,20,2.25\nWest,40,4.00\n';

/** [the title rows, the table below them] */
const TITLED = [
  ['Staff list,,\n', PEOPLE],
  ['Staff,,\nAs of May,,\n', PEOPLE],
  ['Staff list,,\n,,\n', PEOPLE],
  ['Staff list,,\nPeriod,May,\n,,\n', PEOPLE],
  [',Sales report,\n', SALES],
  [',Sales report,\n,,\n', SALES],
  ['Sales report,,2024-05-01\n,,\n', SALES],
  ['Sales report,,\n', 'region,2023,2024\nNorth,10,20\nSouth,30,40\n'],
  ['Sales report,,\n,,\n', ',Q1,Q2\nNorth,10,20\nSouth,30,40\n'],
  ['Sales report,,,\n', 'region,,units,amount\nNorth,x,1,2\nSouth,y,3,4\n'],
  ['Sales report,\n', 'region,units\nNorth,n/a\nSouth,3\nWest,4\n'],
  ['Sales report;;\r\n;;\r\n', 'Ort;Menge;Preis\r\nBern;1;2,5\r\n'],
];

for (const [title, table] of TITLED) {
  test(`${JSON.stringify(title)} is skipped above ${JSON.stringify(table.slice(0, 16))}`, async (t) => {
    const titled = directoryWith(t, { 'a.csv': title + table });
    assert.deepEqual(await titled.show(), await directoryWith(t, { 'a.csv': table }).show());
    const [{ remarks }] = await titled.discover();
    assert.match(remarks[0].message, new RegExp(`line ${title.split('\n').length}: .* skipped as a title`));
    assert.deepEqual(titled.warnings, []);
  });
}

/** [the file, how many rows it has, its warning] */
const KEPT = [
  ['name,,\nAnn,Bern,red\nBob,Genf,blue\n', 2, /line 1: .* may be a title.*"skipLines"/],
  ['Name,,\nAnn,Bern,red\nBob,Bern,blue\n', 2, /may be a title/],
  ['Name,,\nAnn,1,2\nBob,3,4\n', 2, /may be a title/],
  ['Staff list,\nname,city\nAnn,Bern\n', 2, /may be a title/],
  [',,label\nA,x,p\nB,y,q\n', 2],
  ['id,name,,\n1,Ann,x,y\n2,Bob,z,w\n', 2],
  ['company,staff\nShell,90\nBP,70\nTotal,100\n', 3, /line 4: .* may be a row of totals.*"footerRows" to 1/],
  ['company,staff\nShell,90\nBP,70\nTotal Energies,100\n', 3],
  ['company,staff\nShell,90\nTotal,90\nBP,70\n', 3],
  ['id,step,ms\n1,parse,5\n2,plan,6\n3,total,99\n', 3, /may be a row of totals/],
  [`${SALES},70,7.75\n`, 4, /line 5: .* may be a row of totals/],
  [`${SALES}All regions,70,7.75\n`, 4, /line 5: .* may be a row of totals/],
  ['metric,unit,value\nup,s,1\nrequests_total,,7\n', 2],
  ['n\n1\n2\n3\n', 3],
];

for (const [content, count, warning = /^$/] of KEPT) {
  test(`every row of ${JSON.stringify(content)} is read`, async (t) => {
    const directory = directoryWith(t, { 'a.csv': content });
    assert.equal((await directory.show()).length, 1 + count);
    assert.match(directory.warnings.join(), warning);
    const settled = directoryWith(t, { 'a.csv': content }, { skipLines: 0, footerRows: 0 });
    assert.deepEqual([await settled.show(), settled.warnings], [await directory.show(), []]);
  });
}

/** [the rows below those of SALES, the `footerRows` that leaves them out] */
const FOOTERS = [
  ['Total,70,7.75', 1],
  ['TOTAL:,70,2.58', 1],
  [',,\nTotal (all regions),70,7.76', 1],
  ['Gesamtergebnis,,$7.75', 1],
  ['合計,70,7.75', 1],
  [',Total,7.75', 1],
  ['Total,70,7.75\nAverage,23,2.58\n,,\nSource: ledger,,', 3],
];

for (const [footer, footerRows] of FOOTERS) {
  test(`${JSON.stringify(footer)} is refused until an option settles it`, async (t) => {
    const files = { 'a.csv': `${SALES}${footer}\n` };
    await assert.rejects(directoryWith(t, files).show(), ({ code, message, fields }) => {
      assert.match(`${code} ${message}`, /^22P04 file "a.csv", line [56]: .* may be a row of totals/);
      return fields.hint.includes(`"footerRows" to ${footerRows} `);
    });
    const clean = await directoryWith(t, { 'a.csv': SALES }).show();
    assert.deepEqual(await directoryWith(t, files, { footerRows }).show(), clean);
  });
}

test('totals are found under subtotals and decimal commas', async (t) => {
  const group = `${'x;1.000,50\n'.repeat(10)}Subtotal;10.005,00\n`;
  const directory = directoryWith(t, { 'a.csv': `item;amount\n${group}y;1,00\n${group}y;1,00\nTotal;20.012,00\n` });
  await assert.rejects(directory.show(), /line 26: the last row, "Total"/);
});

test('check reports titles and doubts, and a client is warned of the doubts', async (t) => {
  const files = { 'a.csv': `Staff list,,\n${PEOPLE}`, 'b.csv': 'company,staff\nShell,90\nTotal,100\n' };
  const sources = { data: `file:${directoryWith(t, files).path}` };
  const { warnings } = await checkConfig({ sources, host: '127.0.0.1' });
  assert.match(
    warnings.join('\n'),
    /^data.a: .*"Staff list" .*"skipLines" to 1 .*\ndata.b: .*line 3: .*"footerRows".*$/,
  );

  const pgspan = await startPgspan(sources);
  t.after(() => pgspan.close());
  const notices = [];
  pgspan.client.on('notice', ({ severity, message }) => notices.push(`${severity}: ${message}`));
  assert.deepEqual(await pgspan.rows('SELECT count(*) FROM a, b'), [['4']]);
  assert.deepEqual(notices, [
    'WARNING: source "data": file "b.csv", line 3: the last row, "Total", may be a row of totals',
  ]);
});
