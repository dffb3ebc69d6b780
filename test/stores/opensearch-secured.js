import { cp, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { mavenDistribution } from '#pgspan/demo/stores/packages.js';
import { searchServer } from '#pgspan/demo/stores/search.js';
import { selfSigned } from '../support/certificate.js';
import { OPENSEARCH, withPlugin } from './opensearch.js';

/** The latest for which Maven Central has the security plugin. */
const VERSION = '2.19.1';

const install = withPlugin(
  'opensearch-security',
  VERSION,
  (options) => mavenDistribution('org.opensearch.distribution.integ-test-zip', 'opensearch', VERSION, options),
  (plugin, home) => cp(join(plugin, 'config'), join(home, 'config/opensearch-security'), { recursive: true }),
);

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
