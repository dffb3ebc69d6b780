import { setTimeout as sleep } from 'node:timers/promises';
import { SqlError, SqlState } from '../../../errors.js';
import type { RequestContext } from '../../http/client.js';
import { parseJson } from '../../kit/json/parse.js';
import { assertWhole, type Cluster } from '../connect/cluster.js';
import { FORBIDDEN, hasStatus, NO_SUCH_API } from '../connect/errors.js';
import { type Outcome, SEARCH } from '../search-api.js';
import { pathOf } from '../table.js';
import { terms } from '../translate/dsl.js';

/**
 * How a commit comes to be seen by searches: by a refresh at its end; by one with each request, which needs no
 * privilege beyond writing; or, on Amazon's Serverless, by waiting for the store's own.
 */
export type Method = 'refresh' | 'each request' | 'wait';

/** A document as a write has left it. */
export interface Written {
  readonly _index: string;
  readonly _id: string;
  readonly _seq_no: number;
  readonly result: string;
}

/** So many of the last documents are taken to touch every shard that the commit did. */
const MAX_AWAITED = 5000;
const POLL_MS = 250;
const PATIENCE_MS = 120_000;

/** By target, because privileges are. */
const METHODS = new WeakMap<Cluster, Map<string, Method>>();

/** Makes the next query see one commit. */
export class Visibility {
  readonly #methods: Map<string, Method>;
  readonly #targets = new Set<string>();
  #awaited: Written[] = [];

  constructor(private readonly cluster: Cluster) {
    this.#methods = METHODS.get(cluster) ?? new Map();
    METHODS.set(cluster, this.#methods);
  }

  /** Precedes the first write to a target. */
  async prepare(target: string, context: RequestContext): Promise<void> {
    this.#targets.add(target);
    if (!this.#methods.has(target)) await this.refresh(target, context);
  }

  methodFor(target: string): Method {
    return this.#methods.get(target) ?? 'refresh';
  }

  /** False if the store or the user's role does not allow it. A missing replica counts towards the total of shards. */
  async refresh(target: string, context: RequestContext): Promise<boolean> {
    if (this.methodFor(target) !== 'refresh') return false;
    try {
      const request = { method: 'POST', path: pathOf(target, '_refresh'), repeatable: true } as const;
      const { _shards: shards } = parseJson<Outcome>(await this.cluster.send(request, context));
      // OpenSearch has another privilege for the part that each shard does.
      const isDenied = shards?.failures?.some(({ reason }) => reason?.type === 'security_exception');
      if (shards?.failed && !isDenied) assertWhole({ _shards: shards });
      this.#methods.set(target, isDenied ? 'each request' : 'refresh');
    } catch (error) {
      if (!hasStatus(error, FORBIDDEN, ...NO_SUCH_API)) throw error;
      this.#methods.set(target, error.status === FORBIDDEN ? 'each request' : 'wait');
    }
    return this.methodFor(target) === 'refresh';
  }

  await(documents: readonly Written[]): void {
    this.#awaited = [...this.#awaited, ...documents].slice(-MAX_AWAITED);
  }

  /** Follows the last write. */
  async settle(context: RequestContext): Promise<void> {
    const due = [...this.#targets].filter((target) => this.methodFor(target) === 'refresh');
    const refreshed = await Promise.all(due.map((target) => this.refresh(target, context)));
    if (refreshed.includes(false)) throw new SqlError(SqlState.insufficientPrivilege, 'the store refused a refresh');
    for (const deadline = Date.now() + PATIENCE_MS; this.#awaited.length > 0; ) {
      this.#awaited = await this.#unseen(context);
      if (Date.now() > deadline) throw new SqlError(SqlState.systemError, 'the store has not refreshed its index');
      if (this.#awaited.length > 0) await sleep(POLL_MS);
    }
  }

  async #unseen(context: RequestContext): Promise<Written[]> {
    const unseen: Written[][] = [];
    for (const index of new Set(this.#awaited.map(({ _index }) => _index))) {
      const documents = this.#awaited.filter(({ _index }) => _index === index);
      const query = terms(
        '_id',
        documents.map(({ _id }) => _id),
      );
      const body = { size: documents.length, _source: false, seq_no_primary_term: true, query };
      const { hits } = await this.cluster.search(pathOf(index, SEARCH), body, context);
      const shown = new Map(hits.hits.map((hit) => [hit._id, Number(hit._seq_no)]));
      const isSeen = ({ _id, _seq_no, result }: Written): boolean =>
        shown.has(_id) ? Number(shown.get(_id)) >= _seq_no : result === 'deleted';
      unseen.push(documents.filter((document) => !isSeen(document)));
    }
    return unseen.flat();
  }
}
