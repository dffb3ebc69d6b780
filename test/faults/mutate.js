// npm run fuzz:protocol [-- COUNT SEED]: sends mutated protocol messages to a server of its own.
import { build } from '../../scripts/build.js';

build();
const { mutationCampaign } = await import('./mutations.js');

const [count = 100_000, seed = 1] = process.argv.slice(2).map(Number);
const startedAt = performance.now();
const { codes, faults } = await mutationCampaign(count, seed);
for (const fault of faults) console.log(fault);
console.log(
  Object.entries(codes)
    .sort()
    .map((entry) => entry.join(': '))
    .join(', '),
);
const seconds = Math.round((performance.now() - startedAt) / 1000);
console.log(`${count} mutations in ${seconds} s: no crash, no hang, ${faults.length} internal errors`);
process.exitCode = faults.length > 0 ? 1 : 0;
