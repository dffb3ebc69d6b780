import { sourceError } from '../../catalog/discovery.js';
import type { SourceTable, Table } from '../../catalog/table.js';
import { present, SqlError, SqlState } from '../../errors.js';
import { onlyRefusal } from '../../planner/bind/environment.js';
import type { SchemaChange } from '../../pushdown/schema.js';
import { type ReadContext, StaleSchemaError } from '../../pushdown/source.js';
import type { StoreTransaction, Writer } from '../../pushdown/writer.js';
import type { Overlay, QueryContext } from '../query.js';
import type { Services } from '../services.js';
import { type BufferedLimits, BufferedTransaction } from './buffered-transaction.js';
import { RowError } from './row-error.js';

export interface WriteContext extends QueryContext {
  readonly transaction: WriteTransaction;
}

interface Open {
  readonly name: string;
  readonly store: StoreTransaction;
  tables?: readonly SourceTable[];
  /** An ON CONFLICT found a key free, so if it is taken by COMMIT the transaction should be run again. */
  reliesOnFreeKeys?: boolean;
}

export function writerOf({ sources }: Services, source: string, command: string): Writer {
  const writer = sources.get(source)?.writer;
  if (writer) return writer;
  throw new SqlError(SqlState.readOnlySqlTransaction, `cannot execute ${command} in "${source}", which is read-only`, {
    hint: 'A source takes writes only when it is marked writable.',
  });
}

/** The writes of one session's transaction, which go to one source at most. It is used again after each end. */
export class WriteTransaction {
  #open: Open | undefined;
  #rollingBack: Promise<void> | undefined;

  constructor(
    private readonly services: Services,
    private readonly limits: BufferedLimits,
  ) {}

  get overlay(): Overlay | undefined {
    return this.#open && { name: this.#open.name, source: this.#open.store.source, tables: this.#open.tables };
  }

  /** Calls the source's transaction, which it begins if need be. */
  async use<T>(
    name: string,
    signal: AbortSignal,
    action: (store: StoreTransaction, context: ReadContext) => Promise<T>,
  ): Promise<T> {
    if (this.#open && this.#open.name !== name) {
      throw new SqlError(
        SqlState.featureNotSupported,
        `a transaction that wrote to "${this.#open.name}" cannot write to "${name}" too`,
        {
          hint: 'No commit could be atomic across two stores. Use one transaction for each.',
        },
      );
    }
    return attributed(name, signal, async (context) => {
      const store = this.#open?.store ?? (await this.#begin(name, context));
      signal.throwIfAborted();
      return action(store, context);
    });
  }

  changeSchema(name: string, change: SchemaChange, signal: AbortSignal): Promise<void> {
    return this.use(name, signal, async (store, context) => {
      await store.changeSchema(change, context);
      const tables = await store.source.discover(signal);
      if (this.#open) this.#open.tables = tables;
    });
  }

  /** For a write to ONLY a table. The store is asked, since the catalog may be a moment behind. */
  refuseParent(table: Table, signal: AbortSignal): Promise<void> {
    return this.use(table.source, signal, async (store, context) => {
      if (await store.hasChildren?.(table.native, context)) throw onlyRefusal(table);
    });
  }

  relyOnFreeKeys(): void {
    if (this.#open) this.#open.reliesOnFreeKeys = this.#open.store instanceof BufferedTransaction;
  }

  /** Gives the function that undoes all later writes. */
  async savepoint(signal: AbortSignal): Promise<(signal: AbortSignal) => Promise<void>> {
    const open = this.#open;
    if (!open) return async () => this.rollBack();
    const { tables } = open;
    const undo = await attributed(open.name, signal, (context) => open.store.savepoint(context));
    return async (later) => {
      await attributed(open.name, later, undo);
      open.tables = tables;
    };
  }

  async commit(signal: AbortSignal, warn: (message: string) => void): Promise<void> {
    const open = this.#open;
    if (!open) return;
    signal.throwIfAborted();
    this.#open = undefined;
    let isStale = false;
    try {
      // Stopping half way would be worse than finishing, so from here on it cannot be cancelled.
      await attributed(open.name, new AbortController().signal, (context) =>
        open.store
          .commit({ ...context, warn: (message) => warn(`source "${open.name}": ${message}`) })
          .catch((error) => {
            isStale = error instanceof StaleSchemaError;
            throw error;
          }),
      );
    } catch (error) {
      const lostRace = open.reliesOnFreeKeys && error instanceof SqlError && error.code === SqlState.uniqueViolation;
      throw lostRace
        ? new SqlError(
            SqlState.serializationFailure,
            'could not serialize access due to concurrent insert',
            error.fields,
          )
        : error;
    } finally {
      if (open.tables || isStale) await this.services.catalog.invalidate(open.name);
    }
  }

  /** A store that cannot be told rolls back by itself, when it loses the connection. */
  rollBack(): void {
    const open = this.#open;
    this.#open = undefined;
    if (open) this.#rollingBack = open.store.rollBack().catch(() => {});
  }

  async #begin(name: string, context: ReadContext): Promise<StoreTransaction> {
    const { sources, catalog } = this.services;
    const writer = writerOf(this.services, name, 'a write');
    await this.#rollingBack;
    const store =
      writer.kind === 'transactional'
        ? await writer.begin(context)
        : new BufferedTransaction(present(sources.get(name)), writer, () => catalog.tablesOf(name), this.limits);
    this.#open = { name, store };
    // The session may have closed in the meantime, and then nobody else would end it.
    if (context.signal.aborted) this.rollBack();
    return store;
  }
}

/** Names the source in a failure, except in a violated constraint, whose wording clients know. */
async function attributed<T>(
  source: string,
  signal: AbortSignal,
  action: (context: ReadContext) => Promise<T>,
): Promise<T> {
  try {
    return await action({ signal, countRequest: () => {} });
  } catch (error) {
    signal.throwIfAborted();
    if (error instanceof SqlError && error.code.startsWith('23')) throw error;
    throw error instanceof RowError ? new RowError(error.row, sourceError(source, error)) : sourceError(source, error);
  }
}
