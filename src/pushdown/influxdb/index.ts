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
import { asWritable, createWriter } from './write.js';

/** The measurements of one InfluxDB database, through InfluxQL. */
export function createInfluxSource(config: SourceConfig): Source<Measurement, InfluxQuery> {
  const settings = parseSettings(config);
  const connection = new Connection(settings);
  return {
    translator,
    writer: config.writable ? createWriter(connection, settings.options) : undefined,
    async discover(signal) {
      const tables = await discover(connection, settings.options, { signal });
      return config.writable ? tables.map(asWritable) : tables;
    },
    read: (query, columns, context) => read(connection, query, columns, context),
    estimate: (query, context) => estimate(connection, query, context),
    nativeQuery: (text, context) => nativeQuery(connection, text, context),
    close: () => connection.close(),
  };
}
