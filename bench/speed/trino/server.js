import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { freePort } from '#pgspan/demo/stores/native.js';
import { condaPackage } from '../../../test/stores/conda.js';

const START_SECONDS = 180;

function configure(directory, home, port, store) {
  const { hostname, port: storePort } = new URL(store);
  const files = {
    'config.properties': [
      'coordinator=true',
      `http-server.http.port=${port}`,
      `discovery.uri=http://127.0.0.1:${port}`,
      `plugin.dir=${directory}/plugin`,
    ],
    'catalog/store.properties': [
      'connector.name=elasticsearch',
      `elasticsearch.host=${hostname}`,
      `elasticsearch.port=${storePort}`,
      'elasticsearch.ignore-publish-address=true',
      'elasticsearch.scroll-size=10000',
    ],
  };
  for (const folder of ['etc/catalog', 'plugin']) mkdirSync(join(directory, folder), { recursive: true });
  for (const [name, lines] of Object.entries(files)) writeFileSync(join(directory, 'etc', name), lines.join('\n'));
  symlinkSync(join(home, 'plugin/elasticsearch'), join(directory, 'plugin/elasticsearch'));
}

/** Trino 434 on one node, with the catalog `store` on Elasticsearch 7. It is ready once it can read `visits`. */
export async function startTrino(store) {
  const root = await condaPackage('trino-server=434', { onProgress: console.error });
  const [home, directory, port] = [
    join(root, 'opt/trino-server'),
    mkdtempSync(join(tmpdir(), 'pgspan-bench-')),
    await freePort(),
  ];
  configure(directory, home, port, store);
  const properties = {
    config: 'etc/config.properties',
    'node.environment': 'bench',
    'node.bind-ip': '127.0.0.1',
    'node.internal-address': '127.0.0.1',
    'user.timezone': 'UTC',
    'jdk.attach.allowAttachSelf': true,
  };
  const options = Object.entries(properties).map(([name, value]) => `-D${name}=${value}`);
  const args = ['-Xmx4g', '-XX:+UseG1GC', ...options, '-cp', `${home}/lib/*`, 'io.trino.server.TrinoServer'];
  const child = spawn(join(root, 'lib/jvm/bin/java'), args, { cwd: directory, stdio: 'ignore' });
  const exited = once(child, 'exit');

  async function rows(sql) {
    const headers = { 'x-trino-user': 'bench', 'x-trino-catalog': 'store', 'x-trino-schema': 'default' };
    const all = [];
    let reply = await fetch(`http://127.0.0.1:${port}/v1/statement`, { method: 'POST', body: sql, headers });
    for (;;) {
      const { data = [], error, nextUri } = await reply.json();
      assert.ok(!error, `${error?.message}: ${sql}`);
      all.push(...data);
      if (!nextUri) return all;
      reply = await fetch(nextUri, { headers });
    }
  }
  async function close() {
    child.kill('SIGKILL');
    await exited;
    rmSync(directory, { recursive: true });
  }

  for (let second = 0; second < START_SECONDS && child.exitCode === null; second++) {
    if (await rows('SELECT host FROM visits LIMIT 1').catch(() => undefined)) return { rows, close };
    await setTimeout(1000);
  }
  await close();
  throw new Error('Trino did not start');
}
