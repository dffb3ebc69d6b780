import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { MYSQL } from '../support/stores.js';
import { KINDS } from './stores/index.js';

function kinds(words) {
  for (const word of words) assert.ok([...KINDS, 'mariadb'].includes(word), `"${word}" is no kind of store`);
  return words;
}

/** What each `-- @name argument` sets. test/README.md describes them. */
const DIRECTIVES = {
  zone: (text) => ({ zones: text.split(' ') }),
  params: (text) => ({ params: JSON.parse(text) }),
  error: (text) => ({ error: text }),
  empty: () => ({ mayBeEmpty: true }),
  only: (text) => ({ only: kinds(text.split(' ')) }),
  pushed: (text) => ({ pushed: kinds(text.split(' ')) }),
  strays: (text) => ({ strays: Number(text) }),
  fetch(text) {
    const [rows, ...on] = text.split(' ');
    return { fetch: { rows: Number(rows), on: kinds(on) } };
  },
};

/** A statement ends with the line that ends in a semicolon. A directive holds until the next blank line. */
export function readCases(path) {
  const cases = [];
  let [directives, pending] = [{}, []];
  for (const [index, line] of readFileSync(path, 'utf8').split('\n').entries()) {
    const place = `${basename(path)}:${index + 1 - pending.length}`;
    const [, name, argument] = /^-- @(\w+) ?(.*)/.exec(line) ?? [];
    if (name) {
      assert.ok(name in DIRECTIVES, `${place}: unknown directive @${name}`);
      directives = { ...directives, ...DIRECTIVES[name](argument) };
    } else if (line === '') {
      assert.equal(pending.length, 0, `${place}: the statement has no semicolon`);
      directives = {};
    } else if (!line.startsWith('--')) {
      pending.push(line);
      if (!line.endsWith(';')) continue;
      cases.push({ ...directives, place, sql: pending.join('\n').slice(0, -1) });
      pending = [];
    }
  }
  return cases;
}

/** Why a case cannot run on a store, if it cannot. */
export function obstacle({ sql, only }, store) {
  if (only && !only.includes(store.kind)) return `for ${only.join(', ')}`;
  const column = Object.keys(store.lacks).find((name) => new RegExp(`\\b${name}\\b`).test(sql));
  return column && `${column} (${store.lacks[column]})`;
}

async function runCase({ compare, localise, pgspan }, kind, testCase, zone) {
  const { params = [], pushdown, error, mayBeEmpty, fetch, strays } = testCase;
  const pushed = (testCase.pushed ?? []).map((name) => (name === MYSQL ? 'mysql' : name));
  const sql = localise(testCase.sql);
  const expected = await compare(sql, params, { error, zone, pushdown });
  assert.ok(error || mayBeEmpty || expected.rows.length > 0, `${sql}\n  has no rows, so it shows little`);
  if (!pushed.includes(kind) && !fetch?.on.includes(kind)) return;

  await pgspan.query(`SET TimeZone = '${zone ?? 'UTC'}'`);
  const report = await pgspan.explain(sql, params).finally(() => pgspan.query("SET TimeZone = 'UTC'"));
  const context = `${sql}\n  in ${zone ?? 'UTC'}, planned as ${JSON.stringify(report.Plan)},`;
  if (pushed.includes(kind)) {
    assert.ok(['full', 'finished'].includes(report.Pushdown), `${context} has pushdown "${report.Pushdown}"`);
  }
  if (strays !== undefined)
    assert.ok(report.strays <= strays, `${context} fetched ${report.strays} strays, over ${strays}`);
  if (fetch?.on.includes(kind)) {
    assert.ok(report.fetched <= fetch.rows, `${context} fetched ${report.fetched} rows, over ${fetch.rows}`);
  }
}

/** Runs all the cases, and then fails with every one that did. */
export async function runCases(staged, kind, cases) {
  const failures = [];
  for (const testCase of cases) {
    try {
      for (const zone of testCase.zones ?? [undefined]) await runCase(staged, kind, testCase, zone);
    } catch (error) {
      failures.push(`${testCase.place}: ${error.message}`);
    }
  }
  if (failures.length > 0)
    throw new Error(`${failures.length} of ${cases.length} cases:\n\n${failures.join('\n\n')}\n`);
}
