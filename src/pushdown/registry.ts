import { createElasticsearchSource } from './elasticsearch/index.js';
import { createFileSource } from './files/index.js';
import { createInfluxSource } from './influxdb/index.js';
import { createMysqlSource } from './mysql/index.js';
import { createPostgresSource } from './postgres/index.js';
import type { Source, SourceConfig } from './source.js';

/** Every store, by the scheme of its URL. A suffix such as `+https` is the store's own to read. */
const STORES: Readonly<Record<string, (config: SourceConfig) => Source>> = {
  elasticsearch: createElasticsearchSource,
  opensearch: createElasticsearchSource,
  file: createFileSource,
  influxdb: createInfluxSource,
  mysql: createMysqlSource,
  mariadb: createMysqlSource,
  postgres: createPostgresSource,
  postgresql: createPostgresSource,
};

/** Does no I/O. A mistake in the entry throws an Error that names the key and the cure, and no secret. */
export function createSource(config: SourceConfig): Source {
  const scheme = /^([a-z][a-z\d]*)(?:\+[a-z]+)?:/i.exec(config.url)?.[1]?.toLowerCase();
  const create = scheme !== undefined && Object.hasOwn(STORES, scheme) ? STORES[scheme] : undefined;
  if (create) return create(config);
  // The URL is not quoted, not even its start: with the scheme forgotten, that is a user name or a token.
  const schemes = Object.keys(STORES).map((name) => (name === 'file' ? 'file:' : `${name}://`));
  throw new Error(`url: it must start with one of ${schemes.sort().join(', ')}`);
}
