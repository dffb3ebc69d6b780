import { parseEndpoint } from '../http/endpoint.js';
import { parseOptions } from '../options.js';
import type { Source, SourceConfig } from '../source.js';
import { Cluster } from './cluster.js';
import { Discovery } from './discover.js';
import { nativeQuery } from './native.js';
import { OPTIONS } from './options.js';
import type { Query } from './query.js';
import { Freshness } from './read/freshness.js';
import { estimate, read } from './read.js';
import type { IndexTable } from './table.js';
import { translator } from './translate.js';
import { asWritable, createWriter } from './write.js';

/** Elasticsearch or OpenSearch. A path in the URL is the prefix under which a proxy serves it. */
export function createElasticsearchSource(config: SourceConfig): Source<IndexTable, Query> {
  const options = parseOptions(OPTIONS, config.options);
  const endpoint = parseEndpoint(config.url, 9200, options);
  if (endpoint.parameters.size > 0) throw new Error('url: it takes no parameters; set options in the config file');
  if (endpoint.credentials && options.apiKey) throw new Error('apiKey: give either this or a user name and password');
  const cluster = new Cluster(endpoint, options);
  const lessons = new Discovery(cluster, options);
  const freshness = new Freshness(cluster);
  return {
    translator,
    writer: config.writable ? createWriter(cluster, options) : undefined,
    async discover(signal) {
      const tables = await lessons.tables({ signal });
      return config.writable ? tables.map(asWritable) : tables;
    },
    read: (query, columns, context) => read({ cluster, lessons, context }, freshness, query, columns),
    estimate: (query, context) => estimate({ cluster, lessons, context }, query),
    nativeQuery: (text, context) => nativeQuery(cluster, text, context),
    close() {
      freshness.close();
      return cluster.close();
    },
  };
}
