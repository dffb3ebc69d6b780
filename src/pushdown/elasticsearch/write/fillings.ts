import { setTimeout as sleep } from 'node:timers/promises';
import { SqlError, SqlState } from '../../../errors.js';
import type { Entry } from '../../commit/journal.js';
import type { RequestContext } from '../../http/client.js';
import type { Cluster } from '../connect/cluster.js';
import { isShown } from '../discover/listing.js';
import { indexNameFor } from '../discover/store-names.js';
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
  /** The tables of the last listing that could be rewritten. */
  #declared: readonly IndexTable[] = [];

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
    for (let isFirst = true; ; isFirst = false) {
      const tables = await list();
      const entries = await this.#entries(context);
      if (entries.some(isAwaited)) {
        do await sleep(POLL_MS, undefined, { signal: context.signal });
        while ((await this.#entries(context)).some(isAwaited));
        continue;
      }
      // A rewrite may have had its index away during the listing, and have ended since.
      if (isFirst && lacking(tables, this.#declared).length > 0) continue;
      this.#slow = new Set(entries.map(({ id }) => id));
      this.#indices = entries.flatMap(({ filling = [] }) => filling);
      this.#declared = this.completed(tables).filter(({ declaration }) => declaration);
      return tables;
    }
  }

  /** The tables, and those whose index a rewrite has dropped and not yet made again. */
  completed(tables: readonly IndexTable[]): readonly IndexTable[] {
    const filled = this.#declared.filter(({ target }) => this.#indices.includes(target));
    return filled.length === 0 ? tables : [...tables, ...lacking(tables, filled)];
  }

  /** For a name that is no listed table, and that this server may never have seen as one. */
  assertNotAwaited(name: string): void {
    if (this.#indices.includes(indexNameFor(name))) throw BEING_FILLED;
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

function lacking(tables: readonly IndexTable[], wanted: readonly IndexTable[]): IndexTable[] {
  const targets = new Set(tables.map(({ target }) => target));
  return wanted.filter(({ target }) => !targets.has(target));
}
