import type { Node } from 'libpg-query';
import { SqlError, SqlState } from '../../errors.js';
import type { Statement } from '../../planner/parse.js';
import { tokensOf } from '../../planner/sql/tokens.js';
import type { Session } from '../session.js';
import { intoIn } from '../sql-text.js';

/** The one place that turns down the statements that pgspan does not run. */

/** The writes that get here, as they stand where only a query may, such as in COPY's parentheses. */
const WRITES: Readonly<Record<string, string>> = {
  MergeStmt: 'MERGE as a query',
  SelectStmt: 'SELECT INTO as a query',
  InsertStmt: 'INSERT as a query',
  UpdateStmt: 'UPDATE as a query',
  DeleteStmt: 'DELETE as a query',
};
const DEFINITION = /^(?:CREATE|ALTER|DROP|COMMENT|GRANT|REVOKE|IMPORT|REFRESH|REASSIGN|SECURITY)\b/;
const MODIFIER = /^(?:OR|REPLACE|ON|CONSTRAINT|EVENT|FOREIGN|MATERIALIZED|DEFAULT)$/;

const HINTS: Readonly<Record<string, string>> = {
  LISTEN: 'The stores send no notifications. Poll with a query instead.',
  NOTIFY: 'The stores send no notifications. Poll with a query instead.',
  CALL: 'pgspan runs no procedural code. Send the queries one by one.',
};
const WRITE_HINT = 'pgspan keeps tables, indexes, views, sequences, enum types and schemas.';
const DEFAULT_HINT = 'pgspan runs queries, and the statements that manage a session, its cursors and its transactions.';

export function isQuery(tree: Node): boolean {
  return 'ExplainStmt' in tree || ('SelectStmt' in tree && !intoIn(tree.SelectStmt));
}

export function refusal({ tree, text }: Statement, { executor }: Session): SqlError {
  const [verb = '', ...rest] = tokensOf(text).map((token) => token.text.toUpperCase());
  const object = rest.slice(0, 1 + rest.findIndex((word) => !MODIFIER.test(word))).join(' ');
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
