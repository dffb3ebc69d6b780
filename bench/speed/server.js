import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { connect } from './client.js';

const CLI = fileURLToPath(new URL('../../dist/cli.js', import.meta.url));

/** Runs `use` against the command line in a process of its own, with its default settings and log. Linux only. */
export async function withServer({ url, cli = CLI }, use, flags = []) {
  const args = [...process.execArgv, cli, '--port', '0', '--source', `store=${url}`, ...flags];
  const child = spawn(process.execPath, args, { stdio: ['ignore', 'pipe', 'ignore'] });
  const exited = once(child, 'exit');
  const megabytes = (name) =>
    new RegExp(`${name}:\\s*(\\d+)`).exec(readFileSync(`/proc/${child.pid}/status`, 'utf8'))[1] / 1024;
  const sessions = [];
  try {
    const port = await portOf(child);
    return await use({
      residentMb: () => megabytes('VmRSS'),
      peakMb: () => megabytes('VmHWM'),
      async connect() {
        const session = await connect(`postgres://bench@127.0.0.1:${port}/pgspan`);
        sessions.push(session);
        return session;
      },
    });
  } finally {
    await Promise.all(sessions.map((session) => session.close()));
    child.kill();
    await exited;
  }
}

async function portOf(child) {
  for await (const line of createInterface(child.stdout)) {
    const port = /psql .*-p (\d+)/.exec(line)?.[1];
    if (port) return port;
  }
  throw new Error('pgspan did not start');
}
