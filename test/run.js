// npm test [-- FILE|DIRECTORY|--NODE-FLAG=VALUE...]: builds, runs the tests, and starts each store that they ask for.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { build, ROOT } from '../scripts/build.js';

const FILE_TIMEOUT_MS = 1_800_000;
/** Through the environment it also reaches the servers that tests start as processes. */
const STRICT = `--import=${import.meta.resolve('./support/rejected-plans.js')}`;

function testFiles(path) {
  if (!statSync(path).isDirectory()) return [path];
  const names = readdirSync(path, { recursive: true }).filter((name) => name.endsWith('.test.js'));
  return names.sort().map((name) => join(path, name));
}

const flags = process.argv.slice(2).filter((arg) => arg.startsWith('--'));
const paths = process.argv.slice(2).filter((arg) => !arg.startsWith('--'));
const files = (paths.length > 0 ? paths : [join(ROOT, 'test')]).flatMap(testFiles);
if (files.length === 0) throw new Error(`no test file in ${paths.join(', ')}`);

build();
const { startStore } = await import('./stores/index.js');

/** `storeUrl` leaves NAME.wanted here and waits for NAME.json. */
const requests = mkdtempSync(join(tmpdir(), 'pgspan-test-'));
const stores = new Map();

async function provide(name) {
  const answer = await startStore(name, { onProgress: (message) => console.error(`${name}: ${message}`) }).catch(
    (error) => ({ error: error.message }),
  );
  writeFileSync(join(requests, `${name}.partial`), JSON.stringify(answer));
  renameSync(join(requests, `${name}.partial`), join(requests, `${name}.json`));
  return answer;
}

const poll = setInterval(() => {
  for (const file of readdirSync(requests).filter((name) => name.endsWith('.wanted'))) {
    const name = basename(file, '.wanted');
    if (!stores.has(name)) stores.set(name, provide(name));
  }
}, 100);

const options = ['--test', '--test-concurrency=2', `--test-timeout=${FILE_TIMEOUT_MS}`, '--enable-source-maps'];
const reporter = flags.some((flag) => flag.startsWith('--test-reporter=')) ? [] : ['--test-reporter=spec'];
const runner = spawn(process.execPath, [...options, ...reporter, ...flags, ...files], {
  stdio: 'inherit',
  env: { ...process.env, PGSPAN_TEST_RUN: requests, NODE_OPTIONS: `${process.env.NODE_OPTIONS ?? ''} ${STRICT}` },
});
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => runner.kill(signal));
const [status] = await once(runner, 'exit');

clearInterval(poll);
await Promise.all([...stores.values()].map(async (store) => (await store).stop?.()));
rmSync(requests, { recursive: true });
process.exitCode = status ?? 1;
