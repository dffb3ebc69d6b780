import { LRUCache } from 'lru-cache';
import type { CatalogSnapshot } from '../catalog/table.js';
import { present } from '../errors.js';
import type { EngineContext } from './engine.js';

const CACHED_TEXT_LENGTH = 200_000;

/** Remembers something about statements, for as long as their names mean the same. */
export class StatementCache<T extends object> {
  readonly #caches = new WeakMap<CatalogSnapshot, LRUCache<string, T>>();

  async get(
    text: string,
    parameterTypes: readonly number[],
    { catalog, user, settings }: EngineContext,
    make: () => Promise<T>,
  ): Promise<T> {
    if (!this.#caches.has(catalog)) this.#caches.set(catalog, new LRUCache({ maxSize: CACHED_TEXT_LENGTH }));
    const cache = present(this.#caches.get(catalog));
    const key = [user, settings.get('search_path'), parameterTypes, text].join('\0');
    const known = cache.get(key);
    if (known) return known;
    const made = await make();
    // Of several who asked at once, all get the value of the first.
    const value = cache.get(key) ?? made;
    cache.set(key, value, { size: key.length });
    return value;
  }
}
