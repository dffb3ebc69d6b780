import { type Table, TEMPORARY, tableOf } from '../../catalog/table.js';
import { SqlError, SqlState } from '../../errors.js';
import { changedMeanwhile, unsupported } from '../../pushdown/commit/refusals.js';
import type { RowHandle, RowLock, StoreTransaction, TableLockMode } from '../../pushdown/writer.js';
import { referrersOf } from '../constraints/referrers.js';
import type { Services } from '../services.js';
import type { LockQuestion } from '../session-link.js';
import { attributed } from '../write/attributed.js';
import { isPending } from '../write/buffered-table.js';
import { BufferedTransaction } from '../write/buffered-transaction.js';
import type { WriteTransaction } from '../write/transaction.js';
import { followSheet } from './generations.js';
import { LockManager, type Request } from './manager.js';
import { hashOfRow, rowLock, SessionLocks, tableLock, underLockTimeout, type Waiting } from './session-locks.js';
import { blockersOf, type Claim, type Lock, type Sheet } from './sheet.js';

/**
 * Which locks a transaction takes, and where. A store's own are used where it has them. Otherwise they are on the
 * source's sheet, which the first change of schema or explicit lock makes. Until then a write takes none.
 */
export class TransactionLocks {
  readonly session: SessionLocks;
  /** By source, the sheet as this statement found it. */
  readonly #sheets = new Map<string, Sheet | undefined>();
  /** For each table that has lost a row or a key, the foreign keys that were known to refer to it. */
  readonly #referrers = new Map<string, string>();
  #generation: number | undefined;

  constructor(
    private readonly services: Services,
    private readonly transaction: WriteTransaction,
    onLost: (error: SqlError) => void,
  ) {
    this.session = new SessionLocks(onLost);
  }

  get isIdle(): boolean {
    return this.session.mark + this.#sheets.size === 0;
  }

  /** Learns if another replica has changed the source's schema, and then catches up. Gives whether it had to. */
  async catchUp(source: string, signal: AbortSignal): Promise<boolean> {
    const manager = this.#managerOf(source);
    const sheet = manager && (await attributed(source, signal, () => manager.read(signal)));
    this.#sheets.set(source, sheet);
    return this.#follow(source, sheet, signal);
  }

  /** Whether a lock can be had without making anything in the store. It follows a `catchUp`. */
  isKept(source: string): boolean {
    return this.#hasOwnLocks(source) || this.#sheets.get(source) !== undefined;
  }

  /** Precedes a write, and follows a `catchUp`. Gives whether the schema has changed during the wait. */
  async beforeWrite({ source, native }: Table, context: Waiting): Promise<boolean> {
    const [sheet, writer] = [this.#sheets.get(source), this.transaction.writerOf(source, 'a write')];
    if (!sheet || this.#hasOwnLocks(source)) return false;
    const locks = [tableLock(native.name, 'ROW EXCLUSIVE')];
    // Rows that pgspan holds back get in nobody's way, so they need the lock only at COMMIT.
    if (writer.kind === 'batch' && !this.#isBlocked(sheet, locks)) return false;
    return this.#takeAndFollow(source, locks, 'wait', context);
  }

  /** Whether a write of the table's rows could meet a lock on them that only pgspan knows of. */
  mayMeetRowLocks(table: Table): boolean {
    const sheet = this.#sheets.get(table.source);
    return sheet !== undefined && this.#isBlocked(sheet, [rowLock(table, 'WRITE', undefined)]);
  }

  /** A store with locks of its own takes them with the change. A user who may not make the sheet goes without, as all others then do. */
  async beforeSchemaChange(
    source: string,
    modes: ReadonlyMap<Table, TableLockMode>,
    context: Waiting,
  ): Promise<boolean> {
    if (this.#hasOwnLocks(source)) return false;
    return this.lockTables(source, modes, 'wait', context).catch((error) => {
      if (this.#sheets.get(source) || SqlError.from(error).code !== SqlState.insufficientPrivilege) throw error;
      return false;
    });
  }

  /** LOCK TABLE. Gives whether the schema has changed during the wait. */
  async lockTables(
    source: string,
    modes: ReadonlyMap<Table, TableLockMode>,
    wait: 'wait' | 'fail',
    context: Waiting,
  ): Promise<boolean> {
    if (!this.#managerOf(source)) return false;
    if (!this.#hasOwnLocks(source)) {
      const locks = Array.from(modes, ([{ native }, mode]) => tableLock(native.name, mode));
      const [first] = modes.keys();
      return this.#takeAndFollow(source, locks, wait, context, `relation "${first?.name}"`);
    }
    for (const [{ native }, mode] of modes) {
      await underLockTimeout(context, (signal) =>
        this.transaction.consult(source, signal, async (store, own) => store.lockTable?.(native, mode, wait, own)),
      );
    }
    return this.catchUp(source, context.signal);
  }

  /** Gives the ids of the rows that it holds now. */
  async lockRows(
    table: Table,
    rows: readonly RowHandle[],
    lock: RowLock,
    context: Waiting,
  ): Promise<ReadonlySet<string>> {
    const { source, native, name } = table;
    const ids = rows.map(({ id }) => id);
    if (source === TEMPORARY || rows.length === 0) return new Set(ids);
    const writer = this.transaction.writerOf(source, 'FOR UPDATE');
    if (!writer.keeper) throw unsupported(`the rows of "${name}" cannot be locked in its store`);
    const whole = tableLock(native.name, 'ROW SHARE');
    if (writer.kind === 'transactional') {
      if (!this.#hasOwnLocks(source) && this.#sheets.get(source)) await this.#take(source, [whole], 'wait', context);
      const locking = (signal: AbortSignal): Promise<readonly string[] | undefined> =>
        this.transaction.consult(source, signal, async (store, own) => store.lockRows?.(native, rows, lock, own));
      return new Set(await underLockTimeout(context, locking));
    }
    const wanted = rowLock(
      table,
      `FOR ${lock.strength}`,
      ids.filter((id) => !isPending(id)),
    );
    const granted = await this.#take(source, [whole, wanted], lock.wait, context, `row in relation "${name}"`);
    const held = granted?.claim.locks.find(({ on }) => on === wanted.on)?.rows;
    return new Set(ids.filter((id) => !held || isPending(id) || held.includes(hashOfRow(id))));
  }

  /** Has those who would insert the same keys take turns, where the source has a sheet. */
  async lockKeys(table: Table, keys: readonly string[], context: Waiting): Promise<void> {
    const lock = { ...rowLock(table, 'FOR UPDATE', keys), on: `keys ${table.native.name}` };
    if (this.#sheets.get(table.source) && lock.rows) await this.#take(table.source, [lock], 'wait', context);
  }

  noteRemoval(table: Table): void {
    if (table.source !== TEMPORARY) this.#referrers.set(table.native.name, this.#referrersText(table));
  }

  /** For after the transaction's own change of schema. */
  noteSchema(source: string): void {
    for (const name of source === TEMPORARY ? [] : this.#referrers.keys()) {
      const table = tableOf(this.transaction.catalog, source, name);
      if (table) this.noteRemoval(table);
      else this.#referrers.delete(name);
    }
  }

  /** Shuts out the commits that could, together with this one, break a rule or a lock. */
  async beforeCommit(source: string, store: StoreTransaction, context: Waiting): Promise<void> {
    if (!this.#managerOf(source) || this.#hasOwnLocks(source)) return;
    const guards = this.transaction.obligations.guardsOn(source);
    const changed = store instanceof BufferedTransaction ? store.changedRows() : new Map<string, never>();
    if (this.transaction.obligations.bindsRows(source, changed)) this.transaction.makeIndivisible(source);
    const writes = [...changed].flatMap(([name, { gone: ids }]) => [
      tableLock(name, 'ROW EXCLUSIVE'),
      ...(ids.length > 0 ? [rowLock({ native: { name, columns: [] } }, 'WRITE', ids)] : []),
    ]);
    if (guards.length === 0 && !this.#sheets.get(source)) return;
    await this.#takeAndFollow(source, [...writes, ...guards], 'wait', context);
    for (const [name, known] of this.#referrers) {
      const table = tableOf(this.transaction.catalog, source, name);
      if (table && this.#referrersText(table) !== known) throw changedMeanwhile(table.native);
    }
  }

  /** Ends the transaction. `changed` is the source whose schema it has changed. */
  release(changed?: string): Promise<unknown> {
    const manager = changed === undefined ? undefined : this.#managerOf(changed);
    const announces = changed !== undefined && (!this.#hasOwnLocks(changed) || this.#sheets.get(changed) !== undefined);
    this.#sheets.clear();
    this.#referrers.clear();
    this.#generation = undefined;
    return this.session.releaseSince(0, announces ? manager : undefined);
  }

  answer(question: LockQuestion, context: Waiting): Promise<boolean> {
    const home = (): LockManager => {
      const manager = [...this.services.sources.keys()].map((name) => this.#managerOf(name)).find(Boolean);
      if (manager) return manager;
      throw unsupported(
        'advisory locks need a writable source to be kept in',
        'A search store, PostgreSQL or MySQL can be one.',
      );
    };
    return this.session.answer(question, home, context);
  }

  #managerOf(source: string): LockManager | undefined {
    const records = this.services.sources.get(source)?.writer?.keeper?.records;
    return records && LockManager.of(records);
  }

  /** A store that runs PostgreSQL's DDL also has its locks. */
  #hasOwnLocks(source: string): boolean {
    return this.services.sources.get(source)?.writer?.keeper?.howToAlter === undefined;
  }

  #isBlocked(sheet: Sheet, locks: readonly Lock[]): boolean {
    return blockersOf(sheet, { id: '', holder: this.session.holder, locks }).length > 0;
  }

  #referrersText(table: Table): string {
    return JSON.stringify(
      referrersOf(table, this.transaction.catalog).map(({ child, key }) => [child.native.name, key]),
    );
  }

  async #takeAndFollow(
    source: string,
    locks: readonly Lock[],
    wait: Request['wait'],
    context: Waiting,
    what?: string,
  ): Promise<boolean> {
    const granted = await this.#take(source, locks, wait, context, what);
    return granted !== undefined && this.#follow(source, granted.sheet, context.signal);
  }

  /** Undefined if it has them all already. */
  async #take(
    source: string,
    wanted: readonly Lock[],
    wait: Request['wait'],
    context: Waiting,
    what?: string,
  ): Promise<{ claim: Claim; sheet: Sheet } | undefined> {
    const manager = this.#managerOf(source);
    const locks = wanted.filter((lock) => manager && !this.session.holds(manager, lock));
    if (!manager || locks.length === 0) return undefined;
    const granted = await attributed(source, context.signal, () => this.session.acquire(manager, locks, wait, context));
    if (!granted) throw new SqlError(SqlState.lockNotAvailable, `could not obtain lock on ${what}`);
    this.#sheets.set(source, granted.sheet);
    return granted;
  }

  async #follow(source: string, sheet: Sheet | undefined, signal: AbortSignal): Promise<boolean> {
    const manager = this.#managerOf(source);
    if (!sheet || !manager) return false;
    const { catalog } = this.services;
    const before = catalog.contentsOf(source);
    await followSheet(source, manager, sheet, this.services, signal);
    const isNews = this.#generation !== undefined && this.#generation !== sheet.generation;
    this.#generation = sheet.generation;
    if (isNews) await this.transaction.rediscover(source, signal);
    return isNews || catalog.contentsOf(source) !== before;
  }
}
