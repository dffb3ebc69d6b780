import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('..', import.meta.url));

/** npm's output goes to standard error, which leaves standard output to the program. */
function npm(...args) {
  const { status } = spawnSync('npm', args, { cwd: ROOT, stdio: ['ignore', process.stderr, process.stderr] });
  if (status !== 0) process.exit(status ?? 1);
}

/** Installs if nothing is installed, and builds. Modules under `#pgspan` can be imported only after it. */
export function build() {
  if (!existsSync(join(ROOT, 'node_modules/typescript'))) {
    console.error('Installing dependencies');
    npm('ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund');
  }
  npm('run', '--silent', 'build');
}
