import { cp, mkdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { type JavaRange, javaHome, javaOptions } from './java.js';
import { mavenDistribution } from './packages.js';
import { type Recipe, type StoreOptions, settingsOf } from './recipe.js';

/** Elasticsearch, or a server that is laid out as it is. */
export interface SearchProduct {
  /** Of its URL scheme, its program and its configuration file. */
  readonly name: string;
  /** Of its environment variables. */
  readonly prefix: string;
  readonly image: string;
  readonly settings?: StoreOptions['settings'];
  readonly containerEnv?: Readonly<Record<string, string>>;
}

export const ELASTICSEARCH: SearchProduct = {
  name: 'elasticsearch',
  prefix: 'ES',
  image: 'docker.elastic.co/elasticsearch/elasticsearch',
  settings: { 'xpack.security.enabled': false },
};

const SINGLE_NODE = {
  'discovery.type': 'single-node',
  'cluster.routing.allocation.disk.threshold_enabled': false,
  // This breaker counts garbage, which the serial collector leaves until the heap is full.
  'indices.breaker.total.use_real_memory': false,
};

/** Options that write into the installation, which all runs share. */
const WRITES_TO_HOME = /^.*(-Xlog|HeapDump|ErrorFile).*$/gm;

export const elasticsearch = searchServer(ELASTICSEARCH, '8.19.21', [17, 25]);

/** `install` gives the server's home. The default is the vendor's `integ-test-zip`: the real engine, with few modules. */
export function searchServer(
  { name: product, prefix, image, settings, containerEnv }: SearchProduct,
  version: string,
  java: JavaRange,
  install = (options: StoreOptions): Promise<string> =>
    mavenDistribution(`org.${product}.distribution.integ-test-zip`, product, version, options),
): Recipe {
  return {
    url: (address) => `${product}://${address}`,
    ready: [/\] started/, /recovered \[\d+\] indices/],
    stopSignal: 'KILL',

    async native({ directory, configDirectory, port }, options) {
      const jdk = await javaHome(java, options);
      const home = await install(options);
      await cp(join(home, 'config'), configDirectory, { recursive: true, force: false });
      const jvmOptions = join(configDirectory, 'jvm.options');
      await writeFile(jvmOptions, (await readFile(jvmOptions, 'utf8')).replace(WRITES_TO_HOME, ''));
      const defaults = {
        ...SINGLE_NODE,
        ...settings,
        'network.host': '127.0.0.1',
        'http.port': port,
        'transport.port': 0,
        'path.data': join(directory, 'data'),
        'path.logs': join(directory, 'logs'),
      };
      const lines = settingsOf(defaults, options, configDirectory).map(([name, value]) => `${name}: ${value}\n`);
      await writeFile(join(configDirectory, `${product}.yml`), lines.join(''));
      await mkdir(join(directory, 'tmp'));
      const env = {
        [`${prefix}_JAVA_HOME`]: jdk,
        [`${prefix}_JAVA_OPTS`]: javaOptions(options),
        [`${prefix}_PATH_CONF`]: configDirectory,
        [`${prefix}_TMPDIR`]: join(directory, 'tmp'),
      };
      return { server: { file: join(home, 'bin', product), args: [], env } };
    },

    container(options) {
      const configDirectory = `/usr/share/${product}/config`;
      const env = {
        ...Object.fromEntries(settingsOf({ ...SINGLE_NODE, ...settings }, options, configDirectory)),
        [`${prefix}_JAVA_OPTS`]: javaOptions(options),
        ...containerEnv,
      };
      return { image: `${image}:${version}`, port: 9200, configDirectory, env, ready: /recovered \[\d+\] indices/ };
    },
  };
}
