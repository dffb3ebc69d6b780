import type { ReadContext } from '../../source.js';
import type { Cluster } from '../connect/cluster.js';
import type { Feedback } from '../discover/tables.js';
import type { SearchContexts } from './contexts.js';
import type { Freshness } from './freshness.js';

/** What one read works with. */
export interface Reading {
  readonly cluster: Cluster;
  readonly feedback: Feedback;
  readonly freshness: Freshness;
  readonly contexts: SearchContexts;
  readonly context: ReadContext;
}
