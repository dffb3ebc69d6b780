import { parentPort, workerData } from 'node:worker_threads';
import { loadModule } from 'libpg-query';
import { SqlError, SqlState } from '../../errors.js';
import { tokensOf } from '../sql/tokens.js';
import type { Parsed } from './apart.js';
import { condensed } from './condense.js';
import { type Statement, statementsIn } from './statements.js';

const BATCH_CHARACTERS = 1_000_000;
const END_TOKENS = 10_000;
/** The statements whose query is cut out by the words around it. */
const WRAPPERS = ['PrepareStmt', 'DeclareCursorStmt', 'ExplainStmt', 'CreateTableAsStmt'];

const post = (message: Parsed): void => parentPort?.postMessage(message);

function lightened(statement: Statement): Statement {
  const tokens = WRAPPERS.some((type) => type in statement.tree) ? tokensOf(statement.text) : [];
  const isLong = tokens.length > 2 * END_TOKENS;
  const endTokens = isLong ? [...tokens.slice(0, END_TOKENS), ...tokens.slice(-END_TOKENS)] : undefined;
  return { ...statement, tree: condensed(statement.tree), endTokens };
}

await loadModule();
try {
  let batch = '';
  for (const statement of statementsIn(workerData)) {
    batch += `${batch && ','}${JSON.stringify(lightened(statement))}`;
    if (batch.length < BATCH_CHARACTERS) continue;
    post({ statements: `[${batch}]` });
    batch = '';
  }
  post({ statements: `[${batch}]` });
  post({});
} catch (thrown) {
  const { code, message, fields } = SqlError.from(thrown);
  // The parser has run out of memory, or its tree is longer than a string can be.
  if (code === SqlState.internalError) throw thrown;
  post({ error: { code, message, fields } });
}
