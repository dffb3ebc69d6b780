import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { after, before, describe, test } from 'node:test';
import { isDeepStrictEqual } from 'node:util';
import { openComparison } from './comparison.js';
import { CATALOG, readsOf } from './contents.js';
import { SERVERS } from './place.js';
import { contrast } from './session.js';

const DIRECTORY = new URL('cases/', import.meta.url);
const FILES = process.env.PGSPAN_TEST_CASES?.split(',') ?? readdirSync(DIRECTORY);

/** A case starts at `-- # TITLE`. A statement ends at a `;` that ends a line, or with `; -- SQLSTATE` if it must fail. */
function casesIn(file) {
  const sections = readFileSync(new URL(file, DIRECTORY), 'utf8')
    .split(/^-- # /m)
    .slice(1);
  return sections.map((section) => {
    const [title, ...lines] = section.split('\n');
    const body = lines.filter((line) => !line.startsWith('--')).join('\n');
    const statements = [...body.matchAll(/(\S.*?);(?: -- (\w{5}))?$/gms)].map(([, sql, error]) => ({ sql, error }));
    return { title: `${file}: ${title}`, statements };
  });
}

async function play({ ours, theirs }, statements) {
  const differences = [];
  async function compare(sql) {
    const [expected, actual] = await Promise.all([theirs.outcome(sql), ours.outcome(sql)]);
    if (!isDeepStrictEqual(actual, expected))
      differences.push(`${sql === CATALOG ? 'The catalog' : sql}\n${contrast(actual, expected)}`);
    return expected;
  }
  for (const { sql, error } of statements) {
    const expected = await compare(sql);
    assert.equal(expected.error, error, `the case is wrong about PostgreSQL: ${sql}\n${expected.cause?.message}`);
  }
  for (const sql of [CATALOG, ...(await readsOf(theirs))]) await compare(sql);
  assert.ok(differences.length === 0, differences.slice(0, 5).join('\n'));
}

describe('statements give the rows, errors and catalog that PostgreSQL gives', { concurrency: 2 }, () => {
  for (const server of process.env.PGSPAN_TEST_ONLY === 'oracle' ? ['oracle'] : SERVERS) {
    describe(server, { concurrency: 1 }, () => {
      let comparison;
      before(async () => {
        comparison = await openComparison(server);
      });
      after(() => comparison.close());

      for (const { title, statements } of FILES.flatMap(casesIn)) {
        test(title, { timeout: 120_000 }, async (t) => {
          const pair = await comparison.pair();
          t.after(pair.close);
          await play(pair, statements);
        });
      }
    });
  }
});
