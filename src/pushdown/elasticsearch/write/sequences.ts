import { randomBytes } from 'node:crypto';
import { INTEGER_RANGES, isIntegerType } from '../../../catalog/types.js';
import { SqlError, SqlState } from '../../../errors.js';
import { Locks } from '../../../runtime/locks.js';
import type { RequestContext } from '../../http/client.js';
import type { Cluster } from '../connect/cluster.js';
import type { DeclaredColumn } from '../discover/declaration.js';
import { OwnIndex, SEQUENCES } from './own-indices.js';

/** The counters of serial columns: a document each, which only ever changes by compare-and-set. */
export class Sequences {
  readonly #locks = new Locks();

  readonly #index: OwnIndex;

  constructor(cluster: Cluster) {
    this.#index = new OwnIndex(cluster, SEQUENCES);
  }

  take(sequence: string, column: DeclaredColumn, count: number, context: RequestContext): Promise<string[]> {
    const most = INTEGER_RANGES[isIntegerType(column.type) ? column.type : 'int8'][1];
    return this.#locks.holding([sequence], context.signal, async () => {
      for (;;) {
        const counter = await this.#index.get<{ last: string }>(sequence, context);
        const last = BigInt(counter?._source.last ?? 0);
        if (last + BigInt(count) > most) {
          const message = `the sequence of column "${column.name}" reached its maximum value (${most})`;
          throw new SqlError(SqlState.sequenceGeneratorLimitExceeded, message);
        }
        // Should a repeated request conflict with its own first try, those values are merely skipped.
        if (!(await this.#index.swap(sequence, counter, { last: String(last + BigInt(count)) }, context))) continue;
        return Array.from({ length: count }, (_, n) => String(last + BigInt(n + 1)));
      }
    });
  }

  /** A counter that stays behind does no harm: no other column has its id. */
  async forget(sequence: string, context: RequestContext): Promise<void> {
    await this.#index.remove(sequence, context).catch(() => undefined);
  }
}

/** Ids of 20 characters, like the store's own. They share a random prefix and count up, which its index likes. */
export function newDocumentIds(count: number): string[] {
  const prefix = randomBytes(11).toString('base64url').slice(0, 14);
  return Array.from({ length: count }, (_, n) => prefix + n.toString(36).padStart(6, '0'));
}
