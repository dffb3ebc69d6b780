import { dockerAnswers, startContainer } from './container.js';
import { startNative } from './native.js';
import type { Listening, Recipe, StoreOptions } from './recipe.js';

export interface RunningStore extends Listening {
  /** As `--source` takes it, such as `elasticsearch://127.0.0.1:40123`. InfluxDB's and MySQL's lack the database. */
  readonly url: string;
}

/**
 * Starts an empty store on loopback: in a container where a Docker engine answers, otherwise from packages. It ends
 * with this process at the latest, and does not keep it alive.
 */
export async function startRecipe(name: string, recipe: Recipe, options: StoreOptions = {}): Promise<RunningStore> {
  try {
    const launch = recipe.container && (await dockerAnswers()) ? recipe.container(options) : undefined;
    const store = await (launch ? startContainer(launch, options) : startNative(recipe, options));
    return { ...store, url: recipe.url(`127.0.0.1:${store.port}`) };
  } catch (cause) {
    throw new Error(`could not start ${name}: ${cause instanceof Error ? cause.message : cause}`, { cause });
  }
}
