import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { program } from './packages.js';
import { type Recipe, settingsOf } from './recipe.js';

const QUIET = { 'monitor.store-enabled': false, 'data.query-log-enabled': false, 'http.log-enabled': false };
/** A store this small would otherwise collect its garbage several times in every query. */
const COLLECTOR = { GOGC: '1000' };
const READY = /Listening for signals/;

/** InfluxDB reads any setting from the environment: `http.auth-enabled` is `INFLUXDB_HTTP_AUTH_ENABLED`. */
function environment(settings: readonly [string, string][]): Record<string, string> {
  return Object.fromEntries(
    settings.map(([name, value]) => [`INFLUXDB_${name.replace(/[.-]/g, '_').toUpperCase()}`, value]),
  );
}

export const influxdb: Recipe = {
  url: (address) => `influxdb://${address}`,
  ready: [READY],
  stopSignal: 'KILL',

  async native({ directory, configDirectory, port }, options) {
    const file = await program('influxd', 'influxdb', options);
    // Without a file of ours it reads the system's. Debian's build has its own name for the usage report.
    const config = join(configDirectory, 'influxdb.conf');
    await writeFile(config, 'reporting-disabled = true\nreporting-enabled = false\n');
    const defaults = {
      ...QUIET,
      'bind-address': '127.0.0.1:0',
      'http.bind-address': `127.0.0.1:${port}`,
      'meta.dir': join(directory, 'meta'),
      'data.dir': join(directory, 'data'),
      'data.wal-dir': join(directory, 'wal'),
    };
    const env = { ...COLLECTOR, ...environment(settingsOf(defaults, options, configDirectory)) };
    return { server: { file, args: ['run', '-config', config], env } };
  },

  container(options) {
    const configDirectory = '/etc/influxdb';
    const env = environment(settingsOf({ ...QUIET, 'reporting-disabled': true }, options, configDirectory));
    return { image: 'influxdb:1.8', port: 8086, configDirectory, env, ready: READY };
  },
};
