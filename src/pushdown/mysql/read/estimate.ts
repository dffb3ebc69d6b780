import { present, SqlError, SqlState } from '../../../errors.js';
import { literal } from '../../../planner/expression.js';
import type { Pool } from '../../relational/connect/pool.js';
import { allRows } from '../../relational/read/stream.js';
import { type SqlQuery, tablesOf } from '../../relational/translate/query.js';
import type { ReadContext } from '../../source.js';
import type { Field } from '../connect/connection.js';
import type { MysqlTable } from '../table.js';
import { print } from '../translate/translator.js';

const MAX_COUNT = 100_000;
const MAX_MILLISECONDS = 200;

/** A count that is bounded in rows and in time. The store's planner knows nothing of a filter that has no index. */
export async function estimate(pool: Pool<Field>, query: SqlQuery, context: ReadContext): Promise<number | undefined> {
  const tables = tablesOf<MysqlTable>(query);
  const largest = Math.max(...tables.map((table) => table.estimatedRows ?? 0));
  if (query.kind === 'scan' && largest > MAX_COUNT) return largest;

  const rows = print({ kind: 'limit', input: query, count: literal('int8', String(MAX_COUNT)) }, []);
  const text = present(tables[0]).server.isMariadb
    ? `SET STATEMENT max_statement_time = ${MAX_MILLISECONDS / 1000} FOR SELECT COUNT(*) FROM (${rows}) counted`
    : `SELECT /*+ MAX_EXECUTION_TIME(${MAX_MILLISECONDS}) */ COUNT(*) FROM (${rows}) counted`;
  try {
    const count = Number((await allRows(pool, { text }, context))[0]?.[0]);
    return count < MAX_COUNT ? count : Math.max(count, largest);
  } catch (error) {
    context.signal.throwIfAborted();
    if (error instanceof SqlError && error.code === SqlState.queryCanceled) return undefined;
    throw error;
  }
}
