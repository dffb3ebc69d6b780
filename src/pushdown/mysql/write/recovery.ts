import { untilAborted } from '../../../runtime/signals.js';
import type { Pool } from '../../relational/connect/pool.js';
import type { Field } from '../connect/connection.js';
import { Journal } from './journal.js';
import { inSession } from './session.js';

/** A discovery waits for this, so it does not wait long for a table that is in use. The next one tries again. */
const IMPATIENT = 'SET lock_wait_timeout = 1';

/** Finishes the commits that were left between their rows and their DDL. */
export class Recovery {
  /** The journals that the last discovery saw. One that is still there, and empty, is not just about to be written. */
  #seen: readonly string[] = [];

  constructor(private readonly pool: Pool<Field>) {}

  /** Gives whether there were any. An ALTER that outlasts the signal goes on. */
  async run(pending: readonly string[], signal: AbortSignal): Promise<boolean> {
    const earlier = this.#seen;
    this.#seen = pending.filter(Journal.isOne);
    const settle = (name: string): Promise<boolean> =>
      inSession(this.pool, async (ask) => {
        await ask(IMPATIENT);
        return new Journal(name).recover(ask, earlier.includes(name));
      }).catch(() => false);
    return (await untilAborted(Promise.all(this.#seen.map(settle)), signal)).includes(true);
  }
}
