import { definitionName } from '../../exec/define/statements.js';
import { writeIn } from '../../exec/write/prepare.js';
import type { Statement } from '../../planner/parse.js';
import { asCreateTable, withSchemaCalls } from '../sql-text.js';
import { checkDepth } from '../statement-depth.js';
import { blockCommand } from './block.js';
import { action, type Command, type Request } from './command.js';
import { copyCommand } from './copy.js';
import { copyInCommand } from './copy-in.js';
import { closeCommand, declareCommand, fetchCommand } from './cursors.js';
import { discardCommand } from './discard.js';
import { deallocateCommand, executeCommand, prepareCommand } from './prepared.js';
import { queryCommand } from './query.js';
import { refusal } from './refusals.js';
import { setCommand, showCommand } from './settings.js';
import { recovers, transactionCommand } from './transactions.js';
import { constraintsCommand, definitionCommand, lockCommand, writeCommand } from './writes.js';

/** Builds the command for a statement, or throws why it cannot run. */
export async function commandFor(statement: Statement, asked: Omit<Request, 'statement'>): Promise<Command> {
  const [{ tree }, { session }] = [statement, asked];
  checkDepth(statement, session.server.policy.limits.maxStatementDepth);
  session.transaction.admit('TransactionStmt' in tree && recovers(tree.TransactionStmt));
  try {
    return await build({ ...asked, statement: await withSchemaCalls((await asCreateTable(statement)) ?? statement) });
  } finally {
    // Building may have discovered the table. A name that was mistaken also explains a failure better than it does.
    session.executor.rejectClashingNames(statement.text, session.grants);
  }
}

function build(request: Request): Command | Promise<Command> {
  const { statement } = request;
  const { tree } = statement;
  if ('SelectStmt' in tree || 'ExplainStmt' in tree) return queryCommand(request);
  if ('TransactionStmt' in tree) return transactionCommand(tree.TransactionStmt, request);
  if ('VariableSetStmt' in tree) return setCommand(tree.VariableSetStmt, request);
  if ('VariableShowStmt' in tree) return showCommand(tree.VariableShowStmt, request);
  if ('PrepareStmt' in tree) return prepareCommand(tree.PrepareStmt, request);
  if ('ExecuteStmt' in tree) return executeCommand(tree.ExecuteStmt, request);
  if ('DeallocateStmt' in tree) return deallocateCommand(tree.DeallocateStmt, request);
  if ('DeclareCursorStmt' in tree) return declareCommand(tree.DeclareCursorStmt, request);
  if ('FetchStmt' in tree) return fetchCommand(tree.FetchStmt, request);
  if ('ClosePortalStmt' in tree) return closeCommand(tree.ClosePortalStmt, request);
  if ('CopyStmt' in tree) return (tree.CopyStmt.is_from ? copyInCommand : copyCommand)(tree.CopyStmt, request);
  if ('DiscardStmt' in tree) return discardCommand(tree.DiscardStmt, request);
  if (writeIn(tree)) return writeCommand(request);
  if ('LockStmt' in tree) return lockCommand(tree.LockStmt, request);
  if ('ConstraintsSetStmt' in tree) return constraintsCommand(tree.ConstraintsSetStmt, request);
  if ('DoStmt' in tree) return blockCommand(tree.DoStmt, request);
  if (definitionName(tree) || 'RefreshMatViewStmt' in tree) return definitionCommand(request);
  // Pools send this to clean a connection. Nothing can be listened to, so there is nothing to do.
  if ('UnlistenStmt' in tree) return action(request, 'UNLISTEN');
  throw refusal(statement, request.session);
}
