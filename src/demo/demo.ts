import type { SourceEntry } from '../config/schema.js';
import { type Loaded, loadElasticsearch, loadInfluxdb } from './load.js';
import { type RunningStore, startRecipe } from './stores/index.js';
import { influxdb } from './stores/influxdb.js';
import type { Recipe } from './stores/recipe.js';
import { elasticsearch } from './stores/search.js';

/** The source URL of the bundled sample files. */
export const SAMPLES = new URL('../../samples', import.meta.url).href;

/** Real stores with sample data, which last as long as this process. */
export class Demo {
  static readonly sourceNames = ['logs', 'metrics', 'samples'] as const;

  readonly #running = new Map<string, RunningStore>();

  constructor(private readonly onProgress: (message: string) => void) {}

  async start(writable = false): Promise<Record<(typeof Demo.sourceNames)[number], SourceEntry>> {
    const [logs, metrics] = await Promise.all([
      this.#provide('elasticsearch', elasticsearch, loadElasticsearch),
      this.#provide('influxdb', influxdb, loadInfluxdb),
    ]);
    return { logs: { url: logs, writable }, metrics: { url: metrics, writable }, samples: { url: SAMPLES } };
  }

  /** Stops the stores that have started. One that is still starting ends with this process. */
  async stop(): Promise<void> {
    await Promise.all(
      [...this.#running].map(async ([name, store]) => {
        await store.stop();
        this.onProgress(`${name}: stopped`);
      }),
    );
  }

  async #provide(name: string, recipe: Recipe, load: (url: string) => Promise<Loaded>): Promise<string> {
    const onProgress = (message: string): void => this.onProgress(`${name}: ${message}`);
    const store = await startRecipe(name, recipe, { onProgress });
    this.#running.set(name, store);
    onProgress('loading sample data');
    const { url, summary } = await load(store.url);
    onProgress(`ready with ${summary}`);
    return url;
  }
}
