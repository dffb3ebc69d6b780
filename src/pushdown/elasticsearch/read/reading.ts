import type { ReadContext } from '../../source.js';
import type { Cluster } from '../cluster.js';
import type { Lessons } from '../discover.js';
import type { SearchContexts } from './contexts.js';
import type { Freshness } from './freshness.js';

/** What one read works with. */
export interface Reading {
  readonly cluster: Cluster;
  readonly lessons: Lessons;
  readonly freshness: Freshness;
  readonly contexts: SearchContexts;
  readonly context: ReadContext;
}

/** Marks a promise that is awaited later or, when the read fails first, never. */
export function inBackground<T>(promise: Promise<T>): Promise<T> {
  promise.catch(() => undefined);
  return promise;
}

/** Runs `release` once: when the result is called, or sooner if the query is cancelled while its rows lie unread. */
export function releaseOnce(signal: AbortSignal, release: () => void): () => void {
  let released = false;
  const run = (): void => {
    signal.removeEventListener('abort', run);
    if (!released) release();
    released = true;
  };
  signal.addEventListener('abort', run);
  return run;
}
