import { isDeepStrictEqual } from 'node:util';
import { SqlError, SqlState } from '../../../errors.js';
import type { Entry, JournalStore } from '../../commit/journal.js';
import type { Progress } from '../../commit/progress.js';
import type { RequestContext } from '../../http/client.js';
import type { Cluster } from '../connect/cluster.js';
import { hasStatus } from '../connect/errors.js';
import { JOURNAL, OwnIndex } from './own-indices.js';
import { type Step, takeStep } from './steps.js';
import { Visibility } from './visibility.js';

interface Listing {
  readonly version: number;
  readonly entries: readonly Entry[];
}

const VERSION = 1;
const LISTING = 'commits';

/** One document lists the commits under way, and each of their steps is a document of its own. */
export class IndexJournal implements JournalStore<Step> {
  readonly place = `the index "${JOURNAL.name}"`;
  readonly #index: OwnIndex;

  constructor(private readonly cluster: Cluster) {
    this.#index = new OwnIndex(cluster, JOURNAL);
  }

  /** A user who may not read the journal has never written to it. */
  async entries(context: RequestContext): Promise<readonly Entry[]> {
    const listing = await this.#index.getIfAllowed<Listing>(LISTING, context);
    return listing?._source.version === VERSION ? listing._source.entries : [];
  }

  async swap(
    id: string,
    test: (now: Entry | undefined) => boolean,
    next: Entry | null,
    context: RequestContext,
  ): Promise<boolean> {
    for (;;) {
      const listing = await this.#index.get<Listing>(LISTING, context);
      const { version = VERSION, entries = [] } = listing?._source ?? {};
      if (version !== VERSION) throw new SqlError(SqlState.featureNotSupported, `${this.place} has format ${version}`);
      const now = entries.find((entry) => entry.id === id);
      if (isDeepStrictEqual(now ?? null, next)) return true;
      if (!test(now)) return false;
      const others = entries.filter((entry) => entry !== now);
      if (await this.#index.swap(LISTING, listing, { version, entries: [...others, ...(next ? [next] : [])] }, context))
        return true;
    }
  }

  /** As a string, so that the store neither maps nor respells it. */
  async putStep(id: string, position: number, step: Step, context: RequestContext): Promise<void> {
    await this.#index.put(`${id}.${position}`, { step: JSON.stringify(step) }, context);
  }

  async getStep(id: string, position: number, context: RequestContext): Promise<Step> {
    const document = await this.#index.get<{ step: string }>(`${id}.${position}`, context);
    if (!document) throw new SqlError(SqlState.dataCorrupted, `${this.place} lacks the document ${id}.${position}`);
    return JSON.parse(document._source.step);
  }

  async removeSteps({ id, steps }: Entry, context: RequestContext): Promise<void> {
    for (let position = 0; position < steps; position++) await this.#index.remove(`${id}.${position}`, context);
  }

  /** Each step is made visible by itself, since another server may take the next. */
  async apply(step: Step, progress: Progress): Promise<void> {
    const visibility = new Visibility(this.cluster);
    if (step.kind === 'bulk') await visibility.prepare(step.table.target, progress.context);
    await takeStep(this.cluster, step, { progress, visibility, mayBeRepeat: true });
    await visibility.settle(progress.context);
  }

  isFinal(error: unknown): boolean {
    return hasStatus(error, 400, 413) || (error instanceof SqlError && /^(?:23|40|42P|42710|XX001)/.test(error.code));
  }
}
