import type { TransactionStmt } from 'libpg-query';
import { SqlError, SqlState } from '../../errors.js';
import type { Session } from '../session.js';
import { TRANSACTION_MODES } from '../settings.js';
import { action, type Command, type Request } from './command.js';
import { unsupported } from './refusals.js';
import { setModes } from './settings.js';

/** BEGIN, COMMIT, ROLLBACK and savepoints. */

export function recovers({ kind }: TransactionStmt): boolean {
  return kind === 'TRANS_STMT_COMMIT' || kind === 'TRANS_STMT_ROLLBACK' || kind === 'TRANS_STMT_ROLLBACK_TO';
}

export function transactionCommand(node: TransactionStmt, request: Request): Command {
  const { session, parameterTypes } = request;
  const { transaction } = session;
  const onSavepoint = (
    statement: string,
    tag: string,
    perform: (name: string, signal: AbortSignal) => Promise<void> | void,
  ): Command => ({
    recovers: recovers(node),
    ...action(request, tag, (signal) => {
      if (transaction.status === 'idle') throw needsBlock(statement);
      return perform(node.savepoint_name ?? '', signal);
    }),
  });

  switch (node.kind) {
    case 'TRANS_STMT_BEGIN':
    case 'TRANS_STMT_START':
      return action(request, node.kind === 'TRANS_STMT_BEGIN' ? 'BEGIN' : 'START TRANSACTION', () => {
        if (transaction.status === 'open') {
          session.warn(SqlState.activeSqlTransaction, 'there is already a transaction in progress');
        }
        transaction.begin();
        setModes(session, node.options ?? [], '');
      });
    case 'TRANS_STMT_COMMIT':
    case 'TRANS_STMT_ROLLBACK':
      return { parameterTypes, recovers: true, run: (_args, signal) => finish(node, session, signal) };
    case 'TRANS_STMT_SAVEPOINT':
      return onSavepoint('SAVEPOINT', 'SAVEPOINT', (name, signal) => transaction.savepoint(name, signal));
    case 'TRANS_STMT_RELEASE':
      return onSavepoint('RELEASE SAVEPOINT', 'RELEASE', (name) => transaction.release(name));
    case 'TRANS_STMT_ROLLBACK_TO':
      return onSavepoint('ROLLBACK TO SAVEPOINT', 'ROLLBACK', (name, signal) => transaction.rollBackTo(name, signal));
    default:
      throw unsupported('two-phase commit', 'End the transaction with COMMIT or ROLLBACK.');
  }
}

export function needsBlock(statement: string): SqlError {
  return new SqlError(SqlState.noActiveSqlTransaction, `${statement} can only be used in transaction blocks`);
}

async function finish({ kind, chain }: TransactionStmt, session: Session, signal: AbortSignal): Promise<string> {
  const { transaction, settings } = session;
  const tag = kind === 'TRANS_STMT_COMMIT' && transaction.status !== 'failed' ? 'COMMIT' : 'ROLLBACK';
  if (transaction.status === 'idle') {
    if (chain) throw needsBlock(`${tag} AND CHAIN`);
    session.warn(SqlState.noActiveSqlTransaction, 'there is no transaction in progress');
  }
  const modes = TRANSACTION_MODES.map((name) => [name, settings.get(name) ?? ''] as const);
  if (tag === 'COMMIT') await transaction.commit(signal);
  else await transaction.rollBack();
  if (chain) {
    transaction.begin();
    for (const [name, value] of modes) settings.set(name, value, true);
  }
  return tag;
}
