import { negotiating } from '../relational/connect/connection.js';
import { Pool } from '../relational/connect/pool.js';
import { parseSettings } from '../relational/options.js';
import { decoded } from '../relational/read/stream.js';
import type { SqlQuery } from '../relational/translate/query.js';
import { recordsPool, SqlRecords } from '../relational/write/records.js';
import type { Source, SourceConfig } from '../source.js';
import { catalogOn } from './connect/catalog.js';
import { dial, type Field } from './connect/connection.js';
import { Discovery } from './discover/discovery.js';
import { missingPrivileges } from './discover/privileges.js';
import { OPTIONS } from './options.js';
import { estimate, nativeQuery, readBlocks } from './read/reader.js';
import { Schemas } from './schemas.js';
import type { PostgresTable } from './table.js';
import { translator } from './translate/translator.js';
import { sequencesOn } from './write/sequences.js';
import { createWriter } from './write/writer.js';

/** The tables and views of one schema of a PostgreSQL database, and of the schemas that were created through it. */
export function createPostgresSource(config: SourceConfig): Source<PostgresTable, SqlQuery> {
  const settings = parseSettings(config, OPTIONS, { port: 5432, user: 'postgres' });
  const schemas = new Schemas(settings.options.schema, config.name);
  const connect = negotiating(settings, (tls) => dial(settings, schemas, tls));
  const readers = new Pool(settings, connect);
  // Transactions have connections of their own, so that those left open cannot keep queries waiting.
  const pools = config.writable
    ? { writers: new Pool(settings, connect), records: recordsPool(settings, connect) }
    : undefined;
  const committed = new Discovery(readers, schemas, config.writable);
  const sourceOn = (pool: Pool<Field>, discovery: Discovery): Source<PostgresTable, SqlQuery> => ({
    translator,
    discover: (signal) => discovery.tables(signal),
    objects: (signal) => discovery.objects(signal),
    read: (query, columns, context) => decoded(readBlocks(pool, query, columns, context)),
    readBlocks: (query, columns, context) => readBlocks(pool, query, columns, context),
    estimate: (query, context) => estimate(pool, query, context),
    nativeQuery: (text, context) => nativeQuery(readers, text, context),
  });
  const sourceIn = (pool: Pool<Field>): Source<PostgresTable, SqlQuery> =>
    sourceOn(pool, new Discovery(pool, schemas, true, committed));
  return {
    ...sourceOn(readers, committed),
    keeper: { records: new SqlRecords(catalogOn(readers, schemas)), sequences: sequencesOn(readers, schemas) },
    missingPrivileges: (signal) => missingPrivileges(readers, schemas.own, config.writable, signal),
    writer: pools && createWriter({ ...pools, readers, schemas, sourceIn }),
    close: async () => void (await Promise.all([readers.close(), pools?.writers.close(), pools?.records.close()])),
  };
}
