import { SqlError, SqlState } from '../../../errors.js';
import { onAbort } from '../../../runtime/signals.js';
import { type Connection, LostConnectionError, rowsOf } from '../../relational/connect/connection.js';
import type { Pool } from '../../relational/connect/pool.js';
import type { Field } from '../connect/connection.js';
import type { Ask } from './pending.js';

export const STRICT = `
  SET sql_mode = CONCAT(@@sql_mode, ',STRICT_ALL_TABLES,NO_AUTO_VALUE_ON_ZERO,NO_ENGINE_SUBSTITUTION')`;

/**
 * Lends a connection for statements that each commit by themselves, and then closes it. Unlike a read, none is sent twice,
 * and a cancel waits for the store's answer, so that the caller learns what came of it. If nothing can be learnt, that is
 * 08007.
 */
export async function inSession<T>(
  pool: Pool<Field>,
  work: (ask: Ask) => Promise<T>,
  signal = new AbortController().signal,
): Promise<T> {
  const connection = await prepared(pool, signal);
  const stopListening = onAbort(signal, () => void connection.interrupt());
  try {
    return await work(async (text) => {
      signal.throwIfAborted();
      const giveUp = setTimeout(() => pool.discard(connection), pool.settings.options.stallTimeoutMs);
      try {
        return await rowsOf(connection, text);
      } catch (error) {
        if (!(error instanceof LostConnectionError)) throw signal.aborted ? signal.reason : error;
        throw new SqlError(SqlState.transactionResolutionUnknown, error.message);
      } finally {
        clearTimeout(giveUp);
      }
    });
  } finally {
    stopListening();
    void pool.discard(connection);
  }
}

async function prepared(pool: Pool<Field>, signal: AbortSignal): Promise<Connection<Field>> {
  for (let attempt = 1; ; attempt++) {
    const connection = await pool.acquire(signal);
    const giveUp = setTimeout(() => pool.discard(connection), pool.settings.options.connectTimeoutMs);
    try {
      await connection.send(STRICT);
      return connection;
    } catch (error) {
      void pool.discard(connection);
      // The store, or a firewall, may have dropped the connection while it was idle.
      if (!(error instanceof LostConnectionError) || attempt > 1) throw error;
      void pool.discardIdle();
    } finally {
      clearTimeout(giveUp);
    }
  }
}
