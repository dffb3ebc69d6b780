import { join } from 'node:path';
import { program } from '#pgspan/demo/stores/packages.js';
import { settingsOf } from '#pgspan/demo/stores/recipe.js';
import { condaPackage } from './conda.js';

const DEFAULTS = { 'character-set-server': 'utf8mb4', 'innodb-flush-log-at-trx-commit': 0 };

function flags(options, configDirectory) {
  return settingsOf(DEFAULTS, options, configDirectory).map(([name, value]) => `--${name}=${value}`);
}

/** The data is thrown away, so it need not reach the disk. */
const dataIn = (directory) => [
  '--no-defaults',
  `--datadir=${join(directory, 'data')}`,
  `--tmpdir=${directory}`,
  '--innodb-flush-method=nosync',
];

const serverFlags = ({ directory, configDirectory, port }, options) => [
  '--bind-address=127.0.0.1',
  `--port=${port}`,
  `--socket=${join(directory, 'socket')}`,
  ...flags(options, configDirectory),
];

const recipe = (image, env, native) => ({
  url: (address) => `mysql://root@${address}`,
  ready: [/ready for connections/],
  stopSignal: 'KILL',
  native,
  container(options) {
    const configDirectory = '/etc/mysql';
    const args = flags(options, configDirectory);
    return { image, port: 3306, configDirectory, env, args, ready: /socket: .* port: 3306\b/ };
  },
});

export const mariadb = recipe('mariadb:10.11', { MARIADB_ALLOW_EMPTY_ROOT_PASSWORD: '1' }, async (site, options) => {
  const install = await program('mariadb-install-db', 'mariadb-server', options);
  const server = await program('mariadbd', 'mariadb-server', options);
  const data = [...dataIn(site.directory), '--debug-no-sync', '--innodb-log-file-size=16M'];
  return {
    setup: { file: install, args: [...data, '--auth-root-authentication-method=normal', '--skip-test-db'] },
    server: { file: server, args: [...data, ...serverFlags(site, options)] },
  };
});

export const mysql = recipe('mysql:9.6', { MYSQL_ALLOW_EMPTY_PASSWORD: '1' }, async (site, options) => {
  const file = join(await condaPackage('mysql-server=9.6', options), 'bin/mysqld');
  // As with the other stores, there is no TLS unless a test gives a certificate.
  const data = [...dataIn(site.directory), '--auto-generate-certs=OFF'];
  return {
    setup: { file, args: [...data, '--initialize-insecure'] },
    server: { file, args: [...data, '--mysqlx=off', '--skip-log-bin', ...serverFlags(site, options)] },
  };
});
