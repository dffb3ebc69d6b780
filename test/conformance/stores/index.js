import { INFLUXDB, MYSQL, ONLY, POSTGRES, SEARCH_STORES } from '../../support/stores.js';
import { example } from './example.js';
import { files } from './files.js';
import { influxdb } from './influxdb.js';
import { mysql } from './mysql.js';
import { postgres } from './postgres.js';
import { search } from './search.js';

/**
 * What the suite knows of a store:
 *
 * - `name`, and the `kind` by which cases refer to it.
 * - `lacks`: the columns of the dataset that it cannot hold, each with the reason.
 * - `shape(table)`: the table as SQL must show it. The oracle is loaded with just this.
 * - `load(tables)`: puts shaped tables into the store, and gives `{ source, drop() }`.
 */
const LOADERS = [
  [/^files$/, () => files],
  [/^example$/, () => example],
  [/search/, search],
  [/^influxdb/, influxdb],
  [/^postgres/, postgres],
  [/^(mariadb|mysql)$/, mysql],
];

export const KINDS = ['files', 'example', 'search', 'influxdb', 'influxdb3', 'postgres', 'mysql'];

/** `files`, `example`, or the name of a server. */
export function storeNamed(name) {
  const loader = LOADERS.find(([pattern]) => pattern.test(name))?.[1];
  if (!loader) throw new Error(`unknown store "${name}": test/README.md lists them`);
  return loader(name);
}

const USUAL = ['files', 'example', ...SEARCH_STORES, INFLUXDB, 'influxdb3', POSTGRES, MYSQL];

/** One of each kind, or those in PGSPAN_TEST_ONLY. */
export const STORES = (ONLY ?? USUAL).map(storeNamed);

/** Those that are reached over a network. */
export const SERVERS = STORES.filter(({ kind }) => kind !== 'files' && kind !== 'example');
