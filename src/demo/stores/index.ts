import { dockerAnswers, startContainer } from './container.js';
import { influxdb } from './influxdb.js';
import { mariadb } from './mariadb.js';
import { startNative } from './native.js';
import { postgres } from './postgres.js';
import type { Listening, Recipe, StoreOptions } from './recipe.js';
import { searchServer } from './search.js';

export type { StoreOptions };

const RECIPES = {
  elasticsearch: searchServer('elasticsearch', '8.19.21', [17, 25]),
  elasticsearch7: searchServer('elasticsearch', '7.17.29', [11, 21]),
  opensearch: searchServer('opensearch', '2.19.6', [11, 21]),
  opensearch3: searchServer('opensearch', '3.6.0', [21, 25]),
  influxdb,
  postgres,
  mariadb,
} satisfies Record<string, Recipe>;

export type StoreName = keyof typeof RECIPES;
export const STORE_NAMES = Object.keys(RECIPES) as readonly StoreName[];

export interface RunningStore extends Listening {
  /** As `--source` takes it, such as `elasticsearch://127.0.0.1:40123`. InfluxDB's and MariaDB's lack the database. */
  readonly url: string;
}

/**
 * Starts an empty store on loopback: in a container where a Docker engine answers, otherwise from Maven and Debian
 * packages. It ends with this process at the latest, and does not keep it alive.
 */
export async function startStore(name: StoreName, options: StoreOptions = {}): Promise<RunningStore> {
  if (!STORE_NAMES.includes(name)) throw new Error(`unknown store "${name}": choose from ${STORE_NAMES.join(', ')}`);
  const recipe = RECIPES[name];
  const start = (await dockerAnswers()) ? startContainer : startNative;
  try {
    const store = await start(recipe, options);
    return { ...store, url: recipe.url(`127.0.0.1:${store.port}`) };
  } catch (cause) {
    throw new Error(`could not start ${name}: ${cause instanceof Error ? cause.message : cause}`, { cause });
  }
}
