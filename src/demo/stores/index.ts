import { startNative } from './native.js';
import type { ContainerRuntime, Listening, Recipe, StoreOptions } from './recipe.js';

export interface RunningStore extends Listening {
  /** As `--source` takes it, such as `elasticsearch://127.0.0.1:40123`. InfluxDB's and MySQL's lack the database. */
  readonly url: string;
}

let containers: ContainerRuntime | undefined;

/** The package has no container runtime of its own. A checkout gives it one. */
export function useContainers(runtime: ContainerRuntime): void {
  containers = runtime;
}

/**
 * Starts an empty store on loopback: in a container where a runtime is available, otherwise from packages. It ends
 * with this process at the latest, and does not keep it alive.
 */
export async function startRecipe(name: string, recipe: Recipe, options: StoreOptions = {}): Promise<RunningStore> {
  try {
    const launch = recipe.container && (await containers?.isAvailable()) ? recipe.container(options) : undefined;
    const store = await (launch && containers ? containers.start(launch, options) : startNative(recipe, options));
    return { ...store, url: recipe.url(`127.0.0.1:${store.port}`) };
  } catch (cause) {
    throw new Error(`could not start ${name}: ${cause instanceof Error ? cause.message : cause}`, { cause });
  }
}
