import { negotiating } from '../relational/connection.js';
import { parseSettings } from '../relational/options.js';
import { Pool } from '../relational/pool.js';
import type { SqlQuery } from '../relational/query.js';
import type { Source, SourceConfig } from '../source.js';
import { dial } from './connection.js';
import { discover } from './discover.js';
import { OPTIONS } from './options.js';
import { estimate, nativeQuery, read } from './read.js';
import type { PostgresTable } from './table.js';
import { translator } from './translate.js';

/** The tables and views of one schema of a PostgreSQL database. */
export function createPostgresSource(config: SourceConfig): Source<PostgresTable, SqlQuery> {
  const settings = parseSettings(config, OPTIONS, { port: 5432, user: 'postgres' });
  const connect = negotiating(settings, (tls) => dial(settings, tls));
  const pool = new Pool(settings, connect);
  return {
    translator,
    discover: (signal) => discover(pool, settings.options.schema, signal),
    read: (query, columns, context) => read(pool, query, columns, context),
    estimate: (query, context) => estimate(pool, query, context),
    nativeQuery: (text, context) => nativeQuery(pool, text, context),
    close: () => pool.close(),
  };
}
