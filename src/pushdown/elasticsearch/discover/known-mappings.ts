import { createHash } from 'node:crypto';
import { inParallel } from '../../../runtime/semaphore.js';
import type { RequestContext } from '../../http/client.js';
import type { Cluster } from '../connect/cluster.js';
import { ignoringRefusals } from '../connect/errors.js';
import { type Field, inTargets, isAddressable } from '../table.js';
import { type ListedIndex, listIndices } from './indices.js';
import type { Entry } from './listing.js';
import { type Mapping, readMapping } from './mapping.js';
import { isRemote, localAndRemote } from './remote.js';

export interface MappedIndex extends Omit<ListedIndex, 'mapping' | 'defaults'> {
  readonly mapping: Mapping;
}

/** A mapping of Elastic's Common Schema is some 200 kB. */
const MAPPINGS_AT_ONCE = 100;
const PARALLEL_REQUESTS = 2;

/** The mappings of the indices that have been asked for. Equal ones are one object. */
export class KnownMappings {
  readonly #indices = new Map<string, MappedIndex>();
  readonly #byDigest = new Map<string, Mapping>();
  readonly #fields = new Map<string, Field>();
  readonly #earlier: ReadonlyMap<string, Mapping>;

  /** It starts empty, but takes over the objects of `earlier` for the mappings that have not changed. */
  constructor(
    private readonly cluster: Cluster,
    earlier?: KnownMappings,
  ) {
    this.#earlier = earlier ? earlier.#byDigest : new Map();
  }

  /** Those of the indices that are known. */
  of(names: readonly string[]): MappedIndex[] {
    return names.flatMap((name) => this.#indices.get(name) ?? []);
  }

  /** Fetches all that a name or a pattern leads to, and gives their names. */
  async fetch(target: string, context: RequestContext): Promise<string[]> {
    const lists = await Promise.all(
      localAndRemote(target)
        .filter(Boolean)
        .map((part) => listIndices(this.cluster, part, context)),
    );
    const listed = new Map(lists.flatMap((list) => [...list]));
    for (const [name, { mapping: root, defaults, ...index }] of listed) {
      const digest = createHash('sha256')
        .update(JSON.stringify([root, defaults]))
        .digest('base64');
      const mapping =
        this.#byDigest.get(digest) ?? this.#earlier.get(digest) ?? readMapping(root, defaults, this.#fields);
      this.#byDigest.set(digest, mapping);
      this.#indices.set(name, { ...index, mapping });
    }
    return [...listed.keys()].sort();
  }

  /** Fetches those that are not known yet. A user may have no right to an index by its own name, so a refusal is passed over. */
  async fetchEach(names: Iterable<string>, context: RequestContext): Promise<void> {
    const missing = [...new Set(names)].filter((name) => !this.#indices.has(name) && !isRemote(name));
    await inParallel(PARALLEL_REQUESTS, inTargets(missing, MAPPINGS_AT_ONCE), (some) =>
      this.fetch(some.join(), context).catch(ignoringRefusals),
    );
  }

  /** A role may reach an index through its alias alone, and on OpenSearch a wildcard does not reach a hidden one. */
  async fetchWhole(entries: readonly Entry[], context: RequestContext): Promise<void> {
    await this.fetchEach(
      entries.flatMap(({ indices }) => indices),
      context,
    );
    for (const { target, indices } of entries) {
      if (isAddressable(target) && this.of(indices).length < indices.length) await this.fetch(target, context);
    }
  }
}
