import { Grants } from '../access/grants.js';
import type { CatalogSnapshot } from '../catalog/table.js';
import type { FileTable } from '../pushdown/files/table.js';
import { type Config, isLoopback } from './schema.js';
import type { Setup } from './setup.js';

const EXPIRY_NOTICE_MS = 14 * 86_400_000;

/** What is valid in a config, but probably not meant. */
export function adviceOn({ config, policy: { tls } }: Setup, catalog: CatalogSnapshot): string[] {
  const advice: string[] = [];
  if (!isLoopback(config.host) && !tls?.required) {
    advice.push(`tls: it is not required, so queries and rows may reach ${config.host} unencrypted`);
  }
  if (tls && tls.expiresAt.getTime() < Date.now() + EXPIRY_NOTICE_MS) {
    advice.push(`tls.cert: it is valid only until ${tls.expiresAt.toISOString()}`);
  }
  const schemas = [...catalog.schemas.keys()];
  for (const [name, { read = [], write = [] }] of Object.entries(config.users ?? {})) {
    if (read.length + write.length === 0) advice.push(`users.${name}: there is no "read", so it sees no table`);
    for (const pattern of [...read, ...write]) {
      const grants = new Grants([pattern], []);
      if (schemas.some((schema) => grants.sees(schema))) continue;
      advice.push(`users.${name}: "${pattern}" names no source; write SOURCE or SOURCE.TABLE`);
    }
  }
  return [...advice, ...unusedFileOptions(config, catalog)];
}

/** Under a misspelt name, options such as `nulls` and `footerRows` do nothing, and the file is read without them. */
function unusedFileOptions({ sources }: Config, catalog: CatalogSnapshot): string[] {
  return Object.entries(sources).flatMap(([source, { files }]) => {
    const tables = [...(catalog.schemas.get(source)?.tables.values() ?? [])];
    // A source with no tables may not have listed them yet.
    if (!files || tables.length === 0) return [];
    const known = tables.map(({ native }) => (native as FileTable).file.name);
    return Object.keys(files)
      .filter((name) => !known.includes(name))
      .map((name) => `sources.${source}.files: there is no file "${name}"; write its name with the extension`);
  });
}
