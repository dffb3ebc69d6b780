import type { RowBlock } from '../../../catalog/row-block.js';
import { SqlError } from '../../../errors.js';
import type { Column } from '../../../planner/expression.js';
import type { Pool } from '../../relational/connect/pool.js';
import { stream } from '../../relational/read/stream.js';
import { type SqlQuery, tablesOf } from '../../relational/translate/query.js';
import { type ReadContext, StaleSchemaError } from '../../source.js';
import type { Field } from '../connect/connection.js';
import { TooLongToSortError } from '../connect/errors.js';
import type { MysqlTable } from '../table.js';
import { print } from '../translate/translator.js';
import { decoderFor } from './values.js';

/** `withLongValues` gains the tables of a query that met a value too long to sort, for the next discovery. */
export async function* readBlocks(
  pool: Pool<Field>,
  withLongValues: Set<string>,
  query: SqlQuery,
  columns: readonly Column[],
  context: ReadContext,
): AsyncGenerator<RowBlock> {
  for (const { failure } of tablesOf(query)) if (failure) throw failure;
  try {
    yield* stream(pool, { text: print(query, columns), decoder: (fields) => decoderFor(columns, fields) }, context);
  } catch (error) {
    if (error instanceof TooLongToSortError)
      for (const table of tablesOf<MysqlTable>(query)) withLongValues.add(table.nameInStore);
    // The engine has validated the query, so a name or a type that the store rejects has changed.
    const isStale = error instanceof SqlError && error.code.startsWith('42');
    throw isStale ? new StaleSchemaError(error.code, error.message) : error;
  }
}
