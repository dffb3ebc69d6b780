import { join } from 'node:path';
import { program } from './packages.js';
import { type Recipe, type StoreOptions, settingsOf } from './recipe.js';

const DEFAULTS = { 'character-set-server': 'utf8mb4', 'innodb-flush-log-at-trx-commit': 0 };
/** The data is thrown away, so it need not reach the disk. */
const THROWAWAY = ['--debug-no-sync', '--innodb-flush-method=nosync', '--innodb-log-file-size=16M'];

function flags(options: StoreOptions, configDirectory: string): string[] {
  return settingsOf(DEFAULTS, options, configDirectory).map(([name, value]) => `--${name}=${value}`);
}

export const mariadb: Recipe = {
  url: (address) => `mysql://root@${address}`,
  ready: [/ready for connections/],
  stopSignal: 'KILL',

  async native({ directory, configDirectory, port }, options) {
    const install = await program('mariadb-install-db', 'mariadb-server', options);
    const server = await program('mariadbd', 'mariadb-server', options);
    const data = ['--no-defaults', `--datadir=${join(directory, 'data')}`, `--tmpdir=${directory}`, ...THROWAWAY];
    const address = ['--bind-address=127.0.0.1', `--port=${port}`, `--socket=${join(directory, 'socket')}`];
    return {
      setup: { file: install, args: [...data, '--auth-root-authentication-method=normal', '--skip-test-db'] },
      server: { file: server, args: [...data, ...address, ...flags(options, configDirectory)] },
    };
  },

  container(options) {
    const configDirectory = '/etc/mysql';
    return {
      image: 'mariadb:10.11',
      port: 3306,
      configDirectory,
      env: { MARIADB_ALLOW_EMPTY_ROOT_PASSWORD: '1' },
      args: flags(options, configDirectory),
      ready: /socket: .* port: 3306/,
    };
  },
};
