import { existsSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { cacheDirectory, run } from '#pgspan/demo/stores/packages.js';

/** The root of a cached environment with a package of conda-forge, such as `postgresql=18`. */
export async function condaPackage(spec, { onProgress }) {
  // An environment holds its own path, so it is made in place, and a file marks it as whole.
  const home = join(cacheDirectory(), `conda-${spec.replace('=', '-')}`);
  const mark = join(home, 'installed');
  if (existsSync(mark)) return home;
  onProgress?.(`installing ${spec} from conda-forge`);
  const channel = ['--override-channels', '-c', 'conda-forge'];
  await run('micromamba', ['create', '-qy', '--always-copy', '-p', home, ...channel, spec]).catch((error) => {
    if (error.cause?.code !== 'ENOENT') throw error;
    throw new Error(`${spec} comes from conda-forge: install micromamba, or start a Docker engine`);
  });
  await run('chmod', ['-R', 'a+rX', home]);
  await writeFile(mark, '');
  return home;
}
