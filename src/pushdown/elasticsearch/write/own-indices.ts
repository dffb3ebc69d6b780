import type { RequestContext } from '../../http/client.js';
import { StaleSchemaError } from '../../source.js';
import type { Cluster } from '../connect/cluster.js';
import { FORBIDDEN, hasStatus, ResponseError } from '../connect/errors.js';

export interface Versioned<Source> {
  readonly _seq_no: number;
  readonly _primary_term: number;
  readonly _source: Source;
}

export const SEQUENCES = { name: 'pgspan_sequences', neededFor: 'serial columns' };
export const JOURNAL = { name: 'pgspan_journal', neededFor: 'commits that change keys or replace tables' };
export const OWN_INDICES = [SEQUENCES, JOURNAL];

/** Hidden, so that neither the catalog nor a wildcard takes it in. */
const SETTINGS = { hidden: true, number_of_shards: 1, auto_expand_replicas: '0-1' };

/** An index in which pgspan keeps documents of its own. They are read by id, which needs no refresh. */
export class OwnIndex {
  #exists = false;

  constructor(
    private readonly cluster: Cluster,
    private readonly about: typeof JOURNAL,
  ) {}

  async get<Source>(id: string, context: RequestContext): Promise<Versioned<Source> | undefined> {
    try {
      const document = await this.cluster.get<Versioned<Source>>(this.#pathTo(id), context);
      this.#exists = true;
      return document;
    } catch (error) {
      if (!(error instanceof StaleSchemaError || hasStatus(error, 404))) throw this.#explained(error);
      this.#exists = error instanceof ResponseError;
      return undefined;
    }
  }

  async put(id: string, source: unknown, context: RequestContext, condition = ''): Promise<void> {
    const request = { method: 'PUT', path: this.#pathTo(id) + condition, body: JSON.stringify(source) } as const;
    try {
      if (!this.#exists) await this.#create(context);
      await this.cluster.send({ ...request, repeatable: true }, context);
    } catch (error) {
      throw this.#explained(error);
    }
  }

  /** Compare-and-set. A request that is sent twice may conflict with its own first try. */
  async swap(
    id: string,
    old: Versioned<unknown> | undefined,
    source: unknown,
    context: RequestContext,
  ): Promise<boolean> {
    const condition = old ? `?if_seq_no=${old._seq_no}&if_primary_term=${old._primary_term}` : '?op_type=create';
    try {
      await this.put(id, source, context, condition);
      return true;
    } catch (error) {
      if (hasStatus(error, 409)) return false;
      throw error;
    }
  }

  async remove(id: string, context: RequestContext): Promise<void> {
    await this.cluster.send({ method: 'DELETE', path: this.#pathTo(id), repeatable: true }, context).catch((error) => {
      if (!(error instanceof StaleSchemaError || hasStatus(error, 404))) throw error;
    });
  }

  /** A serverless service takes no settings for shards and replicas. */
  async #create(context: RequestContext): Promise<void> {
    const create = async (settings: object): Promise<void> => {
      const body = JSON.stringify({ settings, mappings: { dynamic: false } });
      await this.cluster
        .send({ method: 'PUT', path: `/${this.about.name}`, body, repeatable: true }, context)
        .catch((error) => {
          if (!(error instanceof ResponseError && error.types.includes('resource_already_exists_exception')))
            throw error;
        });
    };
    await create(SETTINGS).catch((error) => (hasStatus(error, 400) ? create({}) : Promise.reject(error)));
    this.#exists = true;
  }

  #explained(error: unknown): unknown {
    if (!hasStatus(error, FORBIDDEN)) return error;
    const { name, neededFor } = this.about;
    return error.with({ hint: `The source's user must be able to create, read and write "${name}" for ${neededFor}.` });
  }

  #pathTo(id: string): string {
    return `/${this.about.name}/_doc/${encodeURIComponent(id)}`;
  }
}
