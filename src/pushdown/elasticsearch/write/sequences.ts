import { randomBytes } from 'node:crypto';
import { INTEGER_RANGES, isIntegerType } from '../../../catalog/types.js';
import { SqlError, SqlState } from '../../../errors.js';
import { Locks } from '../../commit/locks.js';
import type { RequestContext } from '../../http/client.js';
import { StaleSchemaError } from '../../source.js';
import type { Cluster } from '../cluster.js';
import type { DeclaredColumn } from '../declared/declaration.js';
import { Refusal } from '../refusal.js';

/** Hidden, so that neither the catalog nor a wildcard takes it in. */
const INDEX = '/pgspan_sequences';
const DEFINITION = {
  settings: { hidden: true, number_of_shards: 1, auto_expand_replicas: '0-1' },
  mappings: { dynamic: false },
};

interface Counter {
  readonly _seq_no: number;
  readonly _primary_term: number;
  readonly _source: { readonly last: string };
}

/** The counters of serial columns: a document each, which only ever changes by compare-and-set. */
export class Sequences {
  readonly #locks = new Locks();

  constructor(private readonly cluster: Cluster) {}

  take(sequence: string, column: DeclaredColumn, count: number, context: RequestContext): Promise<string[]> {
    const most = INTEGER_RANGES[isIntegerType(column.type) ? column.type : 'int8'][1];
    return this.#locks.holding([sequence], context.signal, async () => {
      for (;;) {
        const counter = await this.#read(sequence, context);
        const last = BigInt(counter?._source.last ?? 0);
        if (last + BigInt(count) > most) {
          const message = `the sequence of column "${column.name}" reached its maximum value (${most})`;
          throw new SqlError(SqlState.sequenceGeneratorLimitExceeded, message);
        }
        if (!(await this.#swap(sequence, counter, last + BigInt(count), context))) continue;
        return Array.from({ length: count }, (_, n) => String(last + BigInt(n + 1)));
      }
    });
  }

  /** A counter that stays behind does no harm: no other column has its id. */
  async forget(sequence: string, context: RequestContext): Promise<void> {
    const request = { method: 'DELETE', path: pathTo(sequence), repeatable: true } as const;
    await this.cluster.send(request, context).catch(() => undefined);
  }

  async #read(sequence: string, context: RequestContext): Promise<Counter | undefined> {
    try {
      return await this.cluster.get<Counter>(pathTo(sequence), context);
    } catch (error) {
      if (error instanceof StaleSchemaError) await this.#createIndex(context);
      // With no shard to ask yet, the write waits for one, and fails if the counter is there after all.
      else if (!(error instanceof Refusal && (error.status === 404 || error.status === 503))) throw error;
      return undefined;
    }
  }

  async #createIndex(context: RequestContext): Promise<void> {
    try {
      await this.cluster.send(
        { method: 'PUT', path: INDEX, body: JSON.stringify(DEFINITION), repeatable: true },
        context,
      );
    } catch (error) {
      if (!(error instanceof Refusal && error.types.includes('resource_already_exists_exception'))) throw error;
    }
  }

  /** Should a repeated request conflict with its own first try, those values are merely skipped. */
  async #swap(sequence: string, old: Counter | undefined, last: bigint, context: RequestContext): Promise<boolean> {
    const condition = old ? `if_seq_no=${old._seq_no}&if_primary_term=${old._primary_term}` : 'op_type=create';
    const path = `${pathTo(sequence)}?${condition}`;
    try {
      await this.cluster.send({ method: 'PUT', path, body: `{"last":"${last}"}`, repeatable: true }, context);
      return true;
    } catch (error) {
      if (error instanceof Refusal && error.status === 409) return false;
      throw error;
    }
  }
}

function pathTo(sequence: string): string {
  return `${INDEX}/_doc/${encodeURIComponent(sequence)}`;
}

/** Ids of 20 characters, like the store's own. They share a random prefix and count up, which its index likes. */
export function newDocumentIds(count: number): string[] {
  const prefix = randomBytes(11).toString('base64url').slice(0, 14);
  return Array.from({ length: count }, (_, n) => prefix + n.toString(36).padStart(6, '0'));
}
