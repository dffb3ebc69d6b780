// npm run test:versions [-- RUN...]: the tests on each version of each store, and those that CI leaves out for time.
import { spawnSync } from 'node:child_process';
import { ROOT } from '../scripts/build.js';

const writes = (...names) => names.map((name) => `test/writes/${name}.test.js`);

const CONFORMANCE = 'test/conformance/conformance.test.js';
const EVERY_KIND = [CONFORMANCE, 'test/generator', ...writes('atomicity', 'sequence', 'text')];
const INFLUXDB = [...EVERY_KIND, 'test/influxdb', 'test/influxdb/version2.long.js', ...writes('influxdb')];
const KEEPS_RULES = [...EVERY_KIND, 'test/schema/cases.test.js'];
const MYSQL = [...KEEPS_RULES, 'test/mysql', ...writes('mysql', 'relational', 'orm')];
const POSTGRES = [...KEEPS_RULES, 'test/postgres', ...writes('postgres', 'relational', 'copy', 'orm')];
const SEARCH_TOPICS = [
  'cases',
  'catalog',
  'changes',
  'contexts',
  'discover',
  'faults',
  'large',
  'nodes',
  'remote',
  'rounds',
  'rounds-apart',
  'search',
];
const SEARCH = [
  ...KEEPS_RULES,
  'test/conformance/cross-store.test.js',
  ...SEARCH_TOPICS.map((name) => `test/elasticsearch/${name}.test.js`),
  ...writes('elasticsearch', 'orm'),
];
const INTERRUPTED = ['test/writes/interrupted/cut.long.js', 'test/writes/interrupted/kill.long.js'];

const USUAL = ['elasticsearch', 'influxdb', 'mariadb', 'postgres'];

const on = (server, files) => [server, { servers: [server], files }];

const RUNS = new Map([
  on('influxdb2', INFLUXDB),
  on('mysql', MYSQL),
  on('postgres15', POSTGRES),
  on('postgres', POSTGRES),
  on('elasticsearch7', SEARCH),
  on('opensearch', SEARCH),
  on('opensearch3', SEARCH),
  on('opensearch_full', SEARCH),
  on('opensearch_knn', ['test/elasticsearch/search.test.js']),
  on('opensearch_secured', ['test/elasticsearch/opensearch-security.long.js']),
  ['unpushed', { servers: ['files', 'elasticsearch', 'influxdb', 'influxdb3', 'mariadb'], files: [CONFORMANCE] }],
  ['contended', { servers: USUAL, files: writes('atomicity'), env: { PGSPAN_TEST_ADDITIONS: '100' } }],
  ['interrupted', { servers: USUAL, files: INTERRUPTED }],
  ['interrupted-others', { servers: ['opensearch3', 'influxdb2', 'mysql'], files: INTERRUPTED }],
]);

const names = process.argv.length > 2 ? process.argv.slice(2) : [...RUNS.keys()];
if (!names.every((name) => RUNS.has(name))) {
  console.error(`usage: npm run test:versions -- [RUN...]\nruns: ${[...RUNS.keys()].join(' ')}`);
  process.exit(2);
}

const outcomes = {};
for (const name of names) {
  const { servers, files, env: more } = RUNS.get(name);
  console.log(`\n# ${name}\n`);
  const env = { ...process.env, PGSPAN_TEST_ONLY: servers.join(','), PGSPAN_TEST_UNPUSHED: '1', ...more };
  const start = Date.now();
  const { status, signal } = spawnSync(process.execPath, ['test/run.js', ...files], {
    cwd: ROOT,
    env,
    stdio: 'inherit',
  });
  if (signal) process.kill(process.pid, signal);
  outcomes[name] = { passed: status === 0, seconds: Math.round((Date.now() - start) / 1000) };
}
console.table(outcomes);
process.exitCode = Object.values(outcomes).every(({ passed }) => passed) ? 0 : 1;
