// Compares generated scripts of DDL and writes with PostgreSQL, and reports where the time went.
import { parseArgs } from 'node:util';
import { build } from '../../../scripts/build.js';
import { variableOf } from '../../support/stores.js';

const { positionals, values } = parseArgs({
  allowPositionals: true,
  options: { shrink: { type: 'string', default: '20' }, built: { type: 'boolean' } },
});
const [name, count = '2000', seed = '1'] = positionals;
const isValid = /^[1-9]\d*$/.test(count) && [seed, values.shrink].every((number) => /^\d+$/.test(number));
if (!/search|^(?:postgres|mariadb$|mysql$|oracle$)/.test(name ?? '') || !isValid) {
  console.error('usage: npm run fuzz:schema -- STORE [COUNT] [SEED] [--shrink SECONDS] [--built]');
  process.exit(2);
}

if (!values.built) build();
const { STORE_NAMES, startStore } = await import('../../stores/index.js');
const { openComparison } = await import('../comparison.js');
const { runCampaign, summary } = await import('./campaign.js');

for (const needed of STORE_NAMES.filter((known) => known === name || known === 'postgres')) {
  const onProgress = (message) => console.error(`${needed}: ${message}`);
  process.env[variableOf(needed)] ||= (await startStore(needed, { onProgress })).url;
}

let printed = 0;
let reported = 0;
function onRound(soFar) {
  for (; printed < soFar.differences.length; printed++) console.log(`${soFar.differences[printed]}\n`);
  if (soFar.scripts < reported + 200) return;
  reported = soFar.scripts;
  console.error(summary(soFar));
}

// An interrupted run still drops what it made, and prints its totals.
const interruption = new AbortController();
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => interruption.abort());

const comparison = await openComparison(name);
const start = performance.now();
const options = { shrinkSeconds: Number(values.shrink), onRound, signal: interruption.signal };
const tally = await runCampaign(comparison, Number(count), Number(seed), options).finally(comparison.close);
const seconds = (performance.now() - start) / 1000;

const ranked = (counts) => [...counts].sort(([, a], [, b]) => b - a);
for (const [activity, spent] of ranked(tally.milliseconds).slice(0, 12)) {
  const calls = tally.calls.get(activity);
  const each = `${(spent / calls).toFixed(1)} ms, with ${(tally.cpu.get(activity) / calls).toFixed(1)} ms of CPU`;
  console.log(`${(spent / 1000).toFixed(1).padStart(7)} s  ${activity}: ${calls} at ${each}`);
}
console.log(
  `outcomes: ${ranked(tally.outcomes)
    .map((entry) => entry.join(' ×'))
    .join(', ')}`,
);
for (const [signature, times] of ranked(tally.refusals)) console.log(`refused ×${times} ${signature}`);
for (const [signature, times] of ranked(tally.kinds)) console.log(`differed ×${times} ${signature}`);
const { user, system } = process.cpuUsage();
console.log(`CPU of pgspan and the generator: ${((user + system) / 1000 / tally.scripts).toFixed(0)} ms a script`);
console.log(`${name}, seed ${seed}, ${(tally.scripts / seconds).toFixed(1)} scripts a second: ${summary(tally)}`);
process.exitCode = tally.differences.length === 0 && !interruption.signal.aborted ? 0 : 1;
