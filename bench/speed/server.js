import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import pg from 'pg';

const CLI = fileURLToPath(new URL('../../dist/cli.js', import.meta.url));

/** The command line in a process of its own, so that its memory and its start can be measured. Linux only. */
export async function launch(url) {
  const child = spawn(process.execPath, [CLI, '--port', '0', '--source', `store=${url}`], {
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  let port;
  for await (const line of createInterface(child.stdout)) {
    port = /psql .*-p (\d+)/.exec(line)?.[1];
    if (port) break;
  }
  if (!port) throw new Error('pgspan did not start');
  const clients = [];
  return {
    port,
    residentMb: () => Math.round(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, 'utf8'))[1] / 1024),
    async connect() {
      const client = new pg.Client({ host: '127.0.0.1', port, user: 'bench' });
      clients.push(client);
      await client.connect();
      return client;
    },
    async stop() {
      await Promise.all(clients.map((client) => client.end()));
      child.kill();
      await once(child, 'exit');
    },
  };
}
