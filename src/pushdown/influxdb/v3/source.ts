import type { Row } from '../../../catalog/types.js';
import { SqlError } from '../../../errors.js';
import { unsupported } from '../../commit/refusals.js';
import type { HttpClient, RequestContext } from '../../http/client.js';
import type { SqlQuery } from '../../relational/translate/query.js';
import type { Source } from '../../source.js';
import type { BatchWriter } from '../../writer.js';
import type { InfluxSettings } from '../options.js';
import type { SqlTable } from '../table.js';
import { SqlApi } from './connect/api.js';
import { discover } from './discover/tables.js';
import { estimate, read } from './read/reader.js';
import { translator } from './translate/translator.js';

/** 1.x and 2.x answer a ping with no body. */
export async function isVersion3(http: HttpClient, context: RequestContext): Promise<boolean> {
  const body = await http.text({ method: 'GET', path: '/ping', repeatable: true }, context).catch((error) => {
    // A proxy may pass on nothing but queries.
    if (/^(?:08|28)/.test(SqlError.from(error).code) || context.signal.aborted) throw error;
    return '';
  });
  return /"version":\s*"3\./.test(body);
}

const refuse = (): never => {
  throw unsupported('pgspan does not write to InfluxDB 3', 'Send points to the store itself.');
};
const NO_WRITES: BatchWriter<SqlTable> = { kind: 'batch', preview: refuse, check: refuse, apply: refuse };

/** InfluxDB 3 Core and Enterprise, through DataFusion's SQL. */
export function sqlSource(http: HttpClient, settings: InfluxSettings, writable: boolean): Source<SqlTable, SqlQuery> {
  const { database, options } = settings;
  // It has no retention policies, and takes a write to one for a write to a database with this name.
  const api = new SqlApi(http, options.retentionPolicy ? `${database}/${options.retentionPolicy}` : database);
  return {
    translator,
    writer: writable ? NO_WRITES : undefined,
    discover: (signal) => discover(api, { signal }),
    read: (query, columns, context) => read(api, query, columns, context),
    estimate: (query, context) => estimate(api, query, context),
    /** The store itself refuses all but queries. */
    async *nativeQuery(text, context): AsyncGenerator<Row[]> {
      for await (const lines of api.lines(text, context)) yield lines.map((line) => [line]);
    },
    missingPrivileges: (signal) =>
      api.rows('SELECT 1', { signal }).then(
        () => [],
        (error) =>
          SqlError.from(error).code === '42501'
            ? [
                {
                  privilege: `db:${api.database}:read`,
                  on: `database ${api.database}`,
                  neededFor: 'reading',
                  isEssential: true,
                },
              ]
            : [],
      ),
  };
}
