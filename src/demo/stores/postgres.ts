import { dirname, join } from 'node:path';
import { program, versionsIn } from './packages.js';
import { type Recipe, type StoreOptions, settingsOf } from './recipe.js';

const DEFAULTS = { fsync: 'off', synchronous_commit: 'off', jit: 'off', TimeZone: 'UTC', max_connections: 200 };
const INITDB = ['--encoding=UTF8', '--locale=C', '--no-sync'];

function flags(options: StoreOptions, configDirectory: string): string[] {
  return settingsOf(DEFAULTS, options, configDirectory).flatMap(([name, value]) => ['-c', `${name}=${value}`]);
}

/** Debian keeps the server's programs off the PATH. */
async function debianDirectories(): Promise<string[]> {
  return (await versionsIn('/usr/lib/postgresql')).map((version) => join(version, 'bin'));
}

export const postgres: Recipe = {
  url: (address) => `postgres://postgres@${address}/postgres`,
  ready: [/ready to accept connections/],
  // A killed postmaster would leave its shared memory behind.
  stopSignal: 'QUIT',

  async native({ directory, configDirectory, port }, options) {
    const initdb = await program('initdb', 'postgresql', options, debianDirectories);
    const data = ['-D', join(directory, 'data')];
    return {
      setup: { file: initdb, args: [...data, '--username=postgres', '--auth=trust', ...INITDB] },
      server: {
        file: join(dirname(initdb), 'postgres'),
        args: [...data, '-h', '127.0.0.1', '-p', String(port), '-k', '', ...flags(options, configDirectory)],
      },
    };
  },

  container(options) {
    const configDirectory = '/etc/postgresql';
    return {
      image: 'postgres:15',
      port: 5432,
      configDirectory,
      env: { POSTGRES_HOST_AUTH_METHOD: 'trust', POSTGRES_INITDB_ARGS: INITDB.join(' ') },
      args: flags(options, configDirectory),
      ready: /listening on IPv4 address/,
    };
  },
};
