// Compares generated queries with PostgreSQL, and reports how many were pushed.
import { parseArgs } from 'node:util';
import { build } from '../../scripts/build.js';
import { variableOf } from '../support/stores.js';

const { positionals, values } = parseArgs({
  allowPositionals: true,
  options: { rows: { type: 'string', default: '120' }, layout: { type: 'string' } },
});
const [name, count = '20000', seed = '1'] = positionals;
const { rows, layout } = values;
const isValid = [count, rows].every((number) => /^[1-9]\d*$/.test(number)) && /^\d+$/.test(seed);
if (!name || !isValid || (layout && !(name.includes('search') && /^(?:alias|drift|nested|objects)$/.test(layout)))) {
  console.error(
    'usage: npm run fuzz -- STORE [COUNT] [SEED] [--rows N] [--layout alias|drift|nested|objects, for a search server]',
  );
  process.exit(2);
}

build();
const { STORE_NAMES, startStore } = await import('../stores/index.js');
const { storeNamed } = await import('../conformance/stores/index.js');
const { LAYOUTS } = await import('../conformance/stores/search-layouts.js');
const { runCampaign, summary } = await import('./campaign.js');

const store = layout ? LAYOUTS[layout](name) : storeNamed(name);
for (const needed of STORE_NAMES.filter((known) => known === name || known === 'postgres')) {
  const onProgress = (message) => console.error(`${needed}: ${message}`);
  process.env[variableOf(needed)] ||= (await startStore(needed, { onProgress })).url;
}

let printed = 0;
function onProgress(soFar) {
  for (; printed < soFar.failures.length; printed++) console.log(`${soFar.failures[printed]}\n`);
  if (soFar.ran % 1000 === 0) console.error(summary(soFar));
}
const tally = await runCampaign(store, Number(count), Number(seed), { rows: Number(rows), onProgress });
console.log(`${name}, seed ${seed}, ${rows} rows: ${summary(tally)}`);
process.exitCode = tally.failures.length === 0 ? 0 : 1;
