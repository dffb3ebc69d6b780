import type { RequestContext } from '../../http/client.js';
import type { Records, StoredRecord } from '../../schema.js';
import type { Cluster } from '../connect/cluster.js';
import { OwnIndex, RECORDS, type Version } from './own-indices.js';

/** A document each. A swap tells the new version, so a record that nobody else writes costs one request a change. */
export class IndexRecords implements Records {
  readonly #index: OwnIndex;

  constructor(cluster: Cluster) {
    this.#index = new OwnIndex(cluster, RECORDS);
  }

  async get<Value>(id: string, context: RequestContext): Promise<StoredRecord<Value> | undefined> {
    const document = await this.#index.get<Value>(id, context);
    if (!document) return undefined;
    const { _source: value, _seq_no, _primary_term } = document;
    return { value, version: { _seq_no, _primary_term } satisfies Version };
  }

  async swap<Value extends object>(
    id: string,
    old: StoredRecord | undefined,
    value: Value,
    context: RequestContext,
  ): Promise<StoredRecord<Value> | undefined> {
    const version = await this.#index.swap(id, old?.version as Version | undefined, value, context);
    return version && { value, version };
  }

  remove(id: string, context: RequestContext): Promise<void> {
    return this.#index.remove(id, context);
  }
}
