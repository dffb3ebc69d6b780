import { SEARCH_STORES } from '../../support/stores.js';
import { files } from './files.js';
import { influxdb } from './influxdb.js';
import { mariadb } from './mariadb.js';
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
const ALL = [files, ...SEARCH_STORES.map(search), influxdb, postgres, mariadb];

export const KINDS = ['files', 'search', 'influxdb', 'postgres', 'mariadb'];

export function storeNamed(name) {
  const store = /search/.test(name) ? search(name) : ALL.find((candidate) => candidate.name === name);
  if (!store) throw new Error(`unknown store "${name}": choose from ${ALL.map((known) => known.name).join(', ')}`);
  return store;
}

/** All of them, or those in PGSPAN_TEST_ONLY. */
export const STORES = process.env.PGSPAN_TEST_ONLY?.split(',').map(storeNamed) ?? ALL;
