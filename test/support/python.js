import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { cached, installDebianPackage, program, run } from '#pgspan/demo/stores/packages.js';

/** An interpreter with the packages of a requirements file. It is cached until the file or the machine's Python changes. */
export async function pythonWith(requirements) {
  const python = await program('python3', 'python3-venv', {});
  const identity = execFileSync(python, ['-c', 'import sys; print(sys.executable, sys.version)']);
  const key = createHash('sha256')
    .update(identity)
    .update(await readFile(requirements));
  const home = await cached(`venv-${key.digest('hex').slice(0, 16)}`, async (scratch) => {
    // Debian's Python comes without the part that puts pip in an environment.
    await run(python, ['-c', 'import ensurepip']).catch(() => installDebianPackage('python3-venv', {}));
    const staging = join(scratch, 'venv');
    await run(python, ['-m', 'venv', staging]);
    await run(join(staging, 'bin/python'), ['-m', 'pip', 'install', '--only-binary=:all:', '-qr', requirements]);
    return staging;
  });
  return join(home, 'bin/python');
}
