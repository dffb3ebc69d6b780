import { negotiating } from '../relational/connection.js';
import { parseSettings } from '../relational/options.js';
import { Pool } from '../relational/pool.js';
import type { SqlQuery } from '../relational/query.js';
import { decoded } from '../relational/stream.js';
import type { Source, SourceConfig } from '../source.js';
import type { Field } from './connection.js';
import { discover } from './discover.js';
import { estimate } from './estimate.js';
import { nativeQuery } from './native.js';
import { OPTIONS } from './options.js';
import { missingPrivileges } from './privileges.js';
import { readBlocks } from './read.js';
import type { MysqlTable } from './table.js';
import { translator } from './translate.js';
import { isPending } from './write/pending.js';
import { createWriter, recover, WRITER_SETUP } from './write.js';

/** The tables and views of one MySQL or MariaDB database. */
export function createMysqlSource(config: SourceConfig): Source<MysqlTable, SqlQuery> {
  const settings = parseSettings(config, OPTIONS, { port: 3306, user: 'root' });
  const poolWith = (setup: readonly string[]): Pool<Field> =>
    new Pool(
      settings,
      // The driver takes time and memory, so only a server with such a source loads it.
      negotiating(settings, async (tls) => (await import('./connection.js')).dial(settings, tls, setup)),
    );
  const readers = poolWith([]);
  // Transactions have connections of their own, so that those left open cannot keep queries waiting.
  const writers = config.writable ? poolWith(WRITER_SETUP) : undefined;
  const withLongValues = new Set<string>();
  const sourceOn = (pool: Pool<Field>): Source<MysqlTable, SqlQuery> => ({
    translator,
    discover: (signal) => discover(pool, settings, withLongValues, config.writable, signal),
    read: (query, columns, context) => decoded(readBlocks(pool, withLongValues, query, columns, context)),
    readBlocks: (query, columns, context) => readBlocks(pool, withLongValues, query, columns, context),
    estimate: (query, context) => estimate(pool, query, context),
    nativeQuery: (text, context) => nativeQuery(readers, text, context),
  });
  const source = sourceOn(readers);
  return {
    ...source,
    async discover(signal): Promise<MysqlTable[]> {
      let tables = await source.discover(signal);
      if (writers && (await recover(readers, tables, signal))) tables = await source.discover(signal);
      return tables.filter(({ name }) => !isPending(name));
    },
    missingPrivileges: (signal) => missingPrivileges(readers, config.writable, signal),
    writer:
      writers && createWriter({ readers, writers, sourceOn, tinyintAsBoolean: settings.options.tinyintAsBoolean }),
    close: async () => void (await Promise.all([readers.close(), writers?.close()])),
  };
}
