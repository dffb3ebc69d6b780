import { setTimeout as sleep } from 'node:timers/promises';
import { SqlError, SqlState } from '../../../errors.js';
import type { Entry } from '../../commit/journal.js';
import type { RequestContext } from '../../http/client.js';
import type { Cluster } from '../connect/cluster.js';
import { isShown } from '../discover/listing.js';
import type { Options } from '../options.js';
import type { IndexTable } from '../table.js';
import { IndexJournal } from './journal.js';

const PATIENCE_MS = 2000;
const POLL_MS = 50;

const BEING_FILLED = new SqlError(SqlState.serializationFailure, 'a commit is still filling the table', {
  hint: 'Run the query again. If its server has stopped, any pgspan on which the source is writable finishes the commit.',
});

/** Keeps queries from an index that a commit in the journal has made and not yet filled, as a rewrite does. */
export class Fillings {
  readonly #journal: IndexJournal;
  /** The entries that have outlasted one wait, and get no other. */
  #slow: ReadonlySet<string> = new Set();
  /** Those that were being filled at the last listing. */
  #indices: readonly string[] = [];

  constructor(
    cluster: Cluster,
    private readonly options: Options,
  ) {
    this.#journal = new IndexJournal(cluster);
  }

  /** Lists the tables once the commits that end soon have ended. */
  async listing(list: () => Promise<readonly IndexTable[]>, context: RequestContext): Promise<readonly IndexTable[]> {
    const deadline = Date.now() + PATIENCE_MS;
    const isAwaited = ({ id }: Entry): boolean => !this.#slow.has(id) && Date.now() < deadline;
    for (;;) {
      const tables = await list();
      const entries = await this.#entries(context);
      if (!entries.some(isAwaited)) {
        this.#slow = new Set(entries.map(({ id }) => id));
        this.#indices = entries.flatMap(({ filling = [] }) => filling);
        return tables;
      }
      do await sleep(POLL_MS, undefined, { signal: context.signal });
      while ((await this.#entries(context)).some(isAwaited));
    }
  }

  /** The table, with a `failure` if it is being filled. */
  guarded(table: IndexTable): IndexTable {
    return this.#indices.some((index) => Object.hasOwn(table.indices, index))
      ? { ...table, failure: BEING_FILLED }
      : table;
  }

  async #entries(context: RequestContext): Promise<Entry[]> {
    return (await this.#journal.entries(context)).filter(
      ({ state, done, steps, filling = [] }) =>
        state === 'committed' && done < steps && filling.some((index) => isShown(index, this.options)),
    );
  }
}

export function isBeingFilled({ failure }: IndexTable): boolean {
  return failure === BEING_FILLED;
}
