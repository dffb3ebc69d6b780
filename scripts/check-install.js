// npm run check:install [-- NODE_VERSION...]: installs the last commit outside the checkout in each way that it ships,
// under each version of Node, and has it serve Elasticsearch. It needs the npm registry, so it is no part of `npm test`.
import assert from 'node:assert/strict';
import { execSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join, relative } from 'node:path';
import { pathToFileURL } from 'node:url';
import { serve } from '../test/cli/process.js';
import { searchRequest } from '../test/conformance/stores/search.js';
import { connect } from '../test/support/client.js';
import { uniqueName, variableOf } from '../test/support/stores.js';
import { build, ROOT } from './build.js';

const versions = process.argv.length > 2 ? process.argv.slice(2) : ['20', '24'];
const scratch = mkdtempSync(join(tmpdir(), 'pgspan-install-'));
const clone = join(scratch, 'clone');
const INSTALL = 'npm install --no-audit --no-fund --prefer-offline';

const sh = (command, cwd, env) => execSync(command, { cwd, env, encoding: 'utf8', stdio: 'pipe' }).trim();

function emptyProject(name) {
  const directory = join(scratch, name);
  mkdirSync(directory);
  writeFileSync(join(directory, 'package.json'), '{"private":true}');
  return directory;
}

function installed(what, name, env) {
  const directory = emptyProject(name);
  sh(`${INSTALL} "${what}"`, directory, env);
  return [join(directory, 'node_modules/.bin/pgspan')];
}

/** Follows the Dockerfile's COPY and RUN lines, with a directory for each stage, and gives its ENTRYPOINT. */
function dockerSteps(name, env) {
  const stages = {};
  let directory;
  for (const [, instruction, rest] of readFileSync(join(clone, 'Dockerfile'), 'utf8').matchAll(/^([A-Z]+) (.*)/gm)) {
    const words = rest.split(' ');
    if (instruction === 'FROM') {
      directory = mkdtempSync(join(scratch, name));
      stages[`--from=${words[2]}`] = directory;
    } else if (instruction === 'RUN') sh(rest, directory, env);
    else if (instruction === 'ENTRYPOINT')
      return JSON.parse(rest).map((word) => (word === 'node' ? word : join(directory, word)));
    else if (instruction === 'COPY') {
      const stage = words[0].startsWith('--') ? stages[words.shift()] : undefined;
      const target = join(directory, words.pop());
      for (const word of words) {
        const from = stage ? join(stage, relative('/app', word)) : join(clone, word);
        cpSync(from, statSync(from).isDirectory() ? target : join(target, word), {
          recursive: true,
          verbatimSymlinks: true,
        });
      }
    }
  }
}

build();
const { startStore } = await import('../test/stores/index.js');
const variable = variableOf('elasticsearch');
const store = process.env[variable] ? { url: process.env[variable] } : await startStore('elasticsearch');
process.env[variable] = store.url;
const index = uniqueName('install');
await searchRequest(
  'elasticsearch',
  'POST',
  `/${index}/_bulk?refresh=true`,
  '{"index":{}}\n{"n":20}\n{"index":{}}\n{"n":22}\n',
);

try {
  sh(`git clone --quiet "${ROOT}" clone && cd clone && npm ci --ignore-scripts --prefer-offline`, scratch);
  const tarball = join(clone, sh('npm pack --silent', clone));
  const ways = {
    tarball: (name, env) => installed(tarball, name, env),
    git: (name, env) => installed(`git+${pathToFileURL(clone)}`, name, env),
    dockerfile: dockerSteps,
  };
  for (const version of versions) {
    const home = emptyProject(`node-${version}`);
    sh(`${INSTALL} node@${version}`, home);
    const PATH = [join(home, 'node_modules/.bin'), process.env.PATH].join(delimiter);
    const env = { ...process.env, PATH, XDG_CACHE_HOME: home };
    for (const [way, install] of Object.entries(ways)) {
      const command = install(`${way}-${version}`, env);
      const server = await serve(['--source', `es=${store.url}`], { command, env, cwd: scratch });
      try {
        const client = await connect(`postgres://tester@127.0.0.1:${server.port}/pgspan`);
        assert.deepEqual(await client.rows(`SELECT sum(n), string_agg(n::text, '+' ORDER BY n) FROM es.${index}`), [
          ['42', '20+22'],
        ]);
      } finally {
        assert.equal(await server.stop(), 0);
      }
      console.log(`Node ${sh('node --version', scratch, env)}, ${way}: serves Elasticsearch`);
    }
  }
} finally {
  await searchRequest('elasticsearch', 'DELETE', `/${index}`);
  await store.stop?.();
  rmSync(scratch, { recursive: true });
}
