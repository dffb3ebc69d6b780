import { randomBytes } from 'node:crypto';

/** Ids of 20 characters, like the store's own. They share a random prefix and count up, which its index likes. */
export function newDocumentIds(count: number): string[] {
  const prefix = randomBytes(11).toString('base64url').slice(0, 14);
  return Array.from({ length: count }, (_, n) => prefix + n.toString(36).padStart(6, '0'));
}
