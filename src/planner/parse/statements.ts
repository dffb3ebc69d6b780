import { hasSqlDetails, type Node, parseSync, type ScanToken } from 'libpg-query';
import { SqlError, SqlState } from '../../errors.js';

export interface Statement {
  /** The statement's own text, without the semicolon. */
  readonly text: string;
  readonly tree: Node;
  /** Where `text` starts in what was parsed, in bytes. Locations in the tree count from the same place. */
  readonly byteOffset: number;
  /** The same in characters: add it to an error's position to point into what the client sent. */
  readonly offset: number;
  /** The first and the last tokens of a huge statement that holds a query, which spare a scan of it all. */
  readonly endTokens?: readonly ScanToken[];
}

/** The parser's module must be loaded. */
export function statementsIn(text: string): Statement[] {
  const bytes = Buffer.from(text);
  let [counted, offset] = [0, 0];
  return (parseTree(text).stmts ?? []).flatMap(({ stmt, stmt_location: start = 0, stmt_len: length }) => {
    offset += Array.from(bytes.toString('utf8', counted, start)).length;
    counted = start;
    const own = bytes.toString('utf8', start, length ? start + length : undefined);
    return stmt ? [{ text: own, tree: stmt, byteOffset: start, offset }] : [];
  });
}

function parseTree(text: string): ReturnType<typeof parseSync> {
  try {
    return parseSync(text);
  } catch (error) {
    if (!hasSqlDetails(error) || !error.sqlDetails) throw SqlError.from(error);
    throw new SqlError(SqlState.syntaxError, error.message, { position: error.sqlDetails.cursorPosition + 1 });
  }
}
