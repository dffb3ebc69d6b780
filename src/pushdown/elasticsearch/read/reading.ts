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
