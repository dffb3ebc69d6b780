import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { pythonWith } from '../../support/python.js';

export const TOKEN = 'apiv3_test';

/** Starts the stand-in of server.py. Like a real store, it ends with this process and does not keep it alive. */
export async function startInfluxdb3() {
  const python = await pythonWith(join(import.meta.dirname, 'requirements.txt'));
  const server = spawn(python, ['-I', '-B', join(import.meta.dirname, 'server.py')], {
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const [line] = await Promise.race([once(server.stdout, 'data'), once(server, 'exit')]);
  if (server.exitCode !== null) throw new Error('could not start the stand-in for InfluxDB 3');
  for (const handle of [server, server.stdin, server.stdout]) handle.unref();
  const port = Number(String(line));
  return { port, url: `influxdb://127.0.0.1:${port}`, stop: async () => void server.stdin.end() };
}
