import { SqlState } from '../../../errors.js';
import type { RequestContext } from '../../http/client.js';
import type { Records, StoredRecord } from '../../schema.js';
import type { Connection } from '../connect/connection.js';
import { Pool } from '../connect/pool.js';
import type { Settings } from '../options.js';
import { type CatalogTable, hasCode, rowId } from './catalog-table.js';

const MAX_CONNECTIONS = 2;

/** Records have connections of their own, because a lock's heartbeat must not wait for a query or a transaction. */
export function recordsPool<Field>(settings: Settings, connect: () => Promise<Connection<Field>>): Pool<Field> {
  return new Pool({ ...settings, options: { ...settings.options, maxConnections: MAX_CONNECTIONS } }, connect);
}

/** The table's session must commit each statement, on the connections of a `recordsPool`. */
export class SqlRecords implements Records {
  constructor(private readonly table: CatalogTable) {}

  async get<Value>(id: string, context: RequestContext): Promise<StoredRecord<Value> | undefined> {
    return (await this.table.get(rowId('record', id), context)) as StoredRecord<Value> | undefined;
  }

  async swap<Value extends object>(
    id: string,
    old: StoredRecord | undefined,
    value: Value,
    context: RequestContext,
  ): Promise<StoredRecord<Value> | undefined> {
    const row = rowId('record', id);
    const writing = old ? this.table.update(row, String(old.version), value, context) : this.#add(row, value, context);
    const version = await writing.catch((error) => (isLostRace(error) ? undefined : Promise.reject(error)));
    return version === undefined ? undefined : { value, version };
  }

  async remove(id: string, context: RequestContext): Promise<void> {
    try {
      await this.table.delete(rowId('record', id), context);
    } catch (error) {
      if (!hasCode(error, SqlState.undefinedTable)) throw error;
    }
  }

  async #add(row: string, value: object, context: RequestContext): Promise<string | undefined> {
    await this.table.prepare(context);
    return this.table.insert(row, value, context);
  }
}

/** Someone dropped the table, or wrote the row at the same moment under a store's stricter isolation. */
function isLostRace(error: unknown): boolean {
  return hasCode(error, SqlState.undefinedTable, SqlState.serializationFailure, SqlState.deadlockDetected);
}
