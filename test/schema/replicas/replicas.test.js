import { after, before, describe, test } from 'node:test';
import { ONE_OF_EACH_KIND } from '../place.js';
import { LOCKED_TABLE, LOCKS } from './locks.js';
import { startReplicas } from './pair.js';
import { RACES } from './races.js';
import { SHARING } from './sharing.js';

// One file runs them all, so that each store's replicas start only once.
describe('two replicas on one store', { concurrency: true }, () => {
  for (const server of ONE_OF_EACH_KIND) {
    describe(server, { concurrency: 1 }, () => {
      let replicas;
      before(async () => {
        replicas = await startReplicas(server);
      });
      after(() => replicas.close());

      function group(title, scenarios, setup) {
        describe(title, () => {
          if (setup) before(() => replicas.run(setup));
          for (const [name, scenario] of Object.entries(scenarios))
            test(name, { timeout: 180_000 }, (t) => scenario(t, replicas));
        });
      }
      group('eight writers race', RACES);
      group('locks', LOCKS, LOCKED_TABLE);
      group('definitions', SHARING);
    });
  }
});
