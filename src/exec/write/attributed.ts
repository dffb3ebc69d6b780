import { sourceError } from '../../catalog/discovery.js';
import { SqlError } from '../../errors.js';
import type { ReadContext } from '../../pushdown/source.js';
import { RowError } from './row-error.js';

/** Violated constraints, exhausted sequences and locks that were not had. */
const KNOWN_WORDING = /^(?:23|2200H|55P03|40P01)/;

/** Names the source in a failure, except in one whose wording clients know. */
export async function attributed<T>(
  source: string,
  signal: AbortSignal,
  action: (context: ReadContext) => Promise<T>,
): Promise<T> {
  try {
    return await action({ signal, countRequest: () => {} });
  } catch (thrown) {
    signal.throwIfAborted();
    const error = SqlError.from(thrown);
    const { table, schema = source } = error.fields;
    const named = KNOWN_WORDING.test(error.code) ? error.with(table ? { schema } : {}) : sourceError(source, error);
    throw error instanceof RowError ? new RowError(error.row, named) : named;
  }
}
