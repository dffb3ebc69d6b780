import { setTimeout as sleep } from 'node:timers/promises';
import { isDropped } from './failures.js';

const BACKOFF_MS = [50, 200, 800, 2000];

/** What a proxy answers while the store behind it restarts. The request may have reached the store all the same. */
export const GATEWAY_STATUSES = [502, 503, 504];
const TOO_BUSY = 429;

/** Repeats a request while the store is busy, is restarting or drops the connection. Gives the last reply. */
export async function retrying<Reply extends { readonly status: number }>(
  isRepeatable: boolean,
  signal: AbortSignal,
  exchange: () => Promise<Reply>,
): Promise<Reply> {
  for (const backoff of isRepeatable ? BACKOFF_MS : []) {
    try {
      const reply = await exchange();
      if (reply.status !== TOO_BUSY && !GATEWAY_STATUSES.includes(reply.status)) return reply;
    } catch (thrown) {
      if (!isDropped(thrown)) throw thrown;
    }
    await sleep(backoff * (0.5 + Math.random() / 2), undefined, { signal });
  }
  return exchange();
}
