import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { settingsOf } from '#pgspan/demo/stores/recipe.js';
import { condaPackage } from './conda.js';

const DEFAULTS = { fsync: 'off', synchronous_commit: 'off', jit: 'off', TimeZone: 'UTC', max_connections: 200 };
const INITDB = ['--encoding=UTF8', '--locale=C', '--no-sync'];

function flags(options, configDirectory) {
  return settingsOf(DEFAULTS, options, configDirectory).flatMap(([name, value]) => ['-c', `${name}=${value}`]);
}

/** Debian's build of that major version if it is installed, and otherwise conda-forge's. */
async function programsOf(major, options) {
  const debian = `/usr/lib/postgresql/${major}/bin`;
  return existsSync(join(debian, 'initdb')) ? debian : join(await condaPackage(`postgresql=${major}`, options), 'bin');
}

export const postgres = (major) => ({
  url: (address) => `postgres://postgres@${address}/postgres`,
  ready: [/ready to accept connections/],
  // A killed postmaster would leave its shared memory behind.
  stopSignal: 'QUIT',

  async native({ directory, configDirectory, port }, options) {
    const programs = await programsOf(major, options);
    const data = ['-D', join(directory, 'data')];
    return {
      setup: { file: join(programs, 'initdb'), args: [...data, '--username=postgres', '--auth=trust', ...INITDB] },
      server: {
        file: join(programs, 'postgres'),
        args: [...data, '-h', '127.0.0.1', '-p', String(port), '-k', '', ...flags(options, configDirectory)],
      },
    };
  },

  container(options) {
    const configDirectory = '/etc/postgresql';
    return {
      image: `postgres:${major}`,
      port: 5432,
      configDirectory,
      env: { POSTGRES_HOST_AUTH_METHOD: 'trust', POSTGRES_INITDB_ARGS: INITDB.join(' ') },
      args: flags(options, configDirectory),
      ready: /listening on IPv4 address/,
    };
  },
});
