// npm run bench [-- --rows N] [--baseline CLI] [SECTION[:STORE]...]: pgspan and its contenders, taking turns on the same stores.
import { cpus, totalmem } from 'node:os';
import { parseArgs } from 'node:util';
import { build } from '../../scripts/build.js';

const USUAL = [
  'start',
  'catalog',
  'dashboards',
  'questions',
  'metrics',
  'lookups',
  'exports',
  'wrappers',
  'calcite',
  'trino',
  'copy',
  'scale',
];
const SECTIONS = [...USUAL, 'uniform'];

const options = { rows: { type: 'string', default: '1000000' }, baseline: { type: 'string' } };
const { values, positionals } = parseArgs({ options, allowPositionals: true });
const chosen = (positionals.length > 0 ? positionals : USUAL).map((choice) => choice.split(':'));
if (!/^[1-9]\d*$/.test(values.rows) || !chosen.every(([section]) => SECTIONS.includes(section))) {
  console.error(
    `usage: npm run bench -- [--rows N] [--baseline CLI] [SECTION[:STORE]...]\nsections: ${SECTIONS.join(' ')}`,
  );
  process.exit(2);
}

build();
const { Stores } = await import('./stores/index.js');

const machine = `${cpus().length} × ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GB`;
console.log(`${values.rows} rows; ${machine}; Node ${process.version}`);
const all = new Stores(Number(values.rows), values.baseline);
try {
  for (const [section, only] of chosen) {
    const { stores = [], run, runAlone, needsRequests = true } = await import(`./sections/${section}.js`);
    await runAlone?.();
    for (const name of only ? [only] : stores)
      await run(await (needsRequests ? all.loaded(name) : all.opened(name)), name, all);
  }
} finally {
  await all.close();
}
