import { SqlError, SqlState } from '../../../errors.js';
import type { RequestContext } from '../../http/client.js';
import { parseJson } from '../../kit/json/parse.js';
import { StaleSchemaError } from '../../source.js';
import type { Cluster } from '../connect/cluster.js';
import { FORBIDDEN, hasStatus, ignoring, ResponseError } from '../connect/errors.js';

export interface Version {
  readonly _seq_no: number;
  readonly _primary_term: number;
}

export interface Versioned<Source> extends Version {
  readonly _source: Source;
}

/** It has its name from the first format, in which it held only counters. */
export const RECORDS = { name: 'pgspan_sequences', neededFor: 'sequences, constraints, locks and views' };
export const JOURNAL = { name: 'pgspan_journal', neededFor: 'commits of several steps' };
export const OWN_INDICES = [RECORDS, JOURNAL];

/** Hidden, so that neither the catalog nor a wildcard takes it in. */
const SETTINGS = { hidden: true, number_of_shards: 1, auto_expand_replicas: '0-1' };

/** An index in which pgspan keeps documents of its own. They are read by id, which needs no refresh. */
export class OwnIndex {
  #exists = false;

  constructor(
    private readonly cluster: Cluster,
    private readonly about: typeof JOURNAL,
  ) {}

  /** With `only`, the source has just that member. */
  async get<Source>(
    id: string,
    context: RequestContext,
    only?: keyof Source & string,
  ): Promise<Versioned<Source> | undefined> {
    try {
      const path = this.#pathTo(id) + (only ? `?_source_includes=${only}` : '');
      const document = await this.cluster.get<Versioned<Source>>(path, context);
      this.#exists = true;
      return document;
    } catch (error) {
      if (!(error instanceof StaleSchemaError || hasStatus(error, 404))) throw this.#explained(error);
      this.#exists = error instanceof ResponseError;
      return undefined;
    }
  }

  /** The same for a reader, to whom an index that is forbidden is as good as empty. */
  getIfAllowed<Source>(
    id: string,
    context: RequestContext,
    only?: keyof Source & string,
  ): Promise<Versioned<Source> | undefined> {
    return this.get<Source>(id, context, only).catch((error) => {
      if (SqlError.from(error).code !== SqlState.insufficientPrivilege) throw error;
      return undefined;
    });
  }

  async put(id: string, source: unknown, context: RequestContext, condition = ''): Promise<Version> {
    const request = { method: 'PUT', path: this.#pathTo(id) + condition, body: JSON.stringify(source) } as const;
    try {
      if (!this.#exists) await this.#create(context);
      const { _seq_no, _primary_term } = parseJson<Version>(
        await this.cluster.send({ ...request, repeatable: true }, context),
      );
      return { _seq_no, _primary_term };
    } catch (error) {
      throw this.#explained(error);
    }
  }

  /** Compare-and-set, which gives undefined on a conflict. A request that is sent twice may conflict with its own first try. */
  async swap(
    id: string,
    old: Version | undefined,
    source: unknown,
    context: RequestContext,
  ): Promise<Version | undefined> {
    const condition = old ? `?if_seq_no=${old._seq_no}&if_primary_term=${old._primary_term}` : '?op_type=create';
    return this.put(id, source, context, condition).catch(ignoring(409));
  }

  async remove(id: string, context: RequestContext): Promise<void> {
    await this.cluster.send({ method: 'DELETE', path: this.#pathTo(id), repeatable: true }, context).catch((error) => {
      if (!(error instanceof StaleSchemaError || hasStatus(error, 404))) throw this.#explained(error);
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
