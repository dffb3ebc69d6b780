import { parseOptions } from '../options.js';
import type { Source, SourceConfig } from '../source.js';
import { Cluster } from './connect/cluster.js';
import { missingPrivileges } from './discover/privileges.js';
import { Discovery } from './discover/tables.js';
import { OPTIONS } from './options.js';
import { SearchContexts } from './read/contexts.js';
import { Freshness } from './read/freshness.js';
import { nativeQuery } from './read/native.js';
import { Proofs } from './read/proofs.js';
import { estimate, read, readInRounds } from './read/reader.js';
import type { Reading } from './read/reading.js';
import type { IndexTable } from './table.js';
import type { TableQuery } from './translate/table-query.js';
import { translator } from './translate/translator.js';
import { Committer } from './write/commit.js';
import { Fillings, isBeingFilled } from './write/fillings.js';
import { StoredObjects } from './write/objects.js';
import { IndexRecords } from './write/records.js';
import { asWritable, createWriter } from './write/writer.js';

/** Elasticsearch or OpenSearch. A path in the URL is the prefix under which a proxy serves it. */
export function createElasticsearchSource(config: SourceConfig): Source<IndexTable, TableQuery> {
  const options = parseOptions(OPTIONS, config.options);
  const cluster = new Cluster(config.url, options);
  const discovery = new Discovery(cluster, options);
  const freshness = new Freshness(cluster, discovery.feedback);
  const contexts = new SearchContexts(cluster, options);
  const objects = new StoredObjects(cluster);
  const fillings = new Fillings(cluster, options);
  const committer = config.writable ? new Committer(cluster, options, objects) : undefined;
  const shared: Omit<Reading, 'context'> = {
    cluster,
    feedback: discovery.feedback,
    freshness,
    contexts,
    proofs: new Proofs(),
  };
  const shown = (tables: readonly IndexTable[]): readonly IndexTable[] =>
    fillings.completed(tables).map((table) => fillings.guarded(config.writable ? asWritable(table) : table));
  return {
    translator,
    writer: committer && createWriter(cluster, options, committer),
    keeper: config.writable ? undefined : { records: new IndexRecords(cluster) },
    async discover(signal) {
      await committer?.recover({ signal });
      return shown(await fillings.listing(() => discovery.tables({ signal }), { signal }));
    },
    objects: (signal) => objects.shown(options, { signal }),
    study: async (tables, signal) => shown(await discovery.study(tables, { signal })),
    async tableNamed(name, readable, signal) {
      if (!readable) fillings.assertNotAwaited(name);
      const table = await discovery.tableNamed(name, readable, { signal });
      return table && fillings.guarded(table);
    },
    adviceOn: (name) => discovery.adviceOn(name),
    hasChanged: async (table) => isBeingFilled(table) || committer?.journal.isUnfinished(table.target) === true,
    read: (query, columns, context) => read({ ...shared, context }, query, columns),
    readInRounds: (query, columns, context) => readInRounds({ ...shared, context }, query, columns),
    estimate: (query, context) => estimate({ ...shared, context }, query),
    nativeQuery: (text, context) => nativeQuery(cluster, text, context),
    missingPrivileges: (signal) => missingPrivileges(cluster, options, config.writable, { signal }),
    close() {
      freshness.close();
      return cluster.close();
    },
  };
}
