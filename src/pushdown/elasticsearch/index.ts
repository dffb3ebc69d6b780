import { parseOptions } from '../options.js';
import type { Source, SourceConfig } from '../source.js';
import { Cluster } from './cluster.js';
import { Discovery } from './discover.js';
import { nativeQuery } from './native.js';
import { OPTIONS } from './options.js';
import { missingPrivileges } from './privileges.js';
import type { Query } from './query.js';
import { SearchContexts } from './read/contexts.js';
import { Freshness } from './read/freshness.js';
import type { Reading } from './read/reading.js';
import { estimate, read } from './read.js';
import type { IndexTable } from './table.js';
import { translator } from './translate.js';
import { Committer } from './write/commit.js';
import { asWritable, createWriter } from './write.js';

/** Elasticsearch or OpenSearch. A path in the URL is the prefix under which a proxy serves it. */
export function createElasticsearchSource(config: SourceConfig): Source<IndexTable, Query> {
  const options = parseOptions(OPTIONS, config.options);
  const cluster = new Cluster(config.url, options);
  const lessons = new Discovery(cluster, options);
  const freshness = new Freshness(cluster, lessons);
  const contexts = new SearchContexts(cluster, options);
  const committer = config.writable ? new Committer(cluster, options) : undefined;
  const shared: Omit<Reading, 'context'> = { cluster, lessons, freshness, contexts };
  return {
    translator,
    writer: committer && createWriter(cluster, options, committer),
    async discover(signal) {
      await committer?.recover({ signal });
      const tables = await lessons.tables({ signal });
      return config.writable ? tables.map(asWritable) : tables;
    },
    hasChanged: committer && (async ({ target }) => committer.journal.isUnfinished(target)),
    read: (query, columns, context) => read({ ...shared, context }, query, columns),
    estimate: (query, context) => estimate({ ...shared, context }, query),
    nativeQuery: (text, context) => nativeQuery(cluster, text, context),
    missingPrivileges: (signal) => missingPrivileges(cluster, options, config.writable, { signal }),
    close() {
      freshness.close();
      return cluster.close();
    },
  };
}
