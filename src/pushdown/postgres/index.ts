import { negotiating } from '../relational/connect/connection.js';
import { Pool } from '../relational/connect/pool.js';
import { parseSettings } from '../relational/options.js';
import { decoded } from '../relational/read/stream.js';
import type { SqlQuery } from '../relational/translate/query.js';
import type { Source, SourceConfig } from '../source.js';
import { dial, type Field } from './connect/connection.js';
import { missingPrivileges } from './discover/privileges.js';
import { discover } from './discover/tables.js';
import { OPTIONS } from './options.js';
import { estimate, nativeQuery, readBlocks } from './read/reader.js';
import type { PostgresTable } from './table.js';
import { translator } from './translate/translator.js';
import { createWriter } from './write/writer.js';

/** The tables and views of one schema of a PostgreSQL database. */
export function createPostgresSource(config: SourceConfig): Source<PostgresTable, SqlQuery> {
  const settings = parseSettings(config, OPTIONS, { port: 5432, user: 'postgres' });
  const connect = negotiating(settings, (tls) => dial(settings, tls));
  const { schema } = settings.options;
  const readers = new Pool(settings, connect);
  // Transactions have connections of their own, so that those left open cannot keep queries waiting.
  const writers = config.writable ? new Pool(settings, connect) : undefined;
  const sourceOn = (pool: Pool<Field>): Source<PostgresTable, SqlQuery> => ({
    translator,
    discover: (signal) => discover(pool, schema, config.writable, signal),
    read: (query, columns, context) => decoded(readBlocks(pool, query, columns, context)),
    readBlocks: (query, columns, context) => readBlocks(pool, query, columns, context),
    estimate: (query, context) => estimate(pool, query, context),
    nativeQuery: (text, context) => nativeQuery(readers, text, context),
  });
  return {
    ...sourceOn(readers),
    missingPrivileges: (signal) => missingPrivileges(readers, schema, config.writable, signal),
    writer: writers && createWriter(writers, schema, sourceOn),
    close: async () => void (await Promise.all([readers.close(), writers?.close()])),
  };
}
