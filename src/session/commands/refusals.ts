import type { Node, SelectStmt } from 'libpg-query';
import { SqlError, SqlState } from '../../errors.js';
import type { Statement } from '../../planner/parse.js';
import { tokensOf } from '../../planner/sql/tokens.js';
import type { Session } from '../session.js';

/** The one place that turns down the statements that pgspan does not run. */

/** The writes that get here: MERGE, and the others where only a query may stand, as in COPY's parentheses. */
const WRITES: Readonly<Record<string, string>> = {
  MergeStmt: 'MERGE',
  SelectStmt: 'a SELECT that writes',
  InsertStmt: 'INSERT as a query',
  UpdateStmt: 'UPDATE as a query',
  DeleteStmt: 'DELETE as a query',
};
const DEFINITION = /^(?:CREATE|ALTER|DROP|COMMENT|GRANT|REVOKE|IMPORT|REFRESH|REASSIGN|SECURITY)\b/;

const HINTS: Readonly<Record<string, string>> = {
  LISTEN: 'The stores send no notifications. Poll with a query instead.',
  NOTIFY: 'The stores send no notifications. Poll with a query instead.',
  DO: 'pgspan runs no procedural code. Send the queries one by one.',
  CALL: 'pgspan runs no procedural code. Send the queries one by one.',
  LOCK: 'pgspan cannot lock a table in its store.',
};
const WRITE_HINT =
  'pgspan writes with INSERT, UPDATE, DELETE, TRUNCATE, COPY, CREATE TABLE [AS], ALTER TABLE ADD COLUMN and DROP TABLE.';
const DEFAULT_HINT = 'pgspan runs queries, and the statements that manage a session, its cursors and its transactions.';

/** Whether a statement only reads. */
export function isQuery(tree: Node): boolean {
  return 'ExplainStmt' in tree || ('SelectStmt' in tree && !writes(tree.SelectStmt));
}

/** PostgreSQL allows INTO only in the leftmost SELECT, and a write in WITH only at the top. */
function writes({ intoClause, withClause, larg }: SelectStmt): boolean {
  const modifies = (cte: Node): boolean =>
    'CommonTableExpr' in cte && !('SelectStmt' in (cte.CommonTableExpr.ctequery ?? {}));
  return intoClause !== undefined || (withClause?.ctes ?? []).some(modifies) || (larg !== undefined && writes(larg));
}

export function refusal({ tree, text }: Statement, { executor }: Session): SqlError {
  const [verb = '', object = ''] = tokensOf(text).map((token) => token.text.toUpperCase());
  const write = WRITES[Object.keys(tree)[0] ?? ''] ?? (DEFINITION.test(verb) ? `${verb} ${object}` : undefined);
  if (write === undefined) return unsupported(verb, HINTS[verb]);
  if (executor.writes.enabled) return unsupported(write, WRITE_HINT);
  return new SqlError(SqlState.readOnlySqlTransaction, `cannot execute ${write} in a read-only transaction`, {
    hint: 'The sources are read-only.',
  });
}

export function unsupported(what: string, hint = DEFAULT_HINT): SqlError {
  return new SqlError(SqlState.featureNotSupported, `${what} is not supported`, { hint });
}
