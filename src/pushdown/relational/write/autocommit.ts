import type { Row } from '../../../catalog/types.js';
import { SqlError, SqlState } from '../../../errors.js';
import { onAbort } from '../../../runtime/signals.js';
import { type Connection, LostConnectionError, rowsOf } from '../connect/connection.js';
import type { Pool } from '../connect/pool.js';

/**
 * Runs a statement that commits by itself, after `setup`. Unlike a read it is never sent twice, and a cancel waits for
 * the store's answer, so that the caller learns what came of it. If nothing can be learnt, that is 08007.
 */
export async function runOnce<Field>(
  pool: Pool<Field>,
  setup: string,
  text: string,
  signal: AbortSignal,
): Promise<Row[]> {
  const connection = await prepared(pool, setup, signal);
  const giveUp = setTimeout(() => pool.discard(connection), pool.settings.options.stallTimeoutMs);
  const stopListening = onAbort(signal, () => void connection.interrupt());
  try {
    signal.throwIfAborted();
    return await rowsOf(connection, text);
  } catch (error) {
    if (!(error instanceof LostConnectionError)) throw signal.aborted ? signal.reason : error;
    throw new SqlError(SqlState.transactionResolutionUnknown, error.message);
  } finally {
    stopListening();
    clearTimeout(giveUp);
    pool.discard(connection);
  }
}

async function prepared<Field>(pool: Pool<Field>, setup: string, signal: AbortSignal): Promise<Connection<Field>> {
  for (let attempt = 1; ; attempt++) {
    const connection = await pool.acquire(signal);
    const giveUp = setTimeout(() => pool.discard(connection), pool.settings.options.connectTimeoutMs);
    try {
      await connection.send(setup);
      return connection;
    } catch (error) {
      pool.discard(connection);
      // The store, or a firewall, may have dropped the connection while it was idle.
      if (!(error instanceof LostConnectionError) || attempt > 1) throw error;
      pool.discardIdle();
    } finally {
      clearTimeout(giveUp);
    }
  }
}
