import { relative } from 'node:path';
import type { SqlError } from '../errors.js';
import { directoryOf } from '../pushdown/files/index.js';

interface Started {
  readonly host: string;
  readonly port: number;
  readonly monitoring?: { readonly host: string; readonly port: number };
  readonly sources: readonly {
    readonly name: string;
    readonly url: string;
    readonly tables: readonly string[];
    readonly failure?: SqlError;
  }[];
}

const TABLES_NAMED = 4;

/** What is printed once the server listens. */
export function banner({ host, port, monitoring, sources }: Started): string {
  return [
    `pgspan is listening on ${addressOf({ host, port })}`,
    ...(monitoring ? [`Metrics are at http://${addressOf(monitoring)}/metrics`] : []),
    '',
    ...sourceLines(sources),
    '',
    'Connect with:',
    `  psql -h ${host} -p ${port} pgspan`,
  ].join('\n');
}

function addressOf({ host, port }: Pick<Started, 'host' | 'port'>): string {
  return `${host.includes(':') ? `[${host}]` : host}:${port}`;
}

export function sourceLines(sources: Started['sources']): string[] {
  const rows = sources.map(({ name, url, tables, failure }) => ({
    name,
    place: placeOf(url),
    state: failure ? `unavailable: ${failure.message.replace(`source "${name}": `, '')}` : describeTables(tables),
  }));
  const width = (key: 'name' | 'place'): number => Math.max(...rows.map((row) => row[key].length));
  return rows.map(
    ({ name, place, state }) => `  ${name.padEnd(width('name'))}  ${place.padEnd(width('place'))}  ${state}`,
  );
}

function describeTables(tables: readonly string[]): string {
  if (tables.length === 0) return '0 tables';
  const names = [...tables.slice(0, TABLES_NAMED), ...(tables.length > TABLES_NAMED ? ['…'] : [])];
  return `${tables.length} ${tables.length === 1 ? 'table' : 'tables'}: ${names.join(', ')}`;
}

/** The URL without its user, password and parameters. */
function placeOf(url: string): string {
  if (/^file:/i.test(url)) {
    const directory = directoryOf(url);
    const nearby = relative('.', directory) || '.';
    return `file:${nearby.startsWith('..') ? directory : nearby}`;
  }
  const [, scheme = '', login = '', rest = ''] = /^(.*?\/\/)(.*@)?([^?#]*)/s.exec(url) ?? [];
  // With a `?` before the last `@`, either side of it may be part of a password.
  return login.includes('?') ? scheme : scheme + rest;
}
