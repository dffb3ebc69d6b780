import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, readFile, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { cacheDirectory, installDebianPackage, program } from '#pgspan/demo/stores/packages.js';
import { run } from './run.js';

const REQUIREMENTS = fileURLToPath(new URL('requirements.txt', import.meta.url));

let interpreter;

/** Runs a script with the packages of requirements.txt, and gives the JSON that it prints. */
export async function runPython(script, env = {}) {
  interpreter ??= virtualEnvironment().then((home) => join(home, 'bin/python'));
  return JSON.parse(await run(await interpreter, ['-I', '-B', script], { env }));
}

/** Made on first use, and cached for as long as the machine's Python and the requirements stay the same. */
async function virtualEnvironment() {
  const python = await program('python3', 'python3-venv', {});
  const identity = await run(python, ['-c', 'import sys; print(sys.executable, sys.version)']);
  const key = createHash('sha256')
    .update(identity)
    .update(await readFile(REQUIREMENTS));
  const home = join(cacheDirectory(), `venv-${key.digest('hex').slice(0, 16)}`);
  if (existsSync(home)) return home;

  // Debian's Python comes without the part that puts pip in an environment.
  await run(python, ['-c', 'import ensurepip']).catch(() => installDebianPackage('python3-venv', {}));
  await mkdir(cacheDirectory(), { recursive: true });
  const staging = await mkdtemp(`${home}.partial-`);
  try {
    await run(python, ['-m', 'venv', staging]);
    await run(join(staging, 'bin/python'), ['-m', 'pip', 'install', '--only-binary=:all:', '-qr', REQUIREMENTS]);
    await rename(staging, home);
  } catch (error) {
    // The rename is atomic, so whatever another test file has put there meanwhile is complete.
    if (!existsSync(home)) throw error;
  } finally {
    await rm(staging, { recursive: true, force: true });
  }
  return home;
}
