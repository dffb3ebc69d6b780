import type { Node } from 'libpg-query';
import { visibleColumns } from '../../catalog/keys.js';
import { sqlNameOf, type Table } from '../../catalog/table.js';
import { SqlError, SqlState } from '../../errors.js';
import { type UniqueKey, uniqueKeysOf } from '../../planner/bind/rules.js';
import { as } from '../../planner/bind/syntax.js';
import type { Statement } from '../../planner/parse.js';
import { quoteIdentifier, quoteName } from '../../planner/sql/quote.js';
import { tokensOf } from '../../planner/sql/tokens.js';
import type { Engine, EngineContext } from '../engine.js';

/** The unique keys that a write's ON CONFLICT watches. */
export async function arbitersOf(
  write: Node,
  table: Table,
  statement: Statement,
  engine: Engine,
  context: EngineContext,
): Promise<readonly UniqueKey[] | undefined> {
  const { onConflictClause: clause, relation } = as('InsertStmt', write) ?? {};
  if (!clause) return undefined;
  const { infer } = clause;
  const named = infer?.indexElems?.map((item) => as('IndexElem', item)?.name);
  const columns = visibleColumns(table.native).map(({ name }) => sqlNameOf(table, name));
  let keys = uniqueKeysOf(table);
  if (infer?.conname) keys = keys.filter(({ name }) => name === infer.conname);
  else if (infer && (infer.whereClause || named?.includes(undefined))) {
    // To match expressions, and to tell if one predicate implies another, is the work of PostgreSQL's planner.
    const start = (infer.location ?? 0) - statement.byteOffset;
    const rest = Buffer.from(statement.text).toString('utf8', start);
    const target = Buffer.from(rest).toString(
      'utf8',
      0,
      tokensOf(rest).find(({ text }) => text.toUpperCase() === 'DO')?.start,
    );
    const alias = quoteIdentifier(relation?.alias?.aliasname ?? table.name);
    const sql = `EXPLAIN (FORMAT JSON) INSERT INTO ${quoteName(table)} AS ${alias} SELECT WHERE false ON CONFLICT ${target}\n DO NOTHING`;
    const [[plan] = []] = await engine.query({ sql }, context);
    const chosen: string[] = JSON.parse(plan ?? '')[0].Plan['Conflict Arbiter Indexes'];
    keys = keys.filter(({ name }) => chosen.includes(name));
  } else if (named) {
    keys = keys.filter(({ positions, predicate }) => {
      const own = positions.map((position) => columns[position ?? -1]);
      return !predicate && own.every((name) => named.includes(name)) && named.every((name) => own.includes(name));
    });
  }
  if (infer && keys.length === 0) {
    throw new SqlError(
      SqlState.invalidColumnReference,
      'there is no unique or exclusion constraint matching the ON CONFLICT specification',
    );
  }
  const constraint = keys.find(({ deferral }) => deferral)?.name;
  if (constraint !== undefined) {
    const message = 'ON CONFLICT does not support deferrable unique constraints/exclusion constraints as arbiters';
    throw new SqlError(SqlState.objectNotInPrerequisiteState, message, {
      schema: table.schema,
      table: table.name,
      constraint,
    });
  }
  return keys;
}
