import { setTimeout as sleep } from 'node:timers/promises';

/** Repeats `check` until it no longer throws, and gives its result. After the timeout its last error is thrown. */
export async function eventually(check, { timeoutMs = 60_000 } = {}) {
  for (const deadline = Date.now() + timeoutMs; ; await sleep(50)) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
  }
}
