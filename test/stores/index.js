import { startRecipe, useContainers } from '#pgspan/demo/stores/index.js';
import { influxdb } from '#pgspan/demo/stores/influxdb.js';
import { ELASTICSEARCH, elasticsearch, searchServer } from '#pgspan/demo/stores/search.js';
import * as containers from '../../scripts/containers.js';
import { influxdb2 } from './influxdb2.js';
import { startInfluxdb3 } from './influxdb3/index.js';
import { mariadb, mysql } from './mysql.js';
import { OPENSEARCH, wholeOpenSearch, withPlugin } from './opensearch.js';
import { securedOpenSearch } from './opensearch-secured.js';
import { postgres } from './postgres.js';

useContainers(containers);

const RECIPES = {
  elasticsearch,
  elasticsearch7: searchServer(ELASTICSEARCH, '7.17.29', [11, 21]),
  opensearch: searchServer(OPENSEARCH, '2.19.6', [11, 21]),
  opensearch3: searchServer(OPENSEARCH, '3.6.0', [21, 25]),
  opensearch_full: searchServer(OPENSEARCH, '3.5.0', [21, 25], wholeOpenSearch),
  opensearch_knn: searchServer(OPENSEARCH, '3.5.0', [21, 25], withPlugin('opensearch-knn', '3.5.0', wholeOpenSearch)),
  opensearch_secured: securedOpenSearch,
  influxdb,
  influxdb2,
  postgres: postgres(18),
  postgres15: postgres(15),
  mariadb,
  mysql,
};

export const STORE_NAMES = [...Object.keys(RECIPES), 'influxdb3'];

/** Starts an empty store on loopback, and gives `{ url, port, stop() }`. It ends with this process at the latest. */
export async function startStore(name, options = {}) {
  if (!STORE_NAMES.includes(name)) throw new Error(`unknown store "${name}": choose from ${STORE_NAMES.join(', ')}`);
  if (name === 'influxdb3') return startInfluxdb3();
  const store = await startRecipe(name, RECIPES[name], options);
  await RECIPES[name].afterStart?.(store.port);
  return store;
}
