import assert from 'node:assert/strict';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { after, test } from 'node:test';
import { filterFacts, inferFilters } from '#pgspan/planner/infer-filters.js';
import { NORMALISE, normalise } from '#pgspan/planner/optimize.js';
import { pruneColumns } from '#pgspan/planner/prune-columns.js';
import { applyRules } from '#pgspan/planner/rules/rule.js';
import { showPlan } from '#pgspan/planner/show.js';
import { startPlanner } from './planner.js';

// Each file in ./rules holds cases for the rule of its name: a comment, a query, and the plan before and after.
// "Before" has had every other normalising rule. PGSPAN_TEST_UPDATE=1 writes the plans anew.

const planner = await startPlanner();
after(() => planner.close());

const ruleFiles = readdirSync(new URL('../../src/planner/rules', import.meta.url)).filter((file) => file !== 'rule.ts');
const rewrites = new Map([
  ['infer-filters', { run: (plan, context) => inferFilters(plan, filterFacts, (side) => normalise(side, context)) }],
]);
for (const name of ruleFiles.map((file) => file.replace('.ts', ''))) {
  const exports = await import(`#pgspan/planner/rules/${name}.js`);
  const rule = exports[name.replace(/-(.)/g, (_, letter) => letter.toUpperCase())];
  rewrites.set(name, { rule, run: (plan, context) => applyRules(plan, [rule], context) });
}

async function render(query, { rule, run }) {
  const { plan, fold, context } = await planner.bind(query, /^-- @zone (\S+)/m.exec(query)?.[1]);
  const before = applyRules(
    plan,
    NORMALISE.filter((other) => other !== rule),
    context,
  );
  const result = run(before, context);
  const show = (tree) => showPlan(pruneColumns(tree)).join('\n');
  return `${query}\n== before\n${show(before)}\n== ${result === before ? 'unchanged' : `after\n${show(await fold(result))}`}`;
}

for (const [name, rewrite] of rewrites) {
  test(name, async () => {
    const file = new URL(`rules/${name}.plans`, import.meta.url);
    const expected = readFileSync(file, 'utf8').trim().split('\n\n');
    const actual = [];
    for (const text of expected) actual.push(await render(text.split('\n== ')[0], rewrite));
    if (process.env.PGSPAN_TEST_UPDATE) writeFileSync(file, `${actual.join('\n\n')}\n`);
    else for (const [index, text] of actual.entries()) assert.equal(text, expected[index]);
    assert.ok(
      actual.some((text) => text.includes('\n== after')),
      'no case makes the rule fire',
    );
  });
}
