import type { Catalog } from '../catalog/catalog.js';
import type { Table } from '../catalog/table.js';
import { findAll, relationsIn } from '../planner/bind/syntax.js';
import type { Statement } from '../planner/parse.js';
import type { Source } from '../pushdown/source.js';

/** A table is not counted again sooner than this. */
const MAX_AGE_MS = 60_000;

const HOLDS_SIZES = /^pg_(?:class|stat_(?:all|user)_tables)$/;

/** Whether the query could show a table's estimated rows: by naming the column, or through a `*`. */
export function asksForSizes({ text, tree }: Statement): boolean {
  if (!relationsIn(tree).some(({ relname = '' }) => HOLDS_SIZES.test(relname))) return false;
  return /reltuples|n_live_tup/i.test(text) || findAll('A_Star', tree).length > 0;
}

/** Row estimates for the catalog. Each costs a request to a store, so they are fetched only when a query asks. */
export class TableSizes {
  readonly #closed = new AbortController();
  readonly #rows = new Map<number, number>();
  readonly #askedAt = new Map<number, number>();
  #running: Promise<void> | undefined;

  constructor(
    private readonly catalog: Catalog,
    public sources: ReadonlyMap<string, Source>,
  ) {}

  /** Never fails: a table that cannot be counted keeps its last estimate. */
  measure(): Promise<void> {
    this.#running ??= Promise.all([...this.sources].map((entry) => this.#measureSource(...entry))).then(() => {
      this.#running = undefined;
    });
    return this.#running;
  }

  close(): void {
    this.#closed.abort();
  }

  /** One table at a time, to go easy on the store. */
  async #measureSource(name: string, source: Source): Promise<void> {
    for (const table of this.catalog.snapshot.schemas.get(name)?.tables.values() ?? []) {
      if (this.#closed.signal.aborted || this.catalog.failure(name)) break;
      if (!this.#isDue(table)) continue;
      this.#askedAt.set(table.oid, Date.now());
      const rows = await this.#count(table, source).catch(() => undefined);
      if (rows !== undefined) this.#rows.set(table.oid, rows);
    }
    this.catalog.setEstimates(this.#rows);
  }

  #isDue({ oid, native }: Table): boolean {
    return (
      native.estimatedRows === undefined &&
      !native.foldedInto &&
      Date.now() - (this.#askedAt.get(oid) ?? 0) >= MAX_AGE_MS
    );
  }

  async #count({ native }: Table, source: Source): Promise<number | undefined> {
    return source.estimate?.(source.translator.scan(native), { signal: this.#closed.signal, countRequest() {} });
  }
}
