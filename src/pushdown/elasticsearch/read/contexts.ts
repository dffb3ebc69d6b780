import { SqlError, SqlState } from '../../../errors.js';
import type { Release } from '../../../runtime/semaphore.js';
import { atMost, Wakeup } from '../../../runtime/signals.js';
import type { RequestContext } from '../../http/client.js';
import type { Cluster } from '../connect/cluster.js';
import type { Options } from '../options.js';

export type SnapshotKind = 'scroll' | 'point in time';

interface Holding {
  readonly kind: SnapshotKind;
  readonly shards: number;
  /** A query's reads share one signal. */
  readonly query: AbortSignal;
}

/**
 * A snapshot takes a search context on each shard. By default a node has 500 for scrolls, and OpenSearch has 300 for
 * points in time, to share among all its clients. This keeps a source to its part of them.
 */
export class SearchContexts {
  readonly #holdings = new Set<Holding>();
  readonly #released = new Wakeup();

  constructor(
    private readonly cluster: Pick<Cluster, 'lacks'>,
    private readonly options: Options,
  ) {}

  limitOf(kind: SnapshotKind): number {
    if (kind === 'scroll') return this.options.maxSearchContexts;
    const isLimited = this.cluster.lacks.has("Elastic's point in time");
    return isLimited ? Math.ceil(this.options.maxSearchContexts / 2) : Number.POSITIVE_INFINITY;
  }

  /** Undefined if they are not free. */
  take(kind: SnapshotKind, shards: number, { signal }: RequestContext): Release | undefined {
    return this.#held(kind) + shards <= this.limitOf(kind) ? this.#grant({ kind, shards, query: signal }) : undefined;
  }

  /** More than the limit is granted to one read at a time. A query that holds some never waits: it could be for itself. */
  async wait(kind: SnapshotKind, shards: number, context: RequestContext): Promise<Release> {
    const { signal } = context;
    const { maxSearchContexts, stallTimeoutMs } = this.options;
    const deadline = Date.now() + stallTimeoutMs;
    for (;;) {
      const release = this.take(kind, shards, context);
      if (release) return release;
      if (this.#held(kind) === 0 || [...this.#holdings].some(({ query }) => query === signal)) {
        return this.#grant({ kind, shards, query: signal });
      }
      if (Date.now() >= deadline) {
        const message = `the source's ${maxSearchContexts} search contexts stayed in use for ${stallTimeoutMs} ms`;
        throw new SqlError(SqlState.configurationLimitExceeded, message, {
          hint: 'Close idle cursors, or raise the source\'s option "maxSearchContexts".',
        });
      }
      await atMost(deadline - Date.now(), this.#released.wait(), signal);
    }
  }

  #held(kind: SnapshotKind): number {
    return [...this.#holdings].reduce((sum, holding) => sum + (holding.kind === kind ? holding.shards : 0), 0);
  }

  #grant(holding: Holding): Release {
    this.#holdings.add(holding);
    return () => void (this.#holdings.delete(holding) && this.#released.notify());
  }
}
