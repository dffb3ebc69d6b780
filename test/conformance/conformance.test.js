import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { obstacle, readCases, runCases } from './cases.js';
import { dataset } from './dataset.js';
import { stage } from './stage.js';
import { STORES } from './stores/index.js';

const DIRECTORY = join(import.meta.dirname, 'cases');
const FILES = process.env.PGSPAN_TEST_CASES?.split(',') ?? readdirSync(DIRECTORY);
/** Without pushdown the stores differ only in how they scan, which these files cover. One store runs all that way. */
const SCANNED = process.env.PGSPAN_TEST_UNPUSHED ? FILES : ['select-list.sql', 'types.sql'];

for (const store of STORES) {
  test(`${store.name} answers as PostgreSQL does`, async (t) => {
    const staged = await stage({ store }, dataset());
    t.after(staged.close);

    const leftOut = new Map();
    for (const file of FILES) {
      const cases = readCases(join(DIRECTORY, file));
      const reasons = cases.map((testCase) => obstacle(testCase, store));
      for (const reason of reasons.filter(Boolean)) leftOut.set(reason, (leftOut.get(reason) ?? 0) + 1);
      const pushdown = store.kind === 'postgres' || SCANNED.includes(file) ? ['off', 'on'] : ['on'];
      const runnable = cases.filter((_, i) => !reasons[i]).map((testCase) => ({ ...testCase, pushdown }));
      if (runnable.length === 0) continue;
      await t.test(`${file}: ${runnable.length} of ${cases.length} cases`, () =>
        runCases(staged, store.kind, runnable),
      );
    }
    for (const [reason, count] of leftOut) t.diagnostic(`not run on ${store.name}: ${count} cases, ${reason}`);
  });
}
