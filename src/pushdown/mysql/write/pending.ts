import { randomBytes } from 'node:crypto';
import type { Row } from '../../../catalog/types.js';

/** Tables so named are on their way in or out, and no catalog shows them. */
export const PENDING = 'pgspan_pending_';

export type Ask = (text: string) => Promise<Row[]>;

export function isPending(name: string): boolean {
  return name.startsWith(PENDING);
}

export function pendingName(prefix = PENDING): string {
  return prefix + randomBytes(8).toString('hex');
}
