import assert from 'node:assert/strict';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { freePort } from '#pgspan/demo/stores/native.js';
import { program } from '#pgspan/demo/stores/packages.js';
import { Sandbox } from '#pgspan/demo/stores/sandbox.js';
import { eventually } from './eventually.js';

/** PgBouncer in transaction mode, with one connection to the database for all of its clients. Gives its URL. */
export async function startPgbouncer(t, target) {
  const url = new URL(target);
  const file = await program('pgbouncer', 'pgbouncer', {});
  const port = await freePort();
  const sandbox = new Sandbox('TERM');
  t.after(() => sandbox.destroy());
  const config = `
    [databases]
    ${url.pathname.slice(1)} = host=${url.hostname} port=${url.port} user=${url.username}
    [pgbouncer]
    listen_addr = 127.0.0.1
    listen_port = ${port}
    unix_socket_dir =
    auth_type = any
    pool_mode = transaction
    default_pool_size = 1`;
  await writeFile(join(sandbox.directory, 'pgbouncer.ini'), config.replace(/^ +/gm, ''));
  void sandbox.run({ file, args: ['pgbouncer.ini'] });
  await eventually(() => assert.match(sandbox.output(), /process up/));
  url.port = port;
  return url.href;
}
