import { Grants } from '../access/grants.js';
import type { CatalogSnapshot } from '../catalog/table.js';
import { isLoopback } from './schema.js';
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
  return advice;
}
