import { cp, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { cached, mavenDistribution, program, run } from '#pgspan/demo/stores/packages.js';
import { searchServer } from '#pgspan/demo/stores/search.js';
import { selfSigned } from '../support/certificate.js';
import { OPENSEARCH } from './opensearch.js';

/** The latest for which Maven Central has the security plugin. */
const VERSION = '2.19.1';
const PLUGIN = `opensearch-security-${VERSION}.0`;

function install(options) {
  return cached(PLUGIN, async (scratch) => {
    const home = join(scratch, 'home');
    const plugin = join(home, 'plugins/opensearch-security');
    const bare = await mavenDistribution('org.opensearch.distribution.integ-test-zip', 'opensearch', VERSION, options);
    await cp(bare, home, { recursive: true });
    const artifact = `-Dartifact=org.opensearch.plugin:opensearch-security:${VERSION}.0:zip`;
    await run(await program('mvn', 'maven', options), [
      '-q',
      '-B',
      'dependency:copy',
      artifact,
      `-DoutputDirectory=${scratch}`,
    ]);
    await run(await program('unzip', 'unzip', options), ['-q', join(scratch, `${PLUGIN}.zip`), '-d', plugin]);
    await cp(join(plugin, 'config'), join(home, 'config/opensearch-security'), { recursive: true });
    return home;
  });
}

const plain = searchServer(OPENSEARCH, VERSION, [11, 21], install);

/** The plugin's own sample users and roles are there, among them `admin` with the password `admin`. */
export const securedOpenSearch = {
  ...plain,
  url: (address) => `opensearch://admin:admin@${address}`,
  ready: [...plain.ready, /Node '.*' initialized/],
  container: undefined,
  async native(site, options) {
    const { key, cert: certificate } = selfSigned();
    const transport = { pemkey_filepath: 'node.key', pemcert_filepath: 'node.crt', pemtrustedcas_filepath: 'node.crt' };
    const settings = {
      ...Object.fromEntries(
        Object.entries(transport).map(([name, file]) => [`plugins.security.ssl.transport.${name}`, file]),
      ),
      'plugins.security.allow_default_init_securityindex': true,
      'plugins.security.restapi.roles_enabled': '[all_access]',
      ...options.settings,
    };
    const launch = await plain.native(site, { ...options, settings });
    await writeFile(join(site.configDirectory, 'node.key'), key);
    await writeFile(join(site.configDirectory, 'node.crt'), certificate);
    return launch;
  },
};
