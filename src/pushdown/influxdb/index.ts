import type { Source, SourceConfig } from '../source.js';
import { Connection } from './connection.js';
import { discover } from './discover.js';
import { estimate } from './estimate.js';
import { nativeQuery } from './native.js';
import { parseSettings } from './options.js';
import type { InfluxQuery } from './query.js';
import { read } from './read.js';
import type { Measurement } from './schema.js';
import { translator } from './translate.js';

/** The measurements of one InfluxDB database, through InfluxQL. */
export function createInfluxSource(config: SourceConfig): Source<Measurement, InfluxQuery> {
  const settings = parseSettings(config);
  const connection = new Connection(settings);
  return {
    translator,
    discover: (signal) => discover(connection, settings.options, { signal }),
    read: (query, columns, context) => read(connection, query, columns, context),
    estimate: (query, context) => estimate(connection, query, context),
    nativeQuery: (text, context) => nativeQuery(connection, text, context),
    close: () => connection.close(),
  };
}
