import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { test } from 'node:test';
import { connect } from '../support/client.js';
import { eventually } from '../support/eventually.js';
import { startStore } from './index.js';

const isDown = (url) => assert.rejects(connect(url).then((connection) => connection.close()));

test('stores started at once get their own ports and settings, and stop', async () => {
  const sizes = ['5MB', '6MB'];
  const stores = await Promise.all(sizes.map((size) => startStore('postgres', { settings: { work_mem: size } })));
  for (const [i, { url, stop }] of stores.entries()) {
    const connection = await connect(url);
    assert.deepEqual(await connection.rows('SHOW work_mem'), [[sizes[i]]]);
    await stop();
    await isDown(url);
  }
});

test('a store that cannot start says why', () =>
  assert.rejects(startStore('postgres', { settings: { no_such_setting: 1 } }), /could not start postgres/));

test('a store and its data go when its owner is killed', async () => {
  const script = `
    import { startStore } from '${import.meta.resolve('./index.js')}';
    console.log((await startStore('postgres')).url);
    setTimeout(() => {}, 120_000);`;
  const owner = spawn(process.execPath, ['--input-type=module', '-e', script], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const url = String(await once(owner.stdout, 'data')).trim();
  const connection = await connect(url);
  const [[directory]] = await connection.rows('SHOW data_directory');
  owner.kill('SIGKILL');
  await eventually(() => isDown(url));
  await eventually(() => assert.equal(existsSync(directory), false));
});
