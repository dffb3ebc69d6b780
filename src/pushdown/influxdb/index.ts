import { HttpClient, type RequestContext } from '../http/client.js';
import type { Source, SourceConfig } from '../source.js';
import { declined } from '../source.js';
import { responseError } from './connect/errors.js';
import { parseSettings } from './options.js';
import { openInfluxqlSource } from './source.js';
import { isVersion3, sqlSource } from './v3/source.js';

/**
 * The measurements of one InfluxDB database. Versions 1 and 2 are read through InfluxQL, and 3 through SQL. The first
 * discovery finds out which it is, as does each that follows a failure.
 */
export function createInfluxSource(config: SourceConfig): Source {
  const settings = parseSettings(config);
  const { origin, options, headers } = settings;
  const http = new HttpClient({ origin, options, headers: { accept: 'application/json', ...headers }, responseError });
  const sql = sqlSource(http, settings, config.writable);
  // It is kept, because its locks and its journal must outlast an outage.
  let influxql: Source | undefined;
  let current: Source = sql;
  let isKnown = false;

  async function detect(context: RequestContext): Promise<Source> {
    if (isKnown) return current;
    if (await isVersion3(http, context)) return sql;
    influxql ??= await openInfluxqlSource(http, settings, config.writable, context);
    return influxql;
  }
  return {
    get translator() {
      return current.translator;
    },
    get writer() {
      return current.writer;
    },
    async discover(signal) {
      const source = await detect({ signal });
      isKnown = false;
      const tables = await source.discover(signal);
      [current, isKnown] = [source, true];
      return tables;
    },
    hasChanged: async (table) => (await current.hasChanged?.(table)) ?? false,
    read: (query, columns, context) => current.read(query, columns, context),
    readInRounds: async (query, columns, context) =>
      (await current.readInRounds?.(query, columns, context)) ?? declined('the store is now of another version'),
    estimate: async (query, context) => current.estimate?.(query, context),
    async *nativeQuery(text, context) {
      yield* (await detect(context)).nativeQuery?.(text, context) ?? [];
    },
    missingPrivileges: async (signal) => (await (await detect({ signal })).missingPrivileges?.(signal)) ?? [],
    close: () => http.close(),
  };
}
