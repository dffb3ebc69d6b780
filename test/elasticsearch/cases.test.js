/**
 * Each file in `cases` is written as the conformance suite's are, and also holds its data:
 *
 *   --> PUT /t_name {...}   a request to the store
 *   --+ {...}               a document for the index of the last request, with the ids 1, 2, 3 and so on
 *   CREATE TABLE, INSERT    the same rows, for PostgreSQL
 *
 * `a×300` stands for 300 letters. A file named `NAME.STORE.sql` needs modules that only that store's build has.
 */
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { readCases, runCases } from '../conformance/cases.js';
import { comparer } from '../support/compare.js';
import { startOracle } from '../support/oracle.js';
import { startPgspan } from '../support/pgspan.js';
import { SEARCH_STORES } from '../support/stores.js';
import { openStore } from './store.js';

const DIRECTORY = join(import.meta.dirname, 'cases');
const FILES = process.env.PGSPAN_TEST_CASES?.split(',') ?? readdirSync(DIRECTORY);
const OPTIONS = {
  patterns: { t_logs: 't_logs-*', t_none: 't_nothing-*' },
  arrays: { t_list: ['declared'] },
  types: {
    't_typed*': {
      code: 'integer',
      price: 'numeric',
      at: 'timestamptz',
      n: 'text',
      tag: 'text[]',
      raw: 'jsonb',
      bad: 'int4',
    },
    t_typing: { title: 'text' },
  },
};

const expand = (text) => text.replace(/(.)×(\d+)/gu, (_, char, count) => char.repeat(count));
const isSetup = ({ sql }) => /^(?:CREATE|INSERT) /.test(sql);

async function loadStore(store, path) {
  for (const block of expand(readFileSync(path, 'utf8')).match(/^--> .*\n(?:--[+ ] .*\n)*/gm)) {
    const [request, ...documents] = block.replaceAll('\n--  ', '').trimEnd().split('\n--+ ');
    const [, method, target, body] = /^--> (\w+) (\S+) ?(.*)/.exec(request);
    await store.request(method, target, body || undefined);
    if (documents.length > 0) await store.add(target.match(/t_[\w-]+/)[0], documents);
  }
}

for (const name of SEARCH_STORES) {
  test(name, async (t) => {
    const store = openStore(t, name);
    const localise = (sql) => store.localise(expand(sql));
    const oracle = await startOracle();
    t.after(oracle.close);
    const files = FILES.filter((file) => /^[\w-]+\.sql$/.test(file) || file.endsWith(`.${name}.sql`));
    for (const file of files) {
      await loadStore(store, join(DIRECTORY, file));
      for (const { sql } of readCases(join(DIRECTORY, file)).filter(isSetup)) await oracle.query(localise(sql));
    }
    const pgspan = await startPgspan({ es: store.source(OPTIONS) });
    t.after(pgspan.close);

    const staged = { pgspan, localise, compare: comparer(pgspan, oracle) };
    for (const file of files) {
      const cases = readCases(join(DIRECTORY, file)).filter((each) => !isSetup(each));
      await t.test(`${file}: ${cases.length} cases`, () => runCases(staged, 'search', cases));
    }
  });
}
