import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { ROOT } from '../../scripts/build.js';

export const CLI = join(ROOT, 'dist/cli.js');

/** Runs the command line to its end. */
export function run(args, options = {}) {
  return spawnSync(process.execPath, [CLI, ...args], { encoding: 'utf8', timeout: 120_000, ...options });
}

/** Runs it on a free port until it has printed its banner. `stop` signals it and gives its exit status. */
export async function serve(args, { program = CLI, command = [process.execPath, program], ...options } = {}) {
  const child = spawn(command[0], [...command.slice(1), '--port', '0', ...args], options);
  const closed = once(child, 'close');
  const output = { stdout: '', stderr: '' };
  const psqlLine = await new Promise((resolve, reject) => {
    for (const name of ['stdout', 'stderr']) {
      child[name].setEncoding('utf8').on('data', (text) => {
        output[name] += text;
        const line = /^ +psql (.*)\n/m.exec(output.stdout);
        if (line) resolve(line[1].split(' '));
      });
    }
    closed.then(() => reject(new Error(`pgspan ended:\n${output.stderr}`)));
  });
  return {
    output,
    port: psqlLine[psqlLine.indexOf('-p') + 1],
    /** What the banner's psql line prints for a query, errors included. */
    psql(sql) {
      const env = { PATH: process.env.PATH, PGCLIENTENCODING: 'UTF8', PGUSER: 'tester' };
      const { stdout, stderr, error } = spawnSync('psql', ['-X', ...psqlLine, '-c', sql], { encoding: 'utf8', env });
      if (error) throw error;
      return (stdout + stderr).replace(/ +$/gm, '').trimEnd();
    },
    signal: (name) => child.kill(name),
    async stop(signal = 'SIGTERM') {
      child.kill(signal);
      return (await closed)[0];
    },
  };
}
