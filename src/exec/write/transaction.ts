import { type CatalogSnapshot, type SourceContents, type Table, TEMPORARY } from '../../catalog/table.js';
import { present, SqlError, SqlState } from '../../errors.js';
import { onlyRefusal } from '../../planner/bind/environment.js';
import { unsupported } from '../../pushdown/commit/refusals.js';
import type { SchemaChange, Sequences } from '../../pushdown/schema.js';
import { type ReadContext, type Source, StaleSchemaError } from '../../pushdown/source.js';
import type { StoreTransaction, Writer } from '../../pushdown/writer.js';
import { Obligations } from '../constraints/obligations.js';
import { TransactionLocks } from '../locks/transaction-locks.js';
import type { Overlay, QueryContext } from '../query.js';
import { Counters } from '../sequences/counters.js';
import { SessionSequences } from '../sequences/session-sequences.js';
import { type Services, snapshotFor } from '../services.js';
import type { Question } from '../session-link.js';
import { timeZoneOf } from '../settings.js';
import { attributed } from './attributed.js';
import { type BufferedLimits, BufferedTransaction } from './buffered-transaction.js';
import { withObjectChanges } from './object-changes.js';
import { TemporarySource } from './temporary.js';

export interface WriteContext extends QueryContext {
  readonly transaction: WriteTransaction;
  /** It may write to temporary tables only. */
  readonly isReadOnly?: boolean;
  /** The statement is in no transaction block. */
  readonly commitsNext?: boolean;
}

/** What a savepoint keeps of one source's transaction. */
interface Progress {
  /** It has done more than lock. */
  readonly hasWritten?: boolean;
  readonly schemaChanges: readonly SchemaChange[];
  /** Set once it has changed the schema. */
  readonly contents?: SourceContents;
  /** The unique keys in which an ON CONFLICT found a value free. If that is taken by COMMIT, a second try would succeed. */
  readonly arbiters?: ReadonlySet<string>;
  readonly isIndivisible?: boolean;
  /** As the store was last told. */
  readonly lockTimeoutMs?: number;
}

interface Open {
  readonly name: string;
  readonly store: StoreTransaction;
  progress: Progress;
}

const LOST_IN_COMMIT = new SqlError(
  SqlState.transactionResolutionUnknown,
  'terminating connection because its locks were lost during COMMIT',
  {
    detail: 'The store may or may not have committed the transaction.',
  },
);

type Action<T> = (store: StoreTransaction, context: ReadContext) => Promise<T>;

export function writerOf({ sources }: Pick<Services, 'sources'>, source: string, command: string): Writer {
  const writer = sources.get(source)?.writer;
  if (writer) return writer;
  throw new SqlError(SqlState.readOnlySqlTransaction, `cannot execute ${command} in "${source}", which is read-only`, {
    hint: 'A source takes writes only when it is marked writable.',
  });
}

/**
 * The writes of one session's transaction, which go to its temporary tables and to one source at most. It is used again
 * after each end, and also holds what outlasts one: those tables, advisory locks, and the values of `currval`.
 */
export class WriteTransaction {
  readonly temporary: TemporarySource;
  readonly locks: TransactionLocks;
  readonly sequences: SessionSequences;
  readonly obligations: Obligations;
  overlay: Overlay | undefined;
  /** That of the statement that is running. */
  lockTimeoutMs = 0;
  readonly #opens = new Map<string, Open>();
  #rollingBack: Promise<unknown> | undefined;
  /** A store is carrying the commit out. Its locks must outlast that, even if the session does not. */
  #isApplying = false;

  /** `onLost` ends the session. */
  constructor(
    private readonly services: Services,
    private readonly limits: BufferedLimits,
    onLost: (error: SqlError) => void,
  ) {
    this.temporary = new TemporarySource(limits.spillBytes);
    this.locks = new TransactionLocks(services, this, (error) => onLost(this.#isApplying ? LOST_IN_COMMIT : error));
    this.sequences = new SessionSequences(services);
    this.obligations = new Obligations(services, this);
  }

  /** All that the transaction sees, whatever the user's grants are. */
  get catalog(): CatalogSnapshot {
    return snapshotFor(this.services, { overlay: this.overlay });
  }

  /** Whether COMMIT has anything to do. */
  get isIdle(): boolean {
    return this.overlay === undefined && this.locks.isIdle && this.obligations.isEmpty && !this.sequences.hasDrawn;
  }

  get openSources(): string[] {
    return [...this.#opens.keys()];
  }

  writerOf(source: string, command: string): Writer {
    return source === TEMPORARY ? this.temporary.writer : writerOf(this.services, source, command);
  }

  /** Calls the source's transaction, which it begins if need be, to write. */
  async use<T>(name: string, signal: AbortSignal, action: Action<T>): Promise<T> {
    const other = [...this.#opens.values()].find(
      (it) => it.progress.hasWritten && it.name !== name && it.name !== TEMPORARY,
    );
    if (other && name !== TEMPORARY) {
      const hint = 'No commit could be atomic across two stores. Use one transaction for each.';
      throw unsupported(`a transaction that wrote to "${other.name}" cannot write to "${name}" too`, hint);
    }
    return this.consult(name, signal, async (store, context) => {
      const { lockTimeoutMs } = this;
      if (lockTimeoutMs !== (this.#opens.get(name)?.progress.lockTimeoutMs ?? 0))
        await store.setLockTimeout?.(lockTimeoutMs, context);
      this.#note(name, { hasWritten: true, lockTimeoutMs });
      return action(store, context);
    });
  }

  /** The same for what changes no data, such as a lock. */
  consult<T>(name: string, signal: AbortSignal, action: Action<T>): Promise<T> {
    return attributed(name, signal, async (context) => {
      const store = this.#opens.get(name)?.store ?? (await this.#begin(name, context));
      signal.throwIfAborted();
      return action(store, context);
    });
  }

  withSequences<T>(
    name: string,
    signal: AbortSignal,
    action: (sequences: Sequences, context: ReadContext) => Promise<T>,
  ): Promise<T> {
    const source: Source | undefined = name === TEMPORARY ? this.temporary : this.services.sources.get(name);
    const keeper = source?.writer?.keeper ?? source?.keeper;
    const found =
      this.#opens.get(name)?.store.sequences ?? keeper?.sequences ?? (keeper && Counters.of(keeper.records));
    if (!found) throw unsupported(`the sequences of "${name}" cannot be read`);
    return attributed(name, signal, (context) => action(found, context));
  }

  answer(question: Question, context: WriteContext): Promise<unknown> {
    const current = { ...context, overlay: this.overlay };
    return 'key' in question || question.kind === 'unlockAll'
      ? this.locks.answer(question, current)
      : this.sequences.answer(question, current);
  }

  async changeSchema(name: string, changes: readonly SchemaChange[], context: QueryContext): Promise<void> {
    await this.use(name, context.signal, (store, own) =>
      store.changeSchema(changes, { ...own, timeZone: timeZoneOf(context) }),
    );
    this.#note(name, { schemaChanges: [...present(this.#opens.get(name)).progress.schemaChanges, ...changes] });
    await this.rediscover(name, context.signal);
  }

  hasChangedSchema(name: string): boolean {
    return (this.#opens.get(name)?.progress.schemaChanges.length ?? 0) > 0;
  }

  /** Brings its view of a source whose schema it has changed up to date. */
  async rediscover(name: string, signal: AbortSignal): Promise<void> {
    const open = this.#opens.get(name);
    if (!open || !this.hasChangedSchema(name)) return;
    const tables = await attributed(name, signal, () => open.store.source.discover(signal));
    this.#note(name, {
      contents: { tables, objects: withObjectChanges(this.#committed(name).objects, open.progress.schemaChanges) },
    });
    this.#show();
  }

  /** For a write to ONLY a table. The store is asked, since the catalog may be a moment behind. */
  refuseParent(table: Table, signal: AbortSignal): Promise<void> {
    return this.use(table.source, signal, async (store, context) => {
      if (await store.hasChildren?.(table.native, context)) throw onlyRefusal(table);
    });
  }

  relyOnFreeKeys(name: string, keys: readonly string[]): void {
    this.#note(name, { arbiters: new Set([...(this.#opens.get(name)?.progress.arbiters ?? []), ...keys]) });
  }

  /** See `CommitContext.isIndivisible`. */
  makeIndivisible(name: string): void {
    this.#note(name, { isIndivisible: true });
  }

  /** Gives the function that undoes all later writes, and frees all later locks. */
  async savepoint(signal: AbortSignal): Promise<(signal: AbortSignal) => Promise<void>> {
    const saved = new Map<Open, { progress: Progress; undo(context: ReadContext): Promise<void> }>();
    for (const open of this.#opens.values()) {
      saved.set(open, {
        progress: open.progress,
        undo: await attributed(open.name, signal, (own) => open.store.savepoint(own)),
      });
    }
    const [mark, forget] = [this.locks.session.mark, this.obligations.savepoint()];
    return async (later) => {
      for (const open of this.#opens.values()) {
        const { progress, undo } = saved.get(open) ?? {};
        if (progress && undo) await attributed(open.name, later, undo).then(() => (open.progress = progress));
        else this.#abandon(open);
      }
      forget();
      this.#show();
      await this.locks.session.releaseSince(mark);
    };
  }

  async commit(context: WriteContext, warn: (message: string) => void): Promise<void> {
    const written = [...this.#opens.values()].find(({ name, progress }) => progress.hasWritten && name !== TEMPORARY);
    const hasChangedSchema = written !== undefined && this.hasChangedSchema(written.name);
    let isStale = false;
    try {
      await this.obligations.checkDeferred(context);
      if (written) {
        await this.locks.beforeCommit(written.name, written.store, context);
        await this.obligations
          .checkAgain(written.name, context)
          .catch((error) => Promise.reject(this.#asLostRace(written, error)));
      }
      await this.locks.session.confirm(context.signal);
      context.signal.throwIfAborted();
    } catch (error) {
      await this.rollBack();
      throw error;
    }
    this.#isApplying = true;
    try {
      for (const open of [written, this.#opens.get(TEMPORARY)]) {
        if (!open || !this.#opens.delete(open.name)) continue;
        const own = {
          warn: (message: string) => warn(`source "${open.name}": ${message}`),
          isIndivisible: open.progress.isIndivisible,
        };
        // Stopping half way would be worse than finishing, so from here on it cannot be cancelled.
        await attributed(open.name, new AbortController().signal, (read) =>
          open.store.commit({ ...read, ...own }).catch((error) => {
            isStale = error instanceof StaleSchemaError;
            throw this.#asLostRace(open, error);
          }),
        );
      }
      this.temporary.afterCommit();
    } finally {
      if (written && (hasChangedSchema || isStale)) await this.services.catalog.invalidate(written.name);
      this.#isApplying = false;
      await this.#end(hasChangedSchema ? written.name : undefined);
    }
  }

  /** Takes effect at once, and settles when the locks are free. A store that cannot be told rolls back by itself. */
  rollBack(): Promise<unknown> {
    return this.#end();
  }

  async dropTemporary(context: QueryContext): Promise<void> {
    const { tables = [], objects = [] } = this.overlay?.contents?.get(TEMPORARY) ?? {};
    const drops = [
      ...tables.map((table) => ({ kind: 'drop', table }) as const),
      ...objects.map((before) => ({ kind: 'object', before }) as const),
    ];
    if (drops.length > 0) await this.changeSchema(TEMPORARY, drops, context);
  }

  close(): void {
    void this.rollBack();
    void this.locks.session.releaseAdvisory();
    this.temporary.clear();
  }

  #end(changed?: string): Promise<unknown> {
    for (const open of this.#opens.values()) this.#abandon(open);
    this.obligations.clear();
    this.#show();
    return Promise.all([this.sequences.giveBack(), this.#isApplying || this.locks.release(changed), this.#rollingBack]);
  }

  #abandon(open: Open): void {
    this.#opens.delete(open.name);
    this.#rollingBack = Promise.allSettled([this.#rollingBack, open.store.rollBack()]).then(() => undefined);
  }

  #asLostRace({ progress }: Open, error: unknown): unknown {
    if (!(error instanceof SqlError) || error.code !== SqlState.uniqueViolation) return error;
    if (!progress.arbiters?.has(error.fields.constraint ?? '')) return error;
    return new SqlError(
      SqlState.serializationFailure,
      'could not serialize access due to concurrent insert',
      error.fields,
    );
  }

  #note(name: string, progress: Partial<Progress>): void {
    const open = this.#opens.get(name);
    if (open) open.progress = { ...open.progress, ...progress };
  }

  #committed(name: string): SourceContents {
    return name === TEMPORARY ? this.temporary.contents : this.services.catalog.contentsOf(name);
  }

  /** The same contents keep the same map, and so the same catalog. */
  #show(): void {
    const sources = new Map<string, Source>(this.temporary.isEmpty ? [] : [[TEMPORARY, this.temporary]]);
    const contents = new Map(this.temporary.isEmpty ? [] : [[TEMPORARY, this.temporary.contents]]);
    for (const { name, store, progress } of this.#opens.values()) {
      sources.set(name, store.source);
      if (progress.contents) contents.set(name, progress.contents);
    }
    const before = this.overlay?.contents;
    const isSame = before?.size === contents.size && [...contents].every(([name, it]) => before.get(name) === it);
    this.overlay =
      sources.size === 0
        ? undefined
        : { sources, contents: isSame ? before : contents.size > 0 ? contents : undefined };
  }

  async #begin(name: string, context: ReadContext): Promise<StoreTransaction> {
    const writer = this.writerOf(name, 'a write');
    const source = name === TEMPORARY ? this.temporary : present(this.services.sources.get(name));
    await this.#rollingBack;
    const store =
      writer.kind === 'transactional'
        ? await writer.begin(context)
        : new BufferedTransaction(source, writer, () => this.#committed(name).tables, this.limits);
    this.#opens.set(name, { name, store, progress: { schemaChanges: [] } });
    this.#show();
    // The session may have closed in the meantime, and then nobody else would end it.
    if (context.signal.aborted) void this.rollBack();
    else await this.obligations.passModesTo(name, store, context);
    return store;
  }
}
