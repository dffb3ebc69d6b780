import pg from 'pg';
import type { RowBlock } from '../../../catalog/row-block.js';
import { oidOf, type Row, typeWithOid } from '../../../catalog/types.js';
import { SqlError, SqlState } from '../../../errors.js';
import type { Column } from '../../../planner/expression.js';
import type { Pool } from '../../relational/connect/pool.js';
import { allRows, decoded, stream } from '../../relational/read/stream.js';
import type { SqlQuery } from '../../relational/translate/query.js';
import { type ReadContext, StaleSchemaError } from '../../source.js';
import type { Field } from '../connect/connection.js';
import { print } from '../translate/translator.js';

/** The store prints values in pgspan's own text, so rows pass through untouched. */
export async function* readBlocks(
  pool: Pool<Field>,
  query: SqlQuery,
  columns: readonly Column[],
  context: ReadContext,
): AsyncGenerator<RowBlock> {
  const decoder = (fields: readonly Field[]): undefined => {
    const changed = columns.find(({ type }, index) => !type || !isSameType(fields[index]?.dataTypeID, oidOf(type)));
    if (changed) throw new StaleSchemaError(SqlState.datatypeMismatch, `the type of "${changed.name}" has changed`);
  };
  try {
    yield* stream(pool, { text: print(query, columns), decoder }, context);
  } catch (error) {
    throw error instanceof SqlError && isStale(error) ? new StaleSchemaError(error.code, error.message) : error;
  }
}

/** The planner does not follow which of `text` and `varchar` an expression has, since their values are the same. */
function isSameType(actual: number | undefined, expected: number): boolean {
  const name = (oid = 0): string | undefined => typeWithOid(oid)?.replace('varchar', 'text');
  return actual === expected || name(actual) === name(expected);
}

/** The engine has validated the query, so a name, a type or an enum's label that the store rejects has changed. */
function isStale({ code, cause }: SqlError): boolean {
  return cause instanceof pg.DatabaseError && (code.startsWith('42') || cause.routine === 'enum_in');
}

/** The figure of the store's planner. */
export async function estimate(pool: Pool<Field>, query: SqlQuery, context: ReadContext): Promise<number | undefined> {
  const [row] = await allRows(pool, { text: `EXPLAIN (FORMAT JSON) ${print(query, [])}` }, context);
  return JSON.parse(row?.[0] ?? '[]')[0]?.Plan['Plan Rows'];
}

/** As a subquery the text can only be a query. Its transaction ends with its connection. */
export function nativeQuery(pool: Pool<Field>, text: string, context: ReadContext): AsyncGenerator<readonly Row[]> {
  const wrapped = `SELECT pg_catalog.to_jsonb(native.*) FROM (\n${text.trimEnd().replace(/;$/, '')}\n) native`;
  return decoded(stream(pool, { text: wrapped, setup: ['BEGIN READ ONLY'], decoder: onlyJson }, context));
}

function onlyJson(fields: readonly Field[]): undefined {
  if (fields.length !== 1 || fields[0]?.dataTypeID !== oidOf('jsonb')) {
    throw new SqlError(SqlState.syntaxError, 'a native query must be one SELECT, VALUES or TABLE');
  }
}
