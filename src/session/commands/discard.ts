import type { DiscardStmt } from 'libpg-query';
import { SqlError, SqlState } from '../../errors.js';
import { action, type Command, type Request } from './command.js';

/** A session has no plans of its own. */
export function discardCommand({ target = 'DISCARD_ALL' }: DiscardStmt, request: Request): Command {
  const { transaction, portals, statements, settings } = request.session;
  return action(request, target.replace('_', ' '), async (signal) => {
    const { writes, inBlock } = transaction;
    const isAll = target === 'DISCARD_ALL';
    if (isAll && inBlock)
      throw new SqlError(SqlState.activeSqlTransaction, 'DISCARD ALL cannot run inside a transaction block');
    if (isAll || target === 'DISCARD_SEQUENCES') writes.sequences.forget();
    if (isAll || target === 'DISCARD_TEMP') await writes.dropTemporary(request.session.context('', signal));
    if (!isAll) return;
    await writes.locks.session.releaseAdvisory();
    portals.closeAll();
    statements.closeNamed();
    settings.resetAll();
    await transaction.commit(signal);
  });
}
