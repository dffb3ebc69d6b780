import { test } from 'node:test';
import { STEPS, startsSuperset, tutorialReader } from './tutorial.js';

test('the tutorial, but for the installation of Superset, which superset.long.js runs', async (t) => {
  const reader = tutorialReader(t);
  for (const step of STEPS.filter((it) => !startsSuperset(it))) {
    await t.test(step.code.split('\n')[0], () => reader.follow(step));
  }
});
