import { negotiating } from '../relational/connect/connection.js';
import { Pool } from '../relational/connect/pool.js';
import { parseSettings } from '../relational/options.js';
import { decoded } from '../relational/read/stream.js';
import type { SqlQuery } from '../relational/translate/query.js';
import { readObjects } from '../relational/write/objects.js';
import { SqlRecords } from '../relational/write/records.js';
import type { Source, SourceConfig } from '../source.js';
import { catalogTableOn } from './catalog-table.js';
import type { Field } from './connect/connection.js';
import { missingPrivileges } from './discover/privileges.js';
import { discover } from './discover/tables.js';
import { OPTIONS } from './options.js';
import { estimate } from './read/estimate.js';
import { nativeQuery } from './read/native.js';
import { readBlocks } from './read/reader.js';
import type { MysqlTable } from './table.js';
import { translator } from './translate/translator.js';
import { Recovery } from './write/recovery.js';
import { createWriter, RECORDS_SETUP, WRITER_SETUP } from './write/writer.js';

/** The tables and views of one MySQL or MariaDB database. */
export function createMysqlSource(config: SourceConfig): Source<MysqlTable, SqlQuery> {
  const settings = parseSettings(config, OPTIONS, { port: 3306, user: 'root' });
  const poolWith = (setup: readonly string[]): Pool<Field> =>
    new Pool(
      settings,
      // The driver takes time and memory, so only a server with such a source loads it.
      negotiating(settings, async (tls) => (await import('./connect/connection.js')).dial(settings, tls, setup)),
    );
  const readers = poolWith([]);
  // Transactions have connections of their own, so that those left open cannot keep queries waiting.
  const writers = config.writable ? poolWith(WRITER_SETUP) : undefined;
  const records = config.writable ? poolWith(RECORDS_SETUP) : undefined;
  const { tinyintAsBoolean } = settings.options;
  const withLongValues = new Set<string>();
  const state = { tinyintAsBoolean, withLongValues, writable: config.writable, texts: new Map() };
  const sourceOn = (pool: Pool<Field>): Source<MysqlTable, SqlQuery> => {
    const catalog = catalogTableOn(pool);
    return {
      translator,
      discover: async (signal) => (await discover(pool, state, signal)).tables,
      objects: (signal) => readObjects(catalog, { signal }),
      read: (query, columns, context) => decoded(readBlocks(pool, withLongValues, query, columns, context)),
      readBlocks: (query, columns, context) => readBlocks(pool, withLongValues, query, columns, context),
      estimate: (query, context) => estimate(pool, query, context),
      nativeQuery: (text, context) => nativeQuery(readers, text, context),
    };
  };
  const source = sourceOn(readers);
  const recovery = config.writable ? new Recovery(readers) : undefined;
  return {
    ...source,
    async discover(signal): Promise<readonly MysqlTable[]> {
      const { tables, pending } = await discover(readers, state, signal);
      return (await recovery?.run(pending, signal)) ? source.discover(signal) : tables;
    },
    keeper: { records: new SqlRecords(catalogTableOn(readers)) },
    missingPrivileges: (signal) => missingPrivileges(readers, config.writable, signal),
    writer:
      writers &&
      records &&
      createWriter({ readers, writers, catalog: catalogTableOn(records), sourceOn, tinyintAsBoolean }),
    close: async () => void (await Promise.all([readers.close(), writers?.close(), records?.close()])),
  };
}
