import { cp, mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { cached, program, run } from '#pgspan/demo/stores/packages.js';
import { condaPackage } from './conda.js';

export const OPENSEARCH = {
  name: 'opensearch',
  prefix: 'OPENSEARCH',
  image: 'opensearchproject/opensearch',
  containerEnv: { DISABLE_SECURITY_PLUGIN: 'true', DISABLE_INSTALL_DEMO_CONFIG: 'true' },
};

/** With all its modules. The package has no empty directories, and the server may not make this one. */
export async function wholeOpenSearch(options) {
  const home = join(await condaPackage('opensearch=3.5', options), 'libexec/opensearch');
  await mkdir(join(home, 'plugins'), { recursive: true });
  return home;
}

/** Installs a copy of a server with one more plugin. `configure` is then given the directories of both. */
export function withPlugin(name, version, installServer, configure) {
  const release = `${name}-${version}.0`;
  return (options) =>
    cached(release, async (scratch) => {
      const home = join(scratch, 'home');
      const plugin = join(home, 'plugins', name);
      await cp(await installServer(options), home, { recursive: true, dereference: true });
      const artifact = `-Dartifact=org.opensearch.plugin:${name}:${version}.0:zip`;
      const maven = await program('mvn', 'maven', options);
      await run(maven, ['-q', '-B', 'dependency:copy', artifact, `-DoutputDirectory=${scratch}`]);
      await run(await program('unzip', 'unzip', options), ['-q', join(scratch, `${release}.zip`), '-d', plugin]);
      await configure?.(plugin, home);
      return home;
    });
}
