import type { ReadContext } from '../../source.js';
import type { Cluster } from '../connect/cluster.js';
import type { Feedback } from '../discover/feedback.js';
import type { SearchContexts } from './contexts.js';
import type { Freshness } from './freshness.js';
import type { PointInTime } from './point-in-time.js';
import type { Proofs } from './proofs.js';

/** What one read works with. */
export interface Reading {
  readonly cluster: Cluster;
  readonly feedback: Feedback;
  readonly freshness: Freshness;
  readonly contexts: SearchContexts;
  readonly proofs: Proofs;
  readonly context: ReadContext;
  /** Set by a read whose searches must all see one moment. It is that read's to release. */
  readonly snapshot?: PointInTime;
}
