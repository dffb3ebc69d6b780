import type { DiscardStmt } from 'libpg-query';
import { SqlError, SqlState } from '../../errors.js';
import { action, type Command, type Request } from './command.js';

/** A session has no plans, sequences or temporary tables of its own, so only DISCARD ALL has work to do. */
export function discardCommand({ target = 'DISCARD_ALL' }: DiscardStmt, request: Request): Command {
  const { transaction, portals, statements, settings } = request.session;
  return action(request, target.replace('_', ' '), async (signal) => {
    if (target !== 'DISCARD_ALL') return;
    if (transaction.inBlock) {
      throw new SqlError(SqlState.activeSqlTransaction, 'DISCARD ALL cannot run inside a transaction block');
    }
    portals.closeAll();
    statements.closeNamed();
    settings.resetAll();
    await transaction.commit(signal);
  });
}
