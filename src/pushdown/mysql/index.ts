import { negotiating } from '../relational/connection.js';
import { parseSettings } from '../relational/options.js';
import { Pool } from '../relational/pool.js';
import type { SqlQuery } from '../relational/query.js';
import type { Source, SourceConfig } from '../source.js';
import { dial } from './connection.js';
import { discover } from './discover.js';
import { estimate } from './estimate.js';
import { nativeQuery } from './native.js';
import { OPTIONS } from './options.js';
import { read } from './read.js';
import type { MysqlTable } from './table.js';
import { translator } from './translate.js';

/** The tables and views of one MySQL or MariaDB database. */
export function createMysqlSource(config: SourceConfig): Source<MysqlTable, SqlQuery> {
  const settings = parseSettings(config, OPTIONS, { port: 3306, user: 'root' });
  const connect = negotiating(settings, (tls) => dial(settings, tls));
  const pool = new Pool(settings, connect);
  const withLongValues = new Set<string>();
  return {
    translator,
    discover: (signal) => discover(pool, settings, withLongValues, signal),
    read: (query, columns, context) => read(pool, withLongValues, query, columns, context),
    estimate: (query, context) => estimate(pool, query, context),
    nativeQuery: (text, context) => nativeQuery(pool, text, context),
    close: () => pool.close(),
  };
}
